import { Random } from '../fuzz/mutate.js';

/** The seeded decisions that make one program. */
export class Choices extends Random {
  private count = 0;

  oneIn(odds: number): boolean {
    return this.below(odds) === 0;
  }

  /** From `least` to `most` results of `make`. */
  several<T>(least: number, most: number, make: (index: number) => T): T[] {
    return Array.from({ length: least + this.below(most - least + 1) }, (_, index) => make(index));
  }

  /** From `least` to `most` of the items, each at most once. */
  some<T>(least: number, most: number, items: readonly T[]): T[] {
    const rest = [...items];
    return this.several(least, most, () => rest.splice(this.below(rest.length || 1), 1)).flat();
  }

  /** A name that nothing else in the program has. */
  fresh(prefix: string): string {
    return `${prefix}${++this.count}`;
  }
}
