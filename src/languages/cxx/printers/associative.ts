import { asStruct, offsetOf } from '../../../types/members.js';
import { sizeOf } from '../../../types/type.js';
import { counted } from '../../../util/counted.js';
import { Value } from '../../../values/value.js';
import { known, member, offsetAfter, tryMember, typeArguments, type Subject } from './layout.js';
import { chainNodes, exactly, treeNodes } from './nodes.js';
import type { Child, View } from '../../../values/printer.js';
import { numberedElements } from './sequences.js';

/** What comes before the element in a tree's node: a colour and three links, or three links and a flag. */
export function treeHeaderSize({ space }: Value, isLibstdcxx: boolean): number {
  return isLibstdcxx ? 4 * space.memory.pointerSize : 3 * space.memory.pointerSize + 1;
}

function* keyedElements(subject: Subject, nodes: Iterable<bigint>, headerSize: number): Generator<Child> {
  const { value, type } = subject;
  const parameters = typeArguments(value, type);
  const [key, mapped] = [known(parameters.at(0)), known(parameters.at(1))];
  // The allocator names the pair itself, whose layout is surer than one worked out from alignments.
  const pair = parameters
    .slice(-1)
    .flatMap((allocator) => typeArguments(value, allocator).slice(0, 1))
    .map(asStruct)
    .at(0);
  const stated = pair && offsetOf(pair, 'second');
  const keyOffset = offsetAfter(value, headerSize, key, mapped);
  const mappedOffset = keyOffset + (stated === undefined ? offsetAfter(value, sizeOf(key), mapped) : BigInt(stated));
  for (const node of nodes) {
    yield {
      key: Value.at(value.space, key, node + keyOffset),
      value: Value.at(value.space, mapped, node + mappedOffset),
    };
  }
}

function associativeView(subject: Subject, size: bigint, nodes: () => Iterable<bigint>, headerSize: number): View {
  const elements = subject.label.endsWith('map') ? keyedElements : numberedElements;
  return {
    summary: `${subject.label} with ${counted(size, 'element')}`,
    size: () => Number(size),
    children: () => elements(subject, exactly(subject, size, nodes()), headerSize),
  };
}

/** `map`, `set` and their `multi` forms. */
export function treeView(subject: Subject): View {
  const { value } = subject;
  const isLibstdcxx = tryMember(value, '_M_t') !== undefined;
  const size = member(value, '_M_t._M_impl._M_node_count', '__tree_.__size_', '__tree_.__pair3_').toBigInt();
  const root = member(
    value,
    '_M_t._M_impl._M_header._M_parent',
    '__tree_.__end_node_.__left_',
    '__tree_.__pair1_.__left_',
  ).toBigInt();
  const leftOffset = isLibstdcxx ? 2 * value.space.memory.pointerSize : 0;
  return associativeView(subject, size, () => treeNodes(subject, root, leftOffset), treeHeaderSize(value, isLibstdcxx));
}

/** The unordered containers. Their nodes form one chain; libc++ keeps the hash before the element, libstdc++ after it. */
export function hashTableView(subject: Subject): View {
  const { value } = subject;
  const size = member(value, '_M_h._M_element_count', '__table_.__size_', '__table_.__p2_').toBigInt();
  const first = member(
    value,
    '_M_h._M_before_begin._M_nxt',
    '__table_.__first_node_.__next_',
    '__table_.__p1_.__next_',
  ).toBigInt();
  const headerSize = (tryMember(value, '_M_h') ? 1 : 2) * value.space.memory.pointerSize;
  return associativeView(subject, size, () => chainNodes(subject, first, 0n), headerSize);
}
