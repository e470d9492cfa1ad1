import { Value } from '../value.js';
import { treeHeaderSize } from './associative.js';
import { elementType, member, offsetAfter, tryMember, type Subject } from './layout.js';
import type { View } from './printer.js';

/** An iterator is shown as what it points at. */
function iteratorView(pointer: Value, container: string, target: () => Value): View {
  return pointer.toBigInt() === 0n
    ? { summary: `non-dereferenceable iterator for std::${container}` }
    : { summary: target(), target };
}

/** For the iterators that hold a pointer to the element. */
export function elementIteratorView(container: string): (subject: Subject) => View {
  return ({ value }) => {
    const pointer = member(value, '_M_current', '_M_cur', '__i_', '__i', '__ptr_');
    return iteratorView(pointer, container, () => pointer.dereference());
  };
}

/** For those that hold a pointer to a node. */
export function nodeIteratorView(container: 'list' | 'forward_list' | 'map'): (subject: Subject) => View {
  return (subject) => {
    const { value } = subject;
    const node = member(value, '_M_node', '__ptr_');
    const links = container === 'list' ? 2 : 1;
    const headerSize =
      container === 'map' ? treeHeaderSize(value, !tryMember(value, '__ptr_')) : links * value.space.memory.pointerSize;
    const element = elementType(subject);
    return iteratorView(node, container, () =>
      Value.at(value.space, element, node.toBigInt() + offsetAfter(value, headerSize, element)),
    );
  };
}
