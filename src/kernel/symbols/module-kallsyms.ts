import { STB, STT } from '../../elf/constants.js';
import { Cursor } from '../../io/cursor.js';
import type { Memory } from '../../io/memory.js';
import type { RuntimeSymbol } from '../../symbols/runtime-symbols.js';
import { compare } from '../../util/sorted.js';
import { checkedCount, globalsFirst, indexAt, MAX_NAME_LENGTH, type SymbolList } from './kallsyms.js';
import { lazy, memoize } from '../../util/lazy.js';

/** Without CONFIG_KALLSYMS_ALL a module lists no data, and only its size keeps a function from naming that. */
type SizedSymbol = RuntimeSymbol & { readonly size?: bigint };

export function symbolListOf(unsorted: readonly SizedSymbol[]): SymbolList {
  const symbols = unsorted.toSorted((a, b) => compare(a.address, b.address));
  const byName = lazy(() => {
    const map = new Map<string, RuntimeSymbol[]>();
    for (const symbol of globalsFirst([...symbols])) memoize(map, symbol.name, () => []).push(symbol);
    return map;
  });
  return {
    at(address) {
      const symbol = symbols[indexAt(symbols.length, (i) => symbols[i].address, address)] as SizedSymbol | undefined;
      return symbol?.size && address >= symbol.address + symbol.size ? undefined : symbol;
    },
    named: (name) => byName().get(name) ?? [],
    all: () => symbols,
  };
}

/** A module keeps an ELF symbol table, with the addresses filled in. */
export function readModuleKallsyms(memory: Memory, symtab: bigint, count: number, strtab: bigint): SymbolList {
  const isWide = memory.pointerSize === 8;
  const entrySize = isWide ? 24 : 16;
  const table = new Cursor(memory.read(symtab, checkedCount(count) * entrySize), memory.littleEndian, 'kallsyms');
  const symbols: SizedSymbol[] = [];
  while (!table.atEnd) {
    const entry = table.take(entrySize);
    const name = memory.string(strtab + BigInt(entry.u32()), MAX_NAME_LENGTH);
    const info = entry.data[isWide ? 4 : 12];
    entry.position = isWide ? 8 : 4;
    const [address, size] = [entry.unsigned(memory.pointerSize), entry.unsigned(memory.pointerSize)];
    if (name && (info & 0xf) !== STT.SECTION && !/^(\$|\.L)/.test(name))
      symbols.push({ name, address, size, isCode: (info & 0xf) === STT.FUNC, isGlobal: info >> 4 !== STB.LOCAL });
  }
  return symbolListOf(symbols);
}
