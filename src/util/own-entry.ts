/** For a key that comes from a dump or a user. Plain indexing would also find `constructor` and `toString`. */
export function ownEntry<T>(table: Readonly<Partial<Record<string, T>>>, key: string): T | undefined {
  return Object.hasOwn(table, key) ? table[key] : undefined;
}
