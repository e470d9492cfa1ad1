import { templateArguments } from '../../../types/class-details.js';
import { asStruct } from '../../../types/members.js';
import { bare, sizeOf, type Type } from '../../../types/type.js';
import { DebuggerError } from '../../../util/errors.js';
import type { View } from '../../../values/printer.js';
import { Value } from '../../../values/value.js';
import { known } from '../../cxx/printers/layout.js';
import { U8, usizeIn } from '../types.js';

export { known, member, tryMember, UnknownLayout } from '../../cxx/printers/layout.js';

/** `label` is the type's name without its path and its arguments. */
export type ViewMaker = (value: Value, label: string) => View | undefined;

const MAX_WRAPPERS = 16;

export function corrupt(label: string, problem: string): DebuggerError {
  return new DebuggerError(`corrupt ${label}: ${problem}`);
}

export function typeArgument({ space, type }: Value, name: string): Type {
  return known(templateArguments(space.program, known(asStruct(type))).find((argument) => argument.name === name)).type;
}

/** What is inside structs that have just one member of any size. Each release wraps pointers and counts anew. */
export function unwrapped(wrapper: Value): Value {
  let value = wrapper;
  for (let depth = 0; depth < MAX_WRAPPERS; depth++) {
    const fields = asStruct(value.type)?.fields.filter(({ type }) => sizeOf(type) > 0);
    if (fields?.length !== 1) break;
    value = value.field(fields[0]);
  }
  return value;
}

export function integerIn(wrapper: Value): bigint {
  const value = unwrapped(wrapper);
  return known(bare(value.type).kind === 'struct' ? undefined : value).toBigInt();
}

/** The contents of a cell or a `ManuallyDrop`. They have its size, and so lie at its start. */
export function contentsOf(wrapper: Value): Value {
  return wrapper.part(typeArgument(wrapper, 'T'));
}

export function usize({ space }: Value, integer: bigint | number): Value {
  return Value.ofInteger(space, usizeIn(space), BigInt(integer));
}

export function textView({ space }: Value, address: bigint, length: number): View {
  return { text: { first: Value.at(space, U8, address), length } };
}
