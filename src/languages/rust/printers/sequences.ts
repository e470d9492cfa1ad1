import { asStruct } from '../../../types/members.js';
import { sizeOf, type Type } from '../../../types/type.js';
import type { Child, View } from '../../../values/printer.js';
import { Value } from '../../../values/value.js';
import { activeVariant } from '../../../values/variants.js';
import { contiguous, counted, numbered } from '../../grammar/sequences.js';
import { rustArray } from '../types.js';
import { lengthOf, sliceElements, textKindOf } from '../values.js';
import {
  corrupt,
  integerIn,
  member,
  textView,
  tryMember,
  typeArgument,
  unwrapped,
  usize,
  type ViewMaker,
} from './layout.js';

interface Storage {
  readonly element: Type;
  readonly address: bigint;
  readonly capacity: bigint;
}

function bufferOf(container: Value): Storage {
  const element = typeArgument(container, 'T');
  const capacity = member(container, 'buf.inner.cap', 'buf.cap');
  return {
    element,
    address: integerIn(member(container, 'buf.inner.ptr', 'buf.ptr')),
    // There is always room for what has no size.
    capacity: sizeOf(element) ? integerIn(capacity) : BigInt.asUintN(capacity.size * 8, -1n),
  };
}

function checkedLength(length: Value, { element, capacity }: Storage, label: string): number {
  if (length.toBigInt() > capacity)
    throw corrupt(label, `its length is ${length.toBigInt()} and its capacity ${capacity}`);
  return lengthOf(length, label, sizeOf(element));
}

export const vecView: ViewMaker = (vec, label) => {
  const buffer = bufferOf(vec);
  const { element, address, capacity } = buffer;
  const length = checkedLength(member(vec, 'len'), buffer, label);
  return {
    summary: `${label}(size=${length})`,
    ...contiguous(vec.space, element, address, length),
    target: () => Value.at(vec.space, rustArray(element, length), address),
    methods: { capacity: () => usize(vec, capacity) },
  };
};

/** A string that owns its bytes, in a `Vec` or a boxed slice under some wrappers. */
export const ownedTextView: ViewMaker = (text, label) => {
  const bytes = unwrapped(text);
  const boxed = sliceElements(bytes);
  // A CString counts its NUL.
  if (boxed) return textView(text, boxed.requireAddress(), Math.max(0, boxed.size - 1));
  const buffer = bufferOf(bytes);
  const length = checkedLength(member(bytes, 'len'), buffer, label);
  return { ...textView(text, buffer.address, length), methods: { capacity: () => usize(text, buffer.capacity) } };
};

/** `&[T]`, `&str` and the like, also in a box. */
export function sliceView(slice: Value): View | undefined {
  const textKind = textKindOf(slice);
  if (textKind) {
    const length = lengthOf(slice.member('length'), 'string') - Number(textKind.endsWith('CStr'));
    return textView(slice, slice.member('data_ptr').toBigInt(), Math.max(0, length));
  }
  const elements = sliceElements(slice);
  const type = elements?.type;
  if (!elements || type?.kind !== 'array') return undefined;
  return { leavesText: true, ...numbered(type.count ?? 0, (index) => elements.element(index)), target: () => elements };
}

export const dequeView: ViewMaker = (deque, label) => {
  const buffer = bufferOf(deque);
  const { element, address, capacity } = buffer;
  // Before Rust 1.67 it kept both ends, and the first was called the tail.
  const tail = tryMember(deque, 'tail')?.toBigInt();
  const head = member(deque, 'head').toBigInt();
  const first = tail ?? head;
  if (capacity && (first > capacity || head > capacity)) throw corrupt(label, 'it starts outside its buffer');
  const ring = tail !== undefined && !sizeOf(element) ? capacity / 2n + 1n : capacity || 1n;
  const length = checkedLength(
    tail === undefined ? member(deque, 'len') : usize(deque, (head - tail + ring) % ring),
    buffer,
    label,
  );
  const at = (index: number): Value =>
    Value.at(deque.space, element, address + ((first + BigInt(index)) % ring) * BigInt(sizeOf(element)));
  return {
    summary: `${label}(size=${length})`,
    ...numbered(length, at),
    methods: { capacity: () => usize(deque, capacity) },
  };
};

/** What an `Option` holds. */
export function someOf(option: Value): Value | undefined {
  const variant = activeVariant(option);
  const field = variant && asStruct(variant.type)?.fields.at(0);
  return field && variant.field(field);
}

export const linkedListView: ViewMaker = (list, label) => {
  const length = lengthOf(member(list, 'len'), label);
  function* nodes(): Generator<Child> {
    const seen = new Set<bigint | undefined>();
    for (let link = someOf(member(list, 'head')); link;) {
      const node = unwrapped(link).dereference();
      if (seen.has(node.address)) throw corrupt(label, 'its nodes form a cycle');
      seen.add(node.address);
      yield { value: member(node, 'element') };
      link = someOf(member(node, 'next'));
    }
  }
  return { summary: `${label}(size=${length})`, size: () => length, children: () => counted(nodes(), length, label) };
};
