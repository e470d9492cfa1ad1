import { Problem } from '../../src/dwarf/scanner/layout';
import { fail } from './host';

/** Zeros follow what is read from a section, so that a reader may load a word before it checks where it stands. */
export const PADDING: u32 = 32;

const PAGE: u64 = 1 << 16;
/** Pointers stay below 3 GiB, so that adding a checked length to one cannot wrap. */
const MAX_MEMORY: u64 = 3 << 30;

let heapEnd: u64 = 0;

/** Zeroed memory that is never freed: the whole instance is let go instead. */
export function allocate(size: u64): usize {
  const start = (max(heapEnd, u64(__heap_base)) + 15) & ~15;
  if (start + size > MAX_MEMORY) fail(Problem.TooLarge, 0);
  const missing = i32((start + size) / PAGE) + 1 - memory.size();
  // Pages that are never written cost nothing, and growing does.
  if (missing > 0 && memory.grow(max(missing, memory.size() >> 2)) < 0 && memory.grow(missing) < 0)
    fail(Problem.TooLarge, 0);
  heapEnd = start + size;
  return usize(start);
}

/** Bytes that are appended, mostly as rows of 32-bit numbers. */
@unmanaged
export class List {
  start: usize;
  /** In bytes. */
  size: u32;
  private capacity: u32;

  static create(): List {
    return changetype<List>(allocate(offsetof<List>()));
  }

  /** In numbers. */
  get length(): i32 {
    return this.size >> 2;
  }

  /** Makes room for more bytes and returns where they go. Earlier pointers into the list are void afterwards. */
  // @inline
  extend(size: u32): usize {
    const used = this.size;
    if (size > this.capacity - used) this.grow(u64(used) + size);
    this.size = used + size;
    return this.start + used;
  }

  // @inline
  addRow(numbers: i32): Numbers {
    return changetype<Numbers>(this.extend(numbers << 2));
  }

  // @inline
  rowAt(index: i32): Numbers {
    return changetype<Numbers>(this.start + (index << 2));
  }

  /** Empties it, and returns room for `size` bytes that zeros follow. */
  refill(size: u32): usize {
    this.size = 0;
    const start = this.extend(size + PADDING);
    memory.fill(start + size, 0, PADDING);
    this.size = size;
    return start;
  }

  private grow(needed: u64): void {
    const capacity = needed < 1 << 21 ? max(needed * 4, 1024) : needed < 1 << 28 ? needed * 2 : needed + (needed >> 2);
    const start = allocate(capacity);
    memory.copy(start, this.start, this.size);
    this.start = start;
    this.capacity = u32(capacity);
  }
}

/** A pointer to 32-bit numbers. */
@unmanaged
export class Numbers {
  // @inline
  get(index: i32): i32 {
    return load<i32>(changetype<usize>(this) + (index << 2));
  }

  // @inline
  set(index: i32, value: i32): void {
    store<i32>(changetype<usize>(this) + (index << 2), value);
  }
}
