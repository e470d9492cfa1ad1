import { TAG } from '../../../dwarf/constants.js';
import { declaredIn } from '../../../types/class-details.js';
import { typeOfSymbol } from '../../../types/dwarf-types.js';
import { bare, type Type } from '../../../types/type.js';
import { Value } from '../../../values/value.js';
import { treeHeaderSize } from './associative.js';
import { elementType, known, member, offsetAfter, tryMember, type Subject } from './layout.js';
import type { View } from '../../../values/printer.js';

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

/** The template arguments of libc++'s iterators are often a node's type; only their typedefs name the element's. */
function referencedType({ value, type }: Subject): Type | undefined {
  const typedef = declaredIn(type, TAG.typedef).find(({ die }) => die.name === 'reference');
  const reference = typedef && bare(typeOfSymbol(value.space.program, typedef));
  return reference?.kind === 'reference' ? reference.target : undefined;
}

/** For those that hold a pointer to a node. */
export function nodeIteratorView(
  container: 'list' | 'forward_list' | 'map' | 'unordered_map',
): (subject: Subject) => View {
  return (subject) => {
    const { value } = subject;
    const gnuNode = tryMember(value, '_M_node', '_M_cur');
    const node = gnuNode ?? member(value, '__ptr_', '__node_', '__i_.__ptr_', '__i_.__node_');
    const words = container === 'list' || (container === 'unordered_map' && !gnuNode) ? 2 : 1;
    const headerSize =
      container === 'map' ? treeHeaderSize(value, gnuNode !== undefined) : words * value.space.memory.pointerSize;
    const element = gnuNode ? elementType(subject) : known(referencedType(subject));
    const view = iteratorView(node, container, () =>
      Value.at(value.space, element, node.toBigInt() + offsetAfter(value, headerSize, element)),
    );
    // libstdc++'s own printers leave these alone.
    return { ...view, printsRaw: container === 'unordered_map' && gnuNode !== undefined };
  };
}
