import { alignUp, hex } from '../../../io/bytes.js';
import { DebuggerError, MemoryError } from '../../../util/errors.js';
import { memoize } from '../../../util/lazy.js';
import { findInUnit } from '../../../symbols/name-lookup.js';
import { alignmentOf } from '../../../types/alignment.js';
import { builtinTypes } from '../../../types/builtin-types.js';
import { templateArguments } from '../../../types/class-details.js';
import { typeOfDie } from '../../../types/dwarf-types.js';
import { asStruct, findBases, findMember } from '../../../types/members.js';
import { writtenArguments } from '../../../types/short-names.js';
import { bare, sizeOf, type StructType, type Type } from '../../../types/type.js';
import type { AddressSpace, Value } from '../../../values/value.js';
import type { View } from '../../../values/printer.js';

/** A standard library object that a view is wanted of. */
export interface Subject {
  readonly value: Value;
  readonly type: StructType;
  /** Its template, as in `std::vector`. */
  readonly label: string;
  /** The view of another object of the library. */
  viewOf(inner: Value): View | undefined;
}

/** The library is laid out in a way that we do not know, so the object is shown raw. */
export class UnknownLayout extends DebuggerError {
  constructor() {
    super('the layout of this standard library type is not known');
  }
}

export function corrupt({ label }: Subject, problem: string): DebuggerError {
  return new DebuggerError(`corrupt ${label}: ${problem}`);
}

export function known<T>(found: T | undefined): T {
  if (found === undefined) throw new UnknownLayout();
  return found;
}

/** Up to version 19, libc++ keeps many members in a pair with an allocator that takes no space. */
function unpaired(value: Value): Value {
  if (!/^std::\w+::__compressed_pair</.test(bare(value.type).name ?? '')) return value;
  return value.member(value.hasMember('__first_') ? '__first_' : '__value_');
}

/** The first of the members that exists. Each is written `a.b.c`; libraries and their versions differ in these. */
export function tryMember(object: Value, ...designators: readonly string[]): Value | undefined {
  const step = (outer: Value | undefined, name: string): Value | undefined => {
    const path = outer && findMember(outer.type, name);
    return path && unpaired(outer.follow(path));
  };
  for (const designator of designators) {
    const found = designator.split('.').reduce(step, object);
    if (found) return found;
  }
  return undefined;
}

export function member(object: Value, ...designators: readonly string[]): Value {
  return known(tryMember(object, ...designators));
}

const knownArguments = new WeakMap<Type, readonly Type[]>();

/** The types among the template arguments of a class, or of its first base that states any. */
export function typeArguments({ space }: Value, type: Type): readonly Type[] {
  return memoize(knownArguments, type, () => readTypeArguments(space, type));
}

function readTypeArguments(space: AddressSpace, type: Type): Type[] {
  const of = (struct: StructType): Type[] =>
    templateArguments(space.program, struct).flatMap((each) => (each.isValue ? [] : each.type));
  const struct = asStruct(type);
  const path = struct && findBases(struct, (base) => of(base).length > 0).at(0);
  const holder = path && asStruct(path.at(-1)?.type ?? type);
  if (holder) return of(holder);
  // GCC leaves out the arguments of a template that was first declared with nameless parameters.
  const written = struct ? typeWritten(space, struct, writtenArguments(struct.name ?? '').at(0) ?? '') : undefined;
  return written ? [written] : [];
}

/** The type that a name in a class's unit stands for. */
export function typeWritten({ program }: AddressSpace, { symbol }: StructType, written: string): Type | undefined {
  const builtins = builtinTypes(program.arch);
  const [, name, stars] = /^(.*?)((?: const|\*)*)$/.exec(written) ?? [];
  const die = symbol && name ? findInUnit(symbol.die.unit, name, 'type').at(0) : undefined;
  const base = builtins.named(name) ?? (symbol && die && typeOfDie(program, symbol.module, die));
  return base && (stars.match(/\*/g) ?? []).reduce((target: Type) => builtins.pointerTo(target), base);
}

export function elementType({ value, type }: Subject): Type {
  return known(typeArguments(value, type).at(0));
}

export function targetOf({ type }: Value): Type {
  const pointer = bare(type);
  return known(pointer.kind === 'pointer' ? pointer.target : undefined);
}

/** The size of an element. Zero means that the debug information only declares its type. */
export function strideOf(element: Type): bigint {
  return BigInt(known(sizeOf(element) || undefined));
}

/** Where an object of one of these types lies in a node, after a header of `size` bytes. */
export function offsetAfter({ space }: Value, size: number, ...types: readonly Type[]): bigint {
  return BigInt(alignUp(size, Math.max(...types.map((type) => alignmentOf(type, space.program.arch)))));
}

/** Tells a wild size by its last byte, which the process cannot have had. One that the dump left out proves nothing. */
export function checkExtent(subject: Subject, start: bigint, size: bigint): void {
  const { memory } = subject.value.space;
  try {
    if (size > 0n) memory.read(BigInt.asUintN(memory.pointerSize * 8, start + size - 1n), 1);
    if (size >> BigInt(memory.pointerSize * 8 - 1)) throw new MemoryError(start);
  } catch (error) {
    if (!(error instanceof MemoryError)) throw error;
    if (!error.reason) throw corrupt(subject, `its ${size} bytes at ${hex(start)} are not all mapped`);
  }
}
