import { displayName } from '../demangle/demangle.js';
import { splitParameters, withoutAbiTags } from '../demangle/qualified-name.js';
import { ET, SHF, SHN, SHT, STB, STT } from '../elf/constants.js';
import type { ElfFile } from '../elf/elf-file.js';
import type { Section } from '../elf/headers.js';
import { ABSOLUTE_SECTION, SymbolTable } from '../elf/symbol-table.js';
import { IS_LITTLE_ENDIAN_HOST } from '../io/bytes.js';
import { attempt } from '../util/errors.js';
import { lazy, memoize } from '../util/lazy.js';
import { compare, firstIndexWhere } from '../util/sorted.js';
import type { SymbolRules, SyntheticSymbol } from './symbol-rules.js';

export type MinimalKind = 'text' | 'plt' | 'data' | 'tls' | 'absolute';

/** An ELF symbol. Its address is as linked; for a thread-local one it is an offset in the module's block. */
export interface MinimalSymbol {
  readonly linkageName: string;
  readonly address: bigint;
  readonly size: number;
  readonly kind: MinimalKind;
  readonly isGlobal: boolean;
  readonly section: Section | undefined;
  /** The symbol's value is its address with a mark, as that of a Thumb function is. */
  readonly isMarked?: boolean;
  /** Its code only chooses the implementation that callers get. */
  readonly isIndirect?: boolean;
}

/** A symbol table and the number of a symbol in it, packed so that the sorted table is one array of numbers. */
type SymbolRef = number;
const TABLE_STRIDE = 2 ** 32;
const SYNTHETIC_TABLE = 255;

interface SortedSymbols {
  readonly refs: Float64Array;
  readonly addresses: BigUint64Array;
}

/** A pass over a kernel's symbols for those near one address takes a few hundredths of the time that sorting them does. */
const LOOKUPS_BEFORE_SORTING = 100;
const NEARBY_SPANS: readonly number[] = [2 ** 12, 2 ** 16, 2 ** 22];

/**
 * The ELF symbols of a file and of its debug files, by address and by name. Objects and strings are made only for
 * the symbols that are returned, since a kernel has 100,000 and a backtrace needs twenty.
 */
export class MinimalSymbols {
  private readonly tables: SymbolTable[];
  private readonly sizedEnds = new WeakMap<Float64Array, Uint32Array>();
  private lookups = 0;

  /** `others` are separate debug files and MiniDebugInfo, whose sections have the same addresses. */
  constructor(
    private readonly elf: ElfFile,
    private readonly others: readonly ElfFile[],
    private readonly rules: SymbolRules,
  ) {
    const tableOf = (file: ElfFile, type: typeof SHT.SYMTAB | typeof SHT.DYNSYM): SymbolTable[] => {
      const table = attempt(() => SymbolTable.ofType(file, type), file.warn);
      return table ? [table] : [];
    };
    this.tables = [...[elf, ...others].flatMap((file) => tableOf(file, SHT.SYMTAB)), ...tableOf(elf, SHT.DYNSYM)];
  }

  /** Those that are wanted, in no order, and twice if two tables have them. The others cost almost nothing. */
  *unsorted(isWanted: (kind: MinimalKind, address: bigint) => boolean): Generator<MinimalSymbol> {
    for (const [tableIndex, table] of this.tables.entries()) {
      for (let symbol = 1; symbol < table.count; symbol++) {
        if (!this.isListed(table, symbol)) continue;
        const kind = kindOf(table.type(symbol), table.elf.sections.at(table.sectionIndex(symbol)));
        if (isWanted(kind, this.addressOf(table, symbol))) yield this.symbol(tableIndex * TABLE_STRIDE + symbol);
      }
    }
    const synthetic = this.synthetic().map((_, i) => this.symbol(syntheticRef(i)));
    yield* synthetic.filter(({ kind, address }) => isWanted(kind, address));
  }

  /** All of them in address order, each once. */
  *[Symbol.iterator](): Generator<MinimalSymbol> {
    const { refs, addresses } = this.sorted();
    const namesAtAddress = new Set<string>();
    for (let i = 0; i < refs.length; i++) {
      if (i > 0 && addresses[i] !== addresses[i - 1] && namesAtAddress.size) namesAtAddress.clear();
      const symbol = this.symbol(refs[i]);
      if (!namesAtAddress.has(symbol.linkageName)) yield symbol;
      namesAtAddress.add(symbol.linkageName);
    }
  }

  /**
   * The symbol that an address is in. One with a size covers only that much; one without covers the rest of its
   * section, unless a sized one covers the address too.
   */
  at(address: bigint): MinimalSymbol | undefined {
    const isWorthSorting = this.elf.header.type === ET.REL || this.lookups++ >= LOOKUPS_BEFORE_SORTING;
    for (const span of isWorthSorting ? [] : NEARBY_SPANS) {
      const { symbol, isSettled } = this.search(this.sortedNear(address, span), address);
      if (isSettled) return symbol;
    }
    return this.search(this.sorted(), address).symbol;
  }

  /** All that have exactly this address. One that several tables list comes once for each. */
  startingAt(address: bigint): MinimalSymbol[] {
    const { refs, addresses } = this.sorted();
    const found: MinimalSymbol[] = [];
    for (let i = firstIndexWhere(refs.length, (at) => addresses[at] >= address); addresses[i] === address; i++)
      found.push(this.symbol(refs[i]));
    return found;
  }

  /** Where the first symbol after this address starts. */
  nextAddress(address: bigint): bigint | undefined {
    const { addresses } = this.sorted();
    return addresses[firstIndexWhere(addresses.length, (i) => addresses[i] > address)];
  }

  /** The answer is settled if symbols at lower addresses than those given could not change it. */
  private search({ refs, addresses }: SortedSymbols, address: bigint): { symbol?: MinimalSymbol; isSettled: boolean } {
    let unsized: MinimalSymbol | undefined;
    for (let end = firstIndexWhere(refs.length, (i) => addresses[i] > address); end > 0;) {
      let start = end - 1;
      while (start > 0 && addresses[start - 1] === addresses[end - 1]) start--;
      const aliases = Array.from(refs.subarray(start, end), (ref) => this.symbol(ref)).filter(hasAddress);
      end = start;
      if (!aliases.length) continue;
      const inSection = aliases.filter(({ section }) => section && address < section.address + BigInt(section.size));
      if (!inSection.length) return { symbol: unsized, isSettled: true };
      const sized = inSection.filter(({ size }) => size > 0);
      const covering = sized.filter((symbol) => address < symbol.address + BigInt(symbol.size));
      if (covering.length) return { symbol: preferredAlias(covering), isSettled: true };
      if (sized.length) return { symbol: unsized, isSettled: true };
      unsized ??= preferredAlias(inSection);
      end = memoize(this.sizedEnds, refs, this.findSizedEnds)[end];
    }
    return { symbol: unsized, isSettled: false };
  }

  /**
   * For each place in a sorted table, the place after the nearest earlier symbol that has a size. It lets a search
   * jump over a run without sizes, of which a kernel has some with 20,000 symbols.
   */
  private readonly findSizedEnds = (refs: Float64Array): Uint32Array => {
    const ends = new Uint32Array(refs.length + 1);
    refs.forEach((ref, i) => {
      const size = this.tables.at(Math.floor(ref / TABLE_STRIDE))?.size(ref % TABLE_STRIDE);
      ends[i + 1] = size === 0 ? ends[i] : i + 1;
    });
    return ends;
  };

  /** Those within `span` bytes before the address. */
  private sortedNear(address: bigint, span: number): SortedSymbols {
    const start = address - BigInt(span);
    // One byte more, since the value of a Thumb function is one past its address.
    const near = [
      ...this.listedAmong((table) => table.near(start, span + 1)),
      ...(this.rules.maySynthesizeAt?.(this.elf, address) === false ? [] : this.synthetic()).map((_, i) =>
        syntheticRef(i),
      ),
    ]
      .map((ref) => ({ ref, address: this.addressOfRef(ref) }))
      .filter((symbol) => symbol.address >= start && symbol.address <= address)
      .sort((a, b) => compare(a.address, b.address));
    return {
      refs: Float64Array.from(near, ({ ref }) => ref),
      addresses: BigUint64Array.from(near, (symbol) => symbol.address),
    };
  }

  private listedAmong(select: (table: SymbolTable) => number[]): SymbolRef[] {
    return this.tables.flatMap((table, tableIndex) =>
      select(table)
        .filter((symbol) => this.isListed(table, symbol))
        .map((symbol) => tableIndex * TABLE_STRIDE + symbol),
    );
  }

  private addressOfRef(ref: SymbolRef): bigint {
    const table = this.tables.at(Math.floor(ref / TABLE_STRIDE));
    return table ? this.addressOf(table, ref % TABLE_STRIDE) : this.synthetic()[ref % TABLE_STRIDE].address;
  }

  /** By linkage name, globals first. A versioned symbol (`stdout@GLIBC_2.2.5`) answers to its bare name. */
  named(linkageName: string): MinimalSymbol[] {
    const maybeSynthetic = linkageName.endsWith('@plt') || linkageName.startsWith('.');
    const found = (maybeSynthetic ? this.synthetic() : []).flatMap(({ name }, i) =>
      name === linkageName ? [syntheticRef(i)] : [],
    );
    found.push(...this.listedAmong((table) => table.withName(linkageName)));
    return found.map((ref) => this.symbol(ref)).sort((a, b) => Number(b.isGlobal) - Number(a.isGlobal));
  }

  /** Linkage names, each once and in no order, without those of PLT entries. */
  namesStartingWith(prefix: string): Set<string> {
    const refs = this.listedAmong((table) => table.startingWith(prefix));
    return new Set(refs.map((ref) => this.symbol(ref).linkageName));
  }

  /** By demangled name, with or without its parameters. */
  namedInSource(name: string): MinimalSymbol[] {
    const longestWord =
      (name.match(/[A-Za-z_]\w*/g) ?? [])
        .filter((word) => !UNSPELLED_WORDS.test(word))
        .sort((a, b) => b.length - a.length)[0] ?? '';
    const found: MinimalSymbol[] = [];
    // Most modules lack the name, which their strings show without any symbol being sorted.
    const marks = longestWord === name ? [`_Z${name.length}${name}`, `_ZL${name.length}${name}`] : [longestWord];
    if (!this.tables.some(({ strings }) => marks.some((mark) => strings.includes(mark)))) return found;
    for (const symbol of this) {
      if (!symbol.linkageName.startsWith('_') || !symbol.linkageName.includes(longestWord)) continue;
      const shown = displayName(symbol.linkageName);
      const untagged = withoutAbiTags(shown);
      if (shown === name || untagged === name || splitParameters(untagged).name === name) found.push(symbol);
    }
    return found;
  }

  private readonly synthetic = lazy(
    (): SyntheticSymbol[] => attempt(() => this.rules.synthesize(this.elf, this.others.at(0)), this.elf.warn) ?? [],
  );

  private readonly sorted = lazy((): SortedSymbols => {
    this.lookups = LOOKUPS_BEFORE_SORTING;
    const capacity = this.tables.reduce((sum, { count }) => sum + count, this.synthetic().length);
    const refs = new Float64Array(capacity);
    const addresses = new BigUint64Array(capacity);
    let count = 0;
    const add = (ref: SymbolRef, address: bigint): void => {
      refs[count] = ref;
      addresses[count++] = address;
    };
    this.tables.forEach((table, tableIndex) => {
      for (let symbol = 1; symbol < table.count; symbol++) {
        if (this.isListed(table, symbol)) add(tableIndex * TABLE_STRIDE + symbol, this.addressOf(table, symbol));
      }
    });
    this.synthetic().forEach(({ address }, i) => add(syntheticRef(i), address));
    const order = ascendingOrder(addresses.subarray(0, count));
    const result = { refs: new Float64Array(count), addresses: new BigUint64Array(count) };
    for (let i = 0; i < count; i++) {
      result.refs[i] = refs[order[i]];
      result.addresses[i] = addresses[order[i]];
    }
    return result;
  });

  private isListed(table: SymbolTable, symbol: number): boolean {
    const type = table.type(symbol);
    const index = table.sectionIndex(symbol);
    const nameOffset = table.nameOffset(symbol);
    if (type === STT.SECTION || type === STT.FILE || index === SHN.UNDEF || !table.strings[nameOffset]) return false;
    if (index === ABSOLUTE_SECTION) return table.binding(symbol) !== STB.LOCAL;
    if (!((table.elf.sections.at(index)?.flags ?? 0) & SHF.ALLOC)) return false;
    // An assembler gives the markers in thread-local sections that type.
    if ((type !== STT.NOTYPE && type !== STT.TLS) || !MARKER_INITIALS.includes(table.strings[nameOffset])) return true;
    const name = table.name(symbol);
    return !name.startsWith('.L') && !this.rules.isMarker?.(name);
  }

  private addressOf(table: SymbolTable, symbol: number): bigint {
    const value = table.address(symbol);
    const type = table.type(symbol);
    if (type === STT.TLS && table.elf.header.type === ET.REL) {
      return value - (table.elf.sections.at(table.sectionIndex(symbol))?.address ?? 0n);
    }
    return type === STT.FUNC || type === STT.GNU_IFUNC ? (this.rules.functionAddress?.(value) ?? value) : value;
  }

  private symbol(ref: SymbolRef): MinimalSymbol {
    const index = ref % TABLE_STRIDE;
    const tableIndex = Math.floor(ref / TABLE_STRIDE);
    if (tableIndex === SYNTHETIC_TABLE) {
      const { name, address, size, sectionIndex } = this.synthetic()[index];
      const kind = name.endsWith('@plt') ? 'plt' : 'text';
      return { linkageName: name, address, size, kind, isGlobal: true, section: this.elf.sections.at(sectionIndex) };
    }
    const table = this.tables[tableIndex];
    const section = table.elf.sections.at(table.sectionIndex(index));
    const address = this.addressOf(table, index);
    const type = table.type(index);
    const symbol: MinimalSymbol = {
      linkageName: table.name(index),
      address,
      size: table.size(index),
      kind: kindOf(type, section),
      isGlobal: table.binding(index) !== STB.LOCAL,
      section,
    };
    const marked = this.rules.functionAddress ? { ...symbol, isMarked: address !== table.address(index) } : symbol;
    return type === STT.GNU_IFUNC ? { ...marked, isIndirect: true } : marked;
  }
}

/** `$` and `.`: only such names need to be decoded to see whether they are markers. */
const MARKER_INITIALS: readonly number[] = [0x24, 0x2e];

/** Words of a demangled name that mangling abbreviates, so that they cannot be looked for in the linkage name. */
const UNSPELLED_WORDS =
  /^(std|allocator|(basic_)?(string|istream|ostream|iostream)|char_traits|operator|const|volatile|(un)?signed|void|bool|char\w*|wchar_t|short|int|long|float|double|__int128|anonymous|namespace|vtable|typeinfo|name|for|guard|variable|VTT|non|virtual|thunk|to|new|delete|lambda|abi)$/;

function syntheticRef(index: number): SymbolRef {
  return SYNTHETIC_TABLE * TABLE_STRIDE + index;
}

function kindOf(type: number, section: Section | undefined): MinimalKind {
  if (!section) return 'absolute';
  if (type === STT.TLS) return 'tls';
  return section.flags & SHF.EXECINSTR ? 'text' : 'data';
}

function hasAddress({ kind }: MinimalSymbol): boolean {
  return kind !== 'tls' && kind !== 'absolute';
}

/** As GDB chooses: a global over a local, and then the last in the order of names. */
function preferredAlias(aliases: readonly MinimalSymbol[]): MinimalSymbol {
  return aliases.reduce((best, next) =>
    (next.isGlobal === best.isGlobal ? next.linkageName > best.linkageName : next.isGlobal) ? next : best,
  );
}

/** Fewer than this do not repay the passes over 65,536 counters. */
const MIN_RADIX_KEYS = 1024;

/** A stable radix sort, several times faster here than a comparison sort with a callback. */
function ascendingOrder(keys: BigUint64Array): Uint32Array {
  const digits = new Uint16Array(keys.buffer, keys.byteOffset, keys.length * 4);
  let order = new Uint32Array(keys.length);
  let spare = new Uint32Array(keys.length);
  for (let i = 0; i < order.length; i++) order[i] = i;
  if (keys.length < MIN_RADIX_KEYS) return order.sort((a, b) => compare(keys[a], keys[b]) || a - b);
  for (const digit of IS_LITTLE_ENDIAN_HOST ? [0, 1, 2, 3] : [3, 2, 1, 0]) {
    const starts = new Uint32Array(0x10001);
    for (let i = 0; i < order.length; i++) starts[digits[i * 4 + digit] + 1]++;
    if (starts[digits[digit] + 1] === order.length) continue;
    for (let value = 1; value < starts.length; value++) starts[value] += starts[value - 1];
    for (let i = 0; i < order.length; i++) spare[starts[digits[order[i] * 4 + digit]]++] = order[i];
    [order, spare] = [spare, order];
  }
  return order;
}
