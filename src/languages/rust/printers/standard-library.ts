import { bare } from '../../../types/type.js';
import { lazy } from '../../../util/lazy.js';
import type { Printer, View } from '../../../values/printer.js';
import type { Value } from '../../../values/value.js';
import { isRustType } from '../types.js';
import { isWidePointer } from '../values.js';
import { member, UnknownLayout, type ViewMaker } from './layout.js';
import { hashView, treeView } from './maps.js';
import { dequeView, linkedListView, ownedTextView, sliceView, vecView } from './sequences.js';
import {
  cellView,
  guardView,
  lockView,
  numberView,
  pointerView,
  refCellView,
  sharedView,
  traitObjectView,
  transparentView,
} from './wrappers.js';

/** The modules that types are in change between releases, so only the crate and the last name count. */
const LIBRARY_TYPE = /^(?:std|core|alloc|hashbrown)::(?:[a-z_0-9]+::)+(\w+)(?:<.*>)?$/s;

const viewMakers = lazy((): (readonly [RegExp, ViewMaker])[] => [
  [/^(String|OsString|PathBuf|CString)$/, ownedTextView],
  [/^Vec$/, vecView],
  [/^VecDeque$/, dequeView],
  [/^BinaryHeap$/, (heap, label) => vecView(member(heap, 'data'), label)],
  [/^LinkedList$/, linkedListView],
  [/^Hash(Map|Set)$/, hashView],
  [/^BTree(Map|Set)$/, treeView],
  [/^(Rc|Arc|Weak)$/, sharedView],
  [/^Cell$/, cellView],
  [/^RefCell$/, refCellView],
  [/^(Mutex|RwLock)$/, lockView],
  [/^(Ref|RefMut|MutexGuard|RwLock(Read|Write)Guard)$/, guardView],
  [/^(UnsafeCell|ManuallyDrop)$/, transparentView],
  [/^(NonZero|Atomic)([IU](\d+|size)|Bool|Ptr)?$/, numberView],
  [/^(Pin|NonNull)$/, pointerView],
]);

function libraryView(value: Value): View | undefined {
  if (isWidePointer(value, 'data_ptr,length')) return sliceView(value);
  if (isWidePointer(value, 'pointer,vtable')) return traitObjectView(value);
  const label = LIBRARY_TYPE.exec(bare(value.type).name ?? '')?.[1];
  return label === undefined ? undefined : viewMakers().find(([names]) => names.test(label))?.[1](value, label);
}

export const rustPrinter: Printer = {
  mayKnow: isRustType,
  view(value) {
    try {
      return libraryView(value);
    } catch (error) {
      if (error instanceof UnknownLayout) return undefined;
      throw error;
    }
  },
};
