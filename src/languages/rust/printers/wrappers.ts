import { alignUp } from '../../../io/bytes.js';
import { bare } from '../../../types/type.js';
import { DebuggerError } from '../../../util/errors.js';
import type { View } from '../../../values/printer.js';
import { Value } from '../../../values/value.js';
import { ofWords } from '../../grammar/sequences.js';
import { realTypeBehind } from '../trait-objects.js';
import { sliceType } from '../types.js';
import { isWidePointer } from '../values.js';
import { contentsOf, corrupt, integerIn, known, member, tryMember, unwrapped, type ViewMaker } from './layout.js';

/** As an `RwLock` counts its readers: all of these bits are set for a writer. */
const LOCK_HOLDERS = (1n << 30n) - 1n;

function holding(summary: string, contents: () => Value): View {
  return { summary, children: () => [{ name: 'value', value: contents() }], target: contents };
}

/** `&dyn Trait` or `Box<dyn Trait>`. */
export function traitObjectView(pointer: Value): View | undefined {
  const declared = bare(pointer.type).name ?? '';
  // In a pointer to a struct that only ends in a trait object, the table is that of the last member.
  const real = /^(&(mut )?|\*\w+ |alloc::boxed::Box<)\(?dyn /.test(declared) ? realTypeBehind(pointer) : undefined;
  if (!real) return undefined;
  const object = Value.at(pointer.space, real.type, pointer.member('pointer').toBigInt());
  return {
    summary: [`${declared.replace(/^alloc::boxed::|, alloc::alloc::Global(?=>$)/g, '')} = `, object],
    target: () => object,
  };
}

/** What follows the counts. A slice or a trait object there is known only through the wide pointer. */
function sharedContents(owner: Value, pointer: Value, block: Value): Value {
  const stored = member(block, 'value', 'data');
  const { space } = owner;
  if (isWidePointer(pointer, 'data_ptr,length')) {
    const isText = /^[\w:]+<(str|std::[\w:]+::(Path|OsStr))[,>]/.test(bare(owner.type).name ?? '');
    if (!isText && !/^[\w:]+<\[/.test(bare(owner.type).name ?? '')) return stored;
    const type = sliceType(space, stored.type, isText ? '&str' : undefined);
    return ofWords(space, type, [stored.requireAddress(), pointer.member('length').toBigInt()]);
  }
  if (!isWidePointer(pointer, 'pointer,vtable')) return stored;
  const real = /^[\w:]+<\(?dyn /.test(bare(owner.type).name ?? '') ? realTypeBehind(pointer) : undefined;
  if (!real) throw new DebuggerError('the real type of the contents is not known');
  return block.part(real.type, alignUp(2 * space.memory.pointerSize, real.alignment || 1));
}

/** `Rc`, `Arc` and their `Weak`s. */
export const sharedView: ViewMaker = (owner, label) => {
  const pointer = unwrapped(member(owner, 'ptr'));
  const thin = bare(pointer.type).kind === 'pointer' ? pointer : member(pointer, 'data_ptr', 'pointer');
  if (thin.toBigInt() === BigInt.asUintN(thin.size * 8, -1n)) return { summary: `${label}(dangling)` };
  const block = thin.dereference();
  const [strong, weak] = ['strong', 'weak'].map((name) => integerIn(member(block, name)));
  if ((strong | weak) >> BigInt(thin.size * 8 - 1)) throw corrupt(label, `its counts are ${strong} and ${weak}`);
  // The strong references share one weak one.
  const summary = `${label}(strong=${strong}, weak=${strong && weak ? weak - 1n : weak})`;
  if (!strong) return { summary };
  const contents = (): Value => sharedContents(owner, pointer, block);
  // A weak reference is there to break a cycle, which printing its contents would follow.
  return label === 'Weak' ? { summary, target: contents } : holding(summary, contents);
};

export const cellView: ViewMaker = (cell, label) => {
  const contents = contentsOf(cell);
  return holding(label, () => contents);
};

export const refCellView: ViewMaker = (cell, label) => {
  const borrows = integerIn(member(cell, 'borrow'));
  const contents = contentsOf(member(cell, 'value'));
  return holding(`${label}(${borrows < 0n ? `borrow_mut=${-borrows}` : `borrow=${borrows}`})`, () => contents);
};

/** `Mutex` and `RwLock`. On Linux each is a futex since Rust 1.62. */
export const lockView: ViewMaker = (lock, label) => {
  const inner = unwrapped(member(lock, 'inner'));
  const word = tryMember(inner, 'state') ?? inner;
  const state = word.size === 4 ? integerIn(word) & LOCK_HOLDERS : undefined;
  const held = label === 'Mutex' || state === LOCK_HOLDERS ? 'locked' : `readers=${state}`;
  const notes = [state === 0n ? 'unlocked' : state && held, integerIn(member(lock, 'poison')) ? 'poisoned' : ''].filter(
    Boolean,
  );
  const contents = contentsOf(member(lock, 'data'));
  return holding(notes.length ? `${label}(${notes.join(', ')})` : label, () => contents);
};

/** What a lock or a `RefCell` lends. */
export const guardView: ViewMaker = (guard, label) => {
  const lock = tryMember(guard, 'lock');
  const pointer = unwrapped(lock ?? member(guard, 'value', 'data'));
  const object = known(bare(pointer.type).kind === 'pointer' ? pointer : undefined).dereference();
  const contents = lock ? contentsOf(member(object, 'data')) : object;
  return holding(label, () => contents);
};

/** A wrapper that adds nothing worth seeing. */
export const transparentView: ViewMaker = (wrapper) => {
  const contents = contentsOf(wrapper);
  return contents.size === wrapper.size ? { summary: contents, target: () => contents } : undefined;
};

/** An atomic or a `NonZero`. */
export const numberView: ViewMaker = (wrapper, label) => {
  const number = unwrapped(wrapper);
  const isBool = label === 'AtomicBool' || bare(wrapper.type).name?.endsWith('<bool>');
  return { summary: isBool ? number.part(number.builtins.bool) : number };
};

/** `Pin` and `NonNull` are shown as they are, but lead on. */
export const pointerView: ViewMaker = (wrapper) => {
  const pointer = tryMember(wrapper, 'pointer', '__pointer');
  const target = (): Value =>
    bare(known(pointer).type).kind === 'pointer' ? known(pointer).dereference() : known(pointer);
  return pointer && { printsRaw: true, target };
};
