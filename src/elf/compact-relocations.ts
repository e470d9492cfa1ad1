import type { Cursor } from '../io/cursor.js';

export interface Relocation {
  readonly offset: bigint;
  readonly type: number;
  readonly symbol: number;
  /** Undefined where the addend is in the place itself, as in SHT_REL. */
  readonly addend: bigint | undefined;
}

/** SHT_CREL: each entry has the differences from the one before, and flags that say which fields differ. */
export function readCompactRelocations(cursor: Cursor, pointerSize: number): Relocation[] {
  const header = cursor.bigUleb();
  const [count, hasAddends, shift] = [header >> 3n, (header & 4n) !== 0n, header & 3n];
  if (count > cursor.remaining) cursor.fail('it states more relocations than it holds');
  let [offset, symbol, type, addend] = [0n, 0, 0, 0n];
  return Array.from({ length: Number(count) }, () => {
    const first = cursor.bigUleb();
    offset += first >> (hasAddends ? 3n : 2n);
    if (first & 1n) symbol = (symbol + cursor.sleb()) >>> 0;
    if (first & 2n) type = (type + cursor.sleb()) >>> 0;
    if (hasAddends && first & 4n) addend = BigInt.asIntN(pointerSize * 8, addend + cursor.bigSleb());
    return {
      offset: BigInt.asUintN(pointerSize * 8, offset << shift),
      type,
      symbol,
      addend: hasAddends ? addend : undefined,
    };
  });
}
