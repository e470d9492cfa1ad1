import type { DwarfRegisters } from './architecture.js';

/** Runs of register names, each keyed by the DWARF number of its first. */
export type NumberedRuns = Readonly<Record<number, readonly string[]>>;

/** The two directions of a numbering. A name that has several numbers is known by its lowest. */
export function dwarfNumbers(runs: NumberedRuns): {
  name(number: number): string | undefined;
  savedAs: DwarfRegisters['savedAs'];
} {
  const pairs = Object.entries(runs).flatMap(([first, names]) =>
    names.map((name, i) => [Number(first) + i, name] as const),
  );
  const names = new Map(pairs);
  const numbers = new Map(pairs.toReversed().map(([number, name]) => [name, { number }]));
  return { name: (number) => names.get(number), savedAs: (name) => numbers.get(name) };
}
