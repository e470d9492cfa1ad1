import { asStruct } from '../../types/members.js';
import { bare, sizeOf } from '../../types/type.js';
import { DebuggerError } from '../../util/errors.js';
import { Value } from '../../values/value.js';
import { isRustType, rustArray } from './types.js';

const POINTER_PREFIX = String.raw`^(?:&(?:mut )?|\*(?:const|mut) |alloc::boxed::Box<)`;
const SLICE = new RegExp(String.raw`${POINTER_PREFIX}\[`);
const TEXT = new RegExp(String.raw`${POINTER_PREFIX}(str|(?:std|core)::[\w:]+::(?:Path|OsStr|CStr))(?:$|,)`);

/** Whether it is a pointer to something of no fixed size, with these two members. */
export function isWidePointer({ type }: Value, members: 'data_ptr,length' | 'pointer,vtable'): boolean {
  const fields = isRustType(type) ? asStruct(type)?.fields : undefined;
  return fields?.map(({ name }) => name).join() === members && bare(fields[0].type).kind === 'pointer';
}

/** No object is larger than half of the address space. */
export function lengthOf(member: Value, label: string, elementSize = 1): number {
  const length = member.toBigInt();
  if ((length * BigInt(elementSize)) >> BigInt(member.size * 8 - 1))
    throw new DebuggerError(`corrupt ${label}: its length is ${length}`);
  return Number(length);
}

/** The elements of a slice, as an array; undefined for any other value. */
export function sliceElements(value: Value): Value | undefined {
  if (!isWidePointer(value, 'data_ptr,length') || !SLICE.test(bare(value.type).name ?? '')) return undefined;
  const first = value.member('data_ptr').dereference();
  const length = lengthOf(value.member('length'), 'slice', sizeOf(first.type));
  return Value.at(value.space, rustArray(first.type, length), first.requireAddress());
}

/** For a pointer to `str`, `Path` and the like: the name of that type. */
export function textKindOf(value: Value): string | undefined {
  return isWidePointer(value, 'data_ptr,length') ? TEXT.exec(bare(value.type).name ?? '')?.[1] : undefined;
}
