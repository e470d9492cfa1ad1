import { Btf, KIND } from '../../btf/btf.js';
import { cString } from '../../io/bytes.js';
import type { Memory } from '../../io/memory.js';
import type { RuntimeSymbol } from '../../symbols/runtime-symbols.js';
import { attempt } from '../../util/errors.js';
import type { ImageWindow } from './image-window.js';

// Without CONFIG_KALLSYMS_ALL, as in Debian's AArch64 kernels up to 6.1, kallsyms has only code. These find some data.

/** The magic number, version 1 and no flags. */
const BTF_START = Buffer.from([0x9f, 0xeb, 0x01, 0x00]);
const BTF_HEADER_SIZE = 24;
const MAX_CANDIDATES = 64;
/** A `struct kernel_symbol` is the distances to a value, its name and its namespace. */
const EXPORT_SIZE = 12;
/** The table of exports comes shortly before its strings. */
const MAX_DISTANCE = 2 ** 20;

/** A kernel may also hold the BTF of small programs. */
export function searchForBtf(window: ImageWindow, memory: Memory, name: string): Btf | undefined {
  const { bytes, start } = window;
  let candidates = 0;
  for (const at of window.find(BTF_START)) {
    if (++candidates > MAX_CANDIDATES) break;
    if (at + BTF_HEADER_SIZE > bytes.length) continue;
    const size = [4, 16, 20].reduce((sum, field) => sum + bytes.readUInt32LE(at + field), 0);
    const btf =
      at + size <= bytes.length ? attempt(() => new Btf(memory.read(start + BigInt(at), size), name)) : undefined;
    if (btf?.named('start_kernel').length) return btf;
  }
  return undefined;
}

/** Those around the entry at an offset, as far as they are well formed. `near` is one of their names. */
function exportsAround({ bytes, start }: ImageWindow, entry: number, near: number): RuntimeSymbol[] {
  const target = (at: number): number => at + bytes.readInt32LE(at);
  const isString = (at: number): boolean => Math.abs(at - near) < MAX_DISTANCE && at >= 0 && at < bytes.length;
  const read = (at: number): RuntimeSymbol | undefined => {
    if (at < 0 || at + EXPORT_SIZE > bytes.length || !isString(target(at + 4)) || !isString(target(at + 8)))
      return undefined;
    const name = cString(bytes, target(at + 4));
    return /^[a-z_]\w*$/i.test(name)
      ? { name, address: start + BigInt(target(at)), isCode: false, isGlobal: true }
      : undefined;
  };
  const found: RuntimeSymbol[] = [];
  for (let at = entry, symbol = read(at); symbol; symbol = read((at += EXPORT_SIZE))) found.push(symbol);
  for (let at = entry - EXPORT_SIZE, symbol = read(at); symbol; symbol = read((at -= EXPORT_SIZE))) found.push(symbol);
  return found;
}

/** What the kernel exports to modules, functions included. The table is found by the entry for `init_task`. */
export function searchForExports(window: ImageWindow): RuntimeSymbol[] {
  const { bytes } = window;
  let candidates = 0;
  for (const name of window.find(Buffer.from('init_task\0'))) {
    if (++candidates > MAX_CANDIDATES) break;
    window.loadFrom(name - 2 * MAX_DISTANCE);
    for (let at = (name & ~3) - 8; at >= Math.max(4, name - MAX_DISTANCE); at -= 4) {
      const found = at + bytes.readInt32LE(at) === name ? exportsAround(window, at - 4, name) : [];
      if (found.some((symbol) => symbol.name === 'jiffies')) return found;
    }
  }
  return [];
}

/** BTF has their offsets, and those that are exported tell what these count from. */
export function perCpuVariables(btf: Btf, exported: readonly RuntimeSymbol[]): RuntimeSymbol[] {
  const section = btf.named('.data..percpu').find(({ kind }) => kind === KIND.section);
  const variables = Array.from({ length: section?.count ?? 0 }, (_, i) => {
    const [type, offset, size] = [0, 1, 2].map((word) => section?.word(i * 3 + word) ?? 0);
    return { name: btf.record(type).name, offset: BigInt(offset), size: BigInt(size) };
  });
  const known = new Map(exported.map(({ name, address }) => [name, address]));
  const bases = variables.flatMap(({ name, offset }) => (known.has(name) ? [(known.get(name) ?? 0n) - offset] : []));
  const base = bases.find(
    (candidate) => bases.filter((other) => other === candidate).length > Math.max(1, bases.length / 2),
  );
  if (base === undefined) return [];
  const [first, last] = [variables[0], variables[variables.length - 1]];
  return [
    { name: '__per_cpu_start', offset: first.offset },
    ...variables.filter(({ name }) => !known.has(name)),
    { name: '__per_cpu_end', offset: last.offset + last.size },
  ].map(({ name, offset }) => ({ name, address: base + offset, isCode: false, isGlobal: false }));
}
