export interface Slot {
  readonly offset: number;
  readonly size: number;
}

/** Where named registers lie in a C structure. */
export type Slots = ReadonlyMap<string, Slot>;

/** Each run is a size and the names of the fields of that size that come next. */
export function slots(...runs: readonly (readonly [size: number, names: readonly string[]])[]): Slots {
  const result = new Map<string, Slot>();
  let offset = 0;
  for (const [size, names] of runs) {
    for (const name of names) {
      result.set(name, { offset, size });
      offset += size;
    }
  }
  return result;
}

export function slotBytes(layout: Slots, bytes: Buffer, name: string): Buffer | undefined {
  const slot = layout.get(name);
  return slot && slot.offset + slot.size <= bytes.length
    ? bytes.subarray(slot.offset, slot.offset + slot.size)
    : undefined;
}
