/** Keeps the values that were used most recently, up to a total weight (by default, a count). */
export class LruCache<K, V> {
  private readonly entries = new Map<K, V>();
  private newest: K | undefined;
  private weight = 0;

  constructor(
    private readonly capacity: number,
    private readonly weigh: (value: V) => number = () => 1,
    private readonly onEvict?: (value: V) => void,
  ) {}

  /** The value for `key`, computed if it is not held. */
  get(key: K, compute: (key: K) => V): V {
    let value = this.entries.get(key);
    if (value === undefined && !this.entries.has(key)) {
      value = compute(key);
      this.makeRoom(this.weigh(value));
    } else if (key === this.newest) {
      return value as V;
    } else {
      this.entries.delete(key);
    }
    this.entries.set(key, value as V);
    this.newest = key;
    return value as V;
  }

  private makeRoom(needed: number): void {
    this.weight += needed;
    for (const [key, value] of this.entries) {
      if (this.weight <= this.capacity) return;
      this.entries.delete(key);
      this.weight -= this.weigh(value);
      this.onEvict?.(value);
    }
  }
}
