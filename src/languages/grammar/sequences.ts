import { integerOf } from '../../expr/conversions.js';
import { textBytes } from '../../expr/text-of.js';
import type { Evaluation, Expression } from '../../expr/tree.js';
import { fromInteger } from '../../io/bytes.js';
import { typeName } from '../../types/type-name.js';
import { bare, completed, dialectOfType, isIntegral, sizeOf, type Type } from '../../types/type.js';
import { DebuggerError } from '../../util/errors.js';
import { findView, type Child, type Printer, type View } from '../../values/printer.js';
import { Value, type AddressSpace } from '../../values/value.js';

/** An array, a string, or a container whose elements are numbered. */
export interface Sequence {
  readonly length: number;
  at(index: number): Value;
}

export function sequenceOf(value: Value, printers: readonly Printer[]): Sequence | undefined {
  const type = bare(value.type);
  if (type.kind === 'array') {
    const length = isStringLiteral(value) ? value.size - 1 : (type.count ?? Infinity);
    return { length, at: (index) => value.element(index) };
  }
  const view = findView(value, printers);
  const { text } = view ?? {};
  if (text) return { length: text.length, at: (index) => text.first.pointer().element(index) };
  return view?.at && view.size ? { length: view.size(), at: view.at.bind(view) } : undefined;
}

/** The view of `length` objects that lie side by side from `address`. */
export function contiguous(
  space: AddressSpace,
  element: Type,
  address: bigint,
  length: number,
): Required<Pick<View, 'size' | 'at' | 'children'>> {
  const stride = BigInt(sizeOf(element));
  return numbered(length, (index) => Value.at(space, element, address + BigInt(index) * stride));
}

export function numbered(
  length: number,
  at: (index: number) => Value,
): Required<Pick<View, 'size' | 'at' | 'children'>> {
  return {
    size: () => length,
    at,
    *children(): Generator<Child> {
      for (let index = 0; index < length; index++) yield { value: at(index) };
    },
  };
}

/** As many children as a container says that it has. Fewer mean that it is corrupt, or was being changed. */
export function* counted(children: Iterable<Child>, count: number, label: string): Generator<Child> {
  let found = 0;
  if (count > 0) {
    for (const child of children) {
      yield child;
      if (++found >= count) return;
    }
  }
  if (found < count) throw new DebuggerError(`corrupt ${label}: it has ${found} of its ${count} entries`);
}

function isStringLiteral({ type, address }: Value): boolean {
  const inner = bare(type);
  return address === undefined && inner.kind === 'array' && !dialectOfType(inner) && inner.element.name === 'char';
}

/** The bytes of a string or a string literal; undefined for any other value. */
export function stringBytes(value: Value, printers: readonly Printer[]): Buffer | undefined {
  if (isStringLiteral(value)) return value.bytes().subarray(0, -1);
  return findView(value, printers)?.text && textBytes(value, printers);
}

export function indexOf(index: Value): number {
  if (!isIntegral(completed(index.type))) throw new DebuggerError('An index must be an integer.');
  return Number(integerOf(index));
}

export function boundOf(bound: Expression | undefined, evaluation: Evaluation): number | undefined {
  return bound && indexOf(evaluation.evaluate(bound));
}

export function notIndexable({ type }: Value, { options }: Evaluation): DebuggerError {
  return new DebuggerError(`Cannot index a value of type ${typeName(type, options)}.`);
}

/** A struct of pointers and lengths, such as a slice, that is in no memory. */
export function ofWords(space: AddressSpace, type: Type, words: readonly (bigint | number)[]): Value {
  const { pointerSize, littleEndian } = space.memory;
  return Value.ofBytes(
    space,
    type,
    Buffer.concat(words.map((word) => fromInteger(BigInt(word), pointerSize, littleEndian))),
  );
}
