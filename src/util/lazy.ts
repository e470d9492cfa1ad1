/** Runs `compute` on the first call and keeps its result. If it throws, the next call tries again. */
export function lazy<T>(compute: () => T): () => T {
  let result: { value: T } | undefined;
  return () => (result ??= { value: compute() }).value;
}

/** The map's value for `key`, which is computed and stored if it is new. */
export function memoize<K, V>(
  map: { get(key: K): V | undefined; has(key: K): boolean; set(key: K, value: V): unknown },
  key: K,
  compute: (key: K) => V,
): V {
  const held = map.get(key);
  if (held !== undefined || map.has(key)) return held as V;
  const value = compute(key);
  map.set(key, value);
  return value;
}
