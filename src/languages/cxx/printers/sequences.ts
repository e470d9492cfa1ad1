import { writtenArguments } from '../../../types/short-names.js';
import { bare } from '../../../types/type.js';
import { counted } from '../../../util/counted.js';
import { Value } from '../../../values/value.js';
import {
  checkExtent,
  corrupt,
  elementType,
  known,
  member,
  offsetAfter,
  strideOf,
  targetOf,
  tryMember,
} from './layout.js';
import type { Subject } from './layout.js';
import { chainNodes } from './nodes.js';
import type { Child, View } from '../../../values/printer.js';

/** How many bytes each library puts in one block of a deque, and how few elements. */
const DEQUE_BLOCKS = { libstdcxx: { bytes: 512n, least: 1n }, libcxx: { bytes: 4096n, least: 16n } };

function indexed(summary: string, length: bigint, at: (index: number) => Value): View {
  return {
    summary,
    at,
    size: () => Number(length),
    *children() {
      for (let index = 0; index < length; index++) yield { value: at(index) };
    },
  };
}

function contiguous(subject: Subject, summary: string, first: Value, length: bigint): View {
  checkExtent(subject, first.toBigInt(), length * strideOf(targetOf(first)));
  return { ...indexed(summary, length, (index) => first.element(index)), methods: { data: () => first } };
}

function sizeValue({ space, builtins }: Value, size: bigint): Value {
  return Value.ofInteger(space, builtins.unsignedLong, size);
}

function bitVectorView(subject: Subject): View {
  const { value, label } = subject;
  const words = member(value, '_M_impl._M_start._M_p', '__begin_');
  const wordBits = strideOf(targetOf(words)) * 8n;
  const bitsUpTo = (end: string): bigint => (member(value, end).toBigInt() - words.toBigInt()) * 8n;
  const length =
    tryMember(value, '__size_')?.toBigInt() ??
    bitsUpTo('_M_impl._M_finish._M_p') + member(value, '_M_impl._M_finish._M_offset').toBigInt();
  const capacityWords = tryMember(value, '__cap_', '__cap_alloc_')?.toBigInt();
  const capacity = capacityWords === undefined ? bitsUpTo('_M_impl._M_end_of_storage') : capacityWords * wordBits;
  if (length < 0n || length > capacity) throw corrupt(subject, `its length is ${length} and its capacity ${capacity}`);
  checkExtent(subject, words.toBigInt(), (length + 7n) / 8n);
  return indexed(`${label}<bool> of length ${length}, capacity ${capacity}`, length, (index) => {
    const word = words.element(BigInt(index) / wordBits).toBigInt();
    return Value.ofInteger(value.space, value.builtins.bool, (word >> (BigInt(index) % wordBits)) & 1n);
  });
}

export function vectorView(subject: Subject): View {
  const { value, type, label } = subject;
  if (/^[\w:]+<bool,/.test(type.name ?? '')) return bitVectorView(subject);
  const first = member(value, '_M_impl._M_start', '__begin_');
  const [length, capacity] = [
    member(value, '_M_impl._M_finish', '__end_'),
    member(value, '_M_impl._M_end_of_storage', '__cap_', '__end_cap_'),
  ].map((end) => (end.toBigInt() - first.toBigInt()) / strideOf(targetOf(first)));
  if (length < 0n || length > capacity) throw corrupt(subject, `its length is ${length} and its capacity ${capacity}`);
  const view = contiguous(subject, `${label} of length ${length}, capacity ${capacity}`, first, length);
  return { ...view, methods: { ...view.methods, capacity: () => sizeValue(value, capacity) } };
}

/** `span` and `initializer_list`. A span of fixed length has that only in its name. */
export function spanView(subject: Subject): View {
  const { value, type, label } = subject;
  const stored = tryMember(value, '_M_extent._M_extent_value', '_M_len', '__size_', '__size')?.toBigInt();
  const length = stored ?? BigInt(known(/^\d+/.exec(writtenArguments(type.name ?? '').at(1) ?? '')?.[0]));
  return contiguous(
    subject,
    `${label} of length ${length}`,
    member(value, '_M_ptr', '_M_array', '__data_', '__data', '__begin_'),
    length,
  );
}

export function arrayView({ value }: Subject): View {
  const elements = member(value, '_M_elems', '__elems_');
  const type = bare(elements.type);
  const length = BigInt(type.kind === 'array' ? (type.count ?? 0) : 0);
  return { ...indexed('', length, (index) => elements.element(index)), printsRaw: true };
}

export function dequeView(subject: Subject): View {
  const { value, label } = subject;
  const { memory } = value.space;
  const element = elementType(subject);
  const stride = strideOf(element);
  const start = tryMember(value, '_M_impl._M_start');
  const { bytes, least } = start ? DEQUE_BLOCKS.libstdcxx : DEQUE_BLOCKS.libcxx;
  const perBlock = bytes / stride > least ? bytes / stride : least;
  const word = BigInt(memory.pointerSize);
  const blocks = (start ? member(start, '_M_node') : member(value, '__map_.__begin_')).toBigInt();
  const position = (iterator: Value): bigint => {
    const [node, current, first] = ['_M_node', '_M_cur', '_M_first'].map((name) => member(iterator, name).toBigInt());
    return ((node - blocks) / word) * perBlock + (current - first) / stride;
  };
  const skipped = start ? position(start) : member(value, '__start_').toBigInt();
  const length = start ? position(member(value, '_M_impl._M_finish')) - skipped : member(value, '__size_').toBigInt();
  if (length < 0n || skipped < 0n) throw corrupt(subject, `its length is ${length}`);
  checkExtent(subject, blocks, ((skipped + length + perBlock - 1n) / perBlock) * word);
  return indexed(`${label} with ${counted(length, 'element')}`, length, (index) => {
    const at = skipped + BigInt(index);
    return Value.at(value.space, element, memory.pointer(blocks + (at / perBlock) * word) + (at % perBlock) * stride);
  });
}

/** The elements of nodes that start with a header of `headerSize` bytes, each under its position. */
export function* numberedElements(subject: Subject, nodes: Iterable<bigint>, headerSize: number): Generator<Child> {
  const { value } = subject;
  const element = elementType(subject);
  const offset = offsetAfter(value, headerSize, element);
  let index = 0;
  for (const node of nodes) yield { name: `[${index++}]`, value: Value.at(value.space, element, node + offset) };
}

function linkedView(subject: Subject, first: bigint, end: bigint, links: number, nextOffset: number): View {
  const headerSize = links * subject.value.space.memory.pointerSize;
  return {
    summary: `${first === end ? 'empty ' : ''}${subject.label}`,
    children: () => numberedElements(subject, chainNodes(subject, first, end, nextOffset), headerSize),
  };
}

export function listView(subject: Subject): View {
  const head = member(subject.value, '_M_impl._M_node', '__end_');
  const next = member(head, '_M_next', '__next_');
  const address = known(head.address);
  return linkedView(subject, next.toBigInt(), address, 2, Number(next.requireAddress() - address));
}

export function forwardListView(subject: Subject): View {
  return linkedView(
    subject,
    member(subject.value, '_M_impl._M_head._M_next', '__before_begin_.__next_').toBigInt(),
    0n,
    1,
    0,
  );
}

/** `stack`, `queue` and `priority_queue`. */
export function adapterView(subject: Subject): View {
  const inner = known(subject.viewOf(member(subject.value, 'c')));
  const top = (): Value => known(inner.at?.(subject.label.endsWith('stack') ? (inner.size?.() ?? 0) - 1 : 0));
  return {
    ...inner,
    summary: [`${subject.label} wrapping: `, inner.summary ?? ''].flat(),
    methods: inner.size?.() ? { top } : undefined,
  };
}

export function bitsetView({ value, label }: Subject): View {
  const words = tryMember(value, '_M_w', '__first_');
  const { pointerSize, littleEndian } = value.space.memory;
  const bytes = words?.bytes() ?? Buffer.alloc(0);
  const isSet = (index: number): boolean => {
    const byte = index >> 3;
    return ((bytes[littleEndian ? byte : byte ^ (pointerSize - 1)] >> (index & 7)) & 1) === 1;
  };
  const size = parseInt(writtenArguments(bare(value.type).name ?? '')[0]);
  return {
    summary: label,
    size: () => size,
    at: (index) => Value.ofInteger(value.space, value.builtins.bool, BigInt(isSet(index))),
    *children() {
      for (let index = 0; index < bytes.length * 8; index++) if (isSet(index)) yield { name: `[${index}]`, value: '1' };
    },
  };
}
