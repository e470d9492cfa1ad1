import { ABSENT, FingerprintMap } from './fingerprints';
import { allocate, List, Numbers } from './lists';

const KEPT_BYTES: u32 = 1 << 18;

/** The latest tables of numbers, by key: type units and partial units share theirs with many others. */
@unmanaged
export class TableCache {
  /** The table that was found or made last. */
  table: Numbers;
  length: u32;
  /** Each table's length, and then its numbers. */
  private numbers: List;
  private places: FingerprintMap;
  private draft: i32;

  static create(): TableCache {
    const cache = changetype<TableCache>(allocate(offsetof<TableCache>()));
    cache.numbers = List.create();
    cache.places = FingerprintMap.create();
    return cache;
  }

  /** If there is none, a new one is begun. */
  select(key: u64): bool {
    const place = this.places.find(key);
    if (place !== ABSENT) return this.use(place);
    if (this.numbers.size > KEPT_BYTES) {
      this.numbers.size = 0;
      this.places.truncate(0);
    }
    this.length = 0;
    this.draft = this.numbers.length;
    this.numbers.addRow(1).set(0, 0);
    return false;
  }

  /** Sets a number of the new table. Those that it passes over are 0. */
  // @inline
  put(index: i32, value: i32): void {
    const numbers = this.numbers;
    const at = this.draft + 1 + index;
    while (numbers.length <= at) numbers.addRow(1).set(0, 0);
    numbers.rowAt(0).set(at, value);
  }

  finish(key: u64): void {
    this.numbers.rowAt(this.draft).set(0, this.numbers.length - this.draft - 1);
    this.places.claim(key, this.draft);
    this.use(this.draft);
  }

  private use(place: i32): bool {
    this.length = this.numbers.rowAt(place).get(0);
    this.table = this.numbers.rowAt(place + 1);
    return true;
  }
}
