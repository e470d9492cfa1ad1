import { IntList } from '../../util/int-list.js';

// A fingerprint is 64 bits, kept as two 32-bit halves that each take in every word, by different rules.

export function mixLow(state: number, word: number): number {
  const product = Math.imul(state ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

export function mixHigh(state: number, word: number): number {
  const product = Math.imul((state + word + 1) | 0, 0x85ebca6b);
  return product ^ (product >>> 13);
}

export const ABSENT = -1;

const enum Slot {
  Low,
  High,
  /** The value plus one, so that 0 means an empty slot. */
  Value,
  Length,
}

const FIRST_CAPACITY = 2 ** 12;

/** A map from fingerprints to numbers, whose latest additions can be taken back. */
export class FingerprintMap {
  private slots = new Int32Array(FIRST_CAPACITY * Slot.Length);
  private mask = FIRST_CAPACITY - 1;
  /** The slots in use, oldest first. */
  private readonly used = new IntList();

  get size(): number {
    return this.used.length;
  }

  /** The value that the fingerprint has. If it has none, it is given `value` and the result is ABSENT. */
  claim(low: number, high: number, value: number): number {
    const { slots, mask } = this;
    for (let index = low & mask; ; index = (index + 1) & mask) {
      const slot = index * Slot.Length;
      const held = slots[slot + Slot.Value];
      if (held === 0) {
        this.fill(slot, low, high, value);
        return ABSENT;
      }
      if (slots[slot + Slot.Low] === low && slots[slot + Slot.High] === high) return held - 1;
    }
  }

  /** Forgets all but the first `size` fingerprints. Later ones never lie on the probe paths of earlier ones. */
  truncate(size: number): void {
    for (let i = size; i < this.used.length; i++) this.slots[this.used.values[i] + Slot.Value] = 0;
    this.used.length = size;
  }

  private fill(slot: number, low: number, high: number, value: number): void {
    this.slots[slot + Slot.Low] = low;
    this.slots[slot + Slot.High] = high;
    this.slots[slot + Slot.Value] = value + 1;
    const at = this.used.extend(1);
    this.used.values[at] = slot;
    if (at * 2 > this.mask) this.grow();
  }

  private grow(): void {
    const old = this.slots;
    const slots = (this.slots = new Int32Array(old.length * 4));
    const mask = (this.mask = slots.length / Slot.Length - 1);
    const { values, length } = this.used;
    for (let i = 0; i < length; i++) {
      const from = values[i];
      let index = old[from + Slot.Low] & mask;
      while (slots[index * Slot.Length + Slot.Value] !== 0) index = (index + 1) & mask;
      const to = (values[i] = index * Slot.Length);
      slots[to + Slot.Low] = old[from + Slot.Low];
      slots[to + Slot.High] = old[from + Slot.High];
      slots[to + Slot.Value] = old[from + Slot.Value];
    }
  }
}
