import { TAG } from '../dwarf/constants.js';
import { toSigned, toUnsigned } from '../io/bytes.js';
import { declaredIn, vtableSlot } from '../types/class-details.js';
import { functionSignature } from '../types/function-name.js';
import { asStruct, forEachSubobject, offsetOfPath } from '../types/members.js';
import { typeName } from '../types/type-name.js';
import { bare, type MemberPointerType, type StructType } from '../types/type.js';
import { addressText } from './format-address.js';
import type { PrintOptions } from './print-options.js';
import type { Value } from './value.js';

/** A pointer to a method, after the Itanium C++ ABI, 2.3. */
export interface MethodPointer {
  /** The function's address, or for a virtual one its offset in the virtual table. */
  readonly target: bigint;
  readonly isVirtual: boolean;
  /** What is added to the object's address. */
  readonly adjustment: number;
}

export function readMethodPointer(value: Value): MethodPointer {
  const { pointerSize, littleEndian, abi } = value.space.program.arch;
  const first = toUnsigned(value.bytes().subarray(0, pointerSize), littleEndian);
  const second = Number(toSigned(value.bytes().subarray(pointerSize), littleEndian));
  if (abi.marksVirtualInAdjustment) return { target: first, isVirtual: (second & 1) === 1, adjustment: second >> 1 };
  return { target: first & ~1n, isVirtual: (first & 1n) === 1n, adjustment: second };
}

/** The first answer that `find` gives for the class or a base, which it gets with the base's offset. */
function searchBases(
  type: MemberPointerType,
  find: (base: StructType, offset: number) => string | undefined,
): string | undefined {
  const owner = asStruct(type.owner);
  let found: string | undefined;
  if (!owner) return undefined;
  forEachSubobject(owner, (base, path) => {
    const offset = offsetOfPath(path);
    found ??= offset === undefined ? undefined : find(base, offset);
    return found !== undefined;
  });
  return found;
}

function methodPointerText(value: Value, type: MemberPointerType, options: PrintOptions): string {
  const { program } = value.space;
  const { target, isVirtual, adjustment } = readMethodPointer(value);
  const adjusted = adjustment ? `, this adjustment ${adjustment}` : '';
  if (!isVirtual) {
    return target ? `(${typeName(type, options)}) ${addressText(program, target, options)}${adjusted}` : 'NULL';
  }
  const slot = Number(target) / program.arch.pointerSize;
  const name = searchBases(type, (base, offset) => {
    const method = declaredIn(base, TAG.subprogram).find(({ die }) => vtableSlot(die) === slot);
    return offset === adjustment && method ? functionSignature(program, method) : undefined;
  });
  return name ? `&virtual ${name}` : `&virtual table offset ${slot}${adjusted}`;
}

export function memberPointerText(value: Value, type: MemberPointerType, options: PrintOptions): string {
  if (bare(type.target).kind === 'function') return methodPointerText(value, type, options);
  const wanted = Number(toSigned(value.bytes(), value.space.memory.littleEndian));
  if (wanted === -1) return 'NULL';
  const name = searchBases(type, (base, offset) => {
    const field = base.fields.find((each) => each.name && !each.isStatic && offset + each.bitOffset / 8 === wanted);
    return field && `&${base.name}::${field.name}`;
  });
  return name ?? String(wanted);
}
