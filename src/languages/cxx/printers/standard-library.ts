import { lazy, memoize } from '../../../util/lazy.js';
import { asStruct } from '../../../types/members.js';
import { standardTemplateName } from '../../../types/short-names.js';
import { bare, type StructType } from '../../../types/type.js';
import type { Value } from '../../../values/value.js';
import { hashTableView, treeView } from './associative.js';
import { elementIteratorView, nodeIteratorView } from './iterators.js';
import { orderingView } from './orderings.js';
import { UnknownLayout, type Subject } from './layout.js';
import type { Printer, View } from '../../../values/printer.js';
import {
  adapterView,
  arrayView,
  bitsetView,
  dequeView,
  forwardListView,
  listView,
  spanView,
  vectorView,
} from './sequences.js';
import { stringView, stringViewView } from './strings.js';
import { anyView, pathView } from './utilities.js';
import {
  atomicView,
  optionalView,
  pairView,
  sharedPointerView,
  tupleView,
  uniquePointerView,
  variantView,
} from './wrappers.js';

type ViewMaker = (subject: Subject) => View;

/** Each maker knows both libstdc++ and libc++, and tells them and their versions apart by the members that exist. */
const makers = lazy(() => {
  const byTemplates: Record<string, ViewMaker> = {
    basic_string: stringView,
    basic_string_view: stringViewView,
    vector: vectorView,
    array: arrayView,
    'span initializer_list': spanView,
    deque: dequeView,
    list: listView,
    forward_list: forwardListView,
    'stack queue priority_queue': adapterView,
    bitset: bitsetView,
    'map multimap set multiset': treeView,
    'unordered_map unordered_multimap unordered_set unordered_multiset': hashTableView,
    pair: pairView,
    tuple: tupleView,
    unique_ptr: uniquePointerView,
    'shared_ptr weak_ptr': sharedPointerView,
    optional: optionalView,
    variant: variantView,
    atomic: atomicView,
    'strong_ordering weak_ordering partial_ordering': orderingView,
    any: anyView,
    path: pathView,
    '__normal_iterator __wrap_iter': elementIteratorView('vector'),
    '_Deque_iterator __deque_iterator': elementIteratorView('deque'),
    '_List_iterator _List_const_iterator __list_iterator __list_const_iterator': nodeIteratorView('list'),
    '_Fwd_list_iterator _Fwd_list_const_iterator __forward_list_iterator __forward_list_const_iterator':
      nodeIteratorView('forward_list'),
    '_Node_iterator _Node_const_iterator __hash_const_iterator __hash_map_iterator __hash_map_const_iterator':
      nodeIteratorView('unordered_map'),
    '__map_iterator __map_const_iterator': nodeIteratorView('map'),
    '_Rb_tree_iterator _Rb_tree_const_iterator __tree_const_iterator': nodeIteratorView('map'),
  };
  return new Map(
    Object.entries(byTemplates).flatMap(([names, make]) => names.split(' ').map((name) => [name, make] as const)),
  );
});

const templateNames = new WeakMap<StructType, string>();

/** Optionals and adapters show what they hold through its view; only damaged DWARF nests them this deep. */
const MAX_WRAPPING = 32;

function standardView(value: Value, depth: number): View | undefined {
  const declared = bare(value.type);
  if (declared.kind !== 'struct' || depth > MAX_WRAPPING) return undefined;
  const template = memoize(templateNames, declared, ({ name }) => standardTemplateName(name ?? '') ?? '');
  const make = template ? makers().get(template) : undefined;
  const type = make && asStruct(declared);
  if (!type) return undefined;
  // libstdc++'s own printers show the namespace of its newer list.
  const label = type.name?.startsWith('std::__cxx11::list<') ? 'std::__cxx11::list' : `std::${template}`;
  try {
    return make({ value, type, label, viewOf: (inner) => standardView(inner, depth + 1) });
  } catch (error) {
    if (error instanceof UnknownLayout) return undefined;
    throw error;
  }
}

export const standardLibraryPrinter: Printer = {
  mayKnow: ({ name }) => /^(std|__gnu_cxx)::/.test(name ?? ''),
  view: (value) => standardView(value, 0),
};
