import type { Die } from '../dwarf/die.js';
import type { Unit } from '../dwarf/unit.js';
import { LruCache } from '../util/lru.js';

const KEPT_BYTES = 96 * 2 ** 20;

/** Bounds the memory of a long series of questions: the units that were used longest ago are let go. */
export class KeptUnits {
  private readonly units = new LruCache<Unit, Unit>(
    KEPT_BYTES,
    ({ header }) => header.size,
    (unit) => unit.release(),
  );

  /** Reading a DIE also reads the units of its origins. */
  useLineage(die: Die): void {
    for (const { unit } of die.lineage) this.units.get(unit, () => unit);
  }
}
