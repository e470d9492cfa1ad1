import { allocate, List } from './lists';

export const ABSENT = -1;

/** A fingerprint is 64 bits, made by taking in one word after another. */
// @inline
export function mix(state: u64, word: u64): u64 {
  const product = (state ^ word) * 0x9e3779b97f4a7c15 + 0x632be59b;
  return product ^ (product >> 29);
}

const FIRST_CAPACITY: u32 = 1 << 10;
/** A fingerprint, then its value plus one, so that 0 means an empty slot. */
const SLOT_SIZE: u32 = 12;
const VALUE = 8;

/** A map from fingerprints to numbers, whose latest additions can be taken back. */
@unmanaged
export class FingerprintMap {
  private slots: usize;
  private mask: u32;
  /** The slots in use, oldest first. */
  private used: List;

  static create(): FingerprintMap {
    const map = changetype<FingerprintMap>(allocate(offsetof<FingerprintMap>()));
    map.slots = allocate(FIRST_CAPACITY * SLOT_SIZE);
    map.mask = FIRST_CAPACITY - 1;
    map.used = List.create();
    return map;
  }

  get size(): i32 {
    return this.used.length;
  }

  // @inline
  find(fingerprint: u64): i32 {
    return load<i32>(this.slotOf(fingerprint), VALUE) - 1;
  }

  /** The value that the fingerprint has. If it has none, it is given `value` and the result is ABSENT. */
  // @inline
  claim(fingerprint: u64, value: i32): i32 {
    const slot = this.slotOf(fingerprint);
    const held = load<i32>(slot, VALUE);
    if (held === 0) this.fill(slot, fingerprint, value);
    return held - 1;
  }

  /** Makes room for this many, which saves growing by steps. */
  reserve(count: u32): void {
    const capacity: u32 = 1 << (32 - clz(count + (count >> 1)));
    if (capacity > this.mask + 1) this.resize(capacity);
  }

  /** Forgets all but the first `size` fingerprints. Later ones never lie on the probe paths of earlier ones. */
  truncate(size: i32): void {
    const used = this.used;
    for (let i = size; i < used.length; i++) store<i32>(used.rowAt(0).get(i), 0, VALUE);
    used.size = size << 2;
  }

  // @inline
  private slotOf(fingerprint: u64): usize {
    let index = u32(fingerprint >> 34) & this.mask;
    let slot = this.slots + index * SLOT_SIZE;
    while (load<i32>(slot, VALUE) !== 0 && load<u64>(slot) !== fingerprint) {
      index = (index + 1) & this.mask;
      slot = this.slots + index * SLOT_SIZE;
    }
    return slot;
  }

  private fill(slot: usize, fingerprint: u64, value: i32): void {
    store<u64>(slot, fingerprint);
    store<i32>(slot, value + 1, VALUE);
    this.used.addRow(1).set(0, i32(slot));
    if (u32(this.size) * 3 > this.mask * 2) this.resize((this.mask + 1) * 4);
  }

  private resize(capacity: u32): void {
    this.slots = allocate(u64(capacity) * SLOT_SIZE);
    this.mask = capacity - 1;
    const used = this.used.rowAt(0);
    for (let i = 0, size = this.size; i < size; i++) {
      const from: usize = used.get(i);
      const to = this.slotOf(load<u64>(from));
      store<u64>(to, load<u64>(from));
      store<i32>(to, load<i32>(from, VALUE), VALUE);
      used.set(i, i32(to));
    }
  }
}
