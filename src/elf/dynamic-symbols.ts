import { stringReader } from '../io/bytes.js';
import { lazy, memoize } from '../util/lazy.js';
import { SHF, SHN, SHT, STB, STT } from './constants.js';
import type { ElfFile } from './elf-file.js';
import type { Section } from './headers.js';
import { SymbolTable } from './symbol-table.js';
import { readVersions, type SymbolVersion } from './symbol-versions.js';

/** A name that a file exports to the dynamic linker or imports from it. */
export interface DynamicSymbol extends SymbolVersion {
  readonly index: number;
  readonly name: string;
  readonly isDefined: boolean;
  /** As linked; for a thread-local symbol, an offset. */
  readonly value: bigint;
  readonly size: number;
  readonly isThreadLocal: boolean;
  readonly isCode: boolean;
  /** Its value is a function that chooses the implementation. */
  readonly isIndirect: boolean;
  /** The file's own references cannot be taken over by another file. */
  readonly isProtected: boolean;
  /** One definition serves the whole process, whatever the scopes. */
  readonly isUnique: boolean;
}

export interface DynamicEntries {
  readonly soname: string | undefined;
  readonly needed: readonly string[];
  /** Linked with -Bsymbolic. */
  readonly isSymbolic: boolean;
}

const [DT_NEEDED, DT_SONAME, DT_SYMBOLIC, DT_FLAGS] = [1n, 14n, 16n, 30n];
const DF_SYMBOLIC = 2n;
const STV_PROTECTED = 3;
/** Only the dynamic linker writes to these, whereas a program may change a pointer in its data. */
const LINKER_TABLES: readonly string[] = ['.got', '.got.plt', '.plt', '.toc'];

/** A file as the dynamic linker sees it: .dynsym, with the versions of its symbols and the relocations against them. */
export class DynamicSymbols {
  private readonly byName = new Map<string, DynamicSymbol[]>();

  private constructor(private readonly table: SymbolTable) {}

  static of(elf: ElfFile): DynamicSymbols | undefined {
    const table = SymbolTable.ofType(elf, SHT.DYNSYM);
    return table && new DynamicSymbols(table);
  }

  /** One for each version of the name, the default first. */
  named(name: string): readonly DynamicSymbol[] {
    return memoize(this.byName, name, () =>
      this.table
        .withName(name)
        .filter((index) => this.table.binding(index) !== STB.LOCAL)
        .map((index) => this.symbol(index))
        .sort((a, b) => Number(a.isOldVersion) - Number(b.isOldVersion)),
    );
  }

  definedAt(value: bigint, isThreadLocal: boolean): DynamicSymbol[] {
    return this.table
      .near(value, 0)
      .filter((index) => this.table.size(index) > 0)
      .map((index) => this.symbol(index))
      .filter((symbol) => symbol.isDefined && symbol.value === value && symbol.isThreadLocal === isThreadLocal);
  }

  /** The other names of the same object. */
  aliasesOf({ index, value, isThreadLocal }: DynamicSymbol): DynamicSymbol[] {
    const isAlias = (other: DynamicSymbol): boolean =>
      other.index !== index && this.table.size(other.index) === this.table.size(index);
    return this.definedAt(value, isThreadLocal).filter(isAlias);
  }

  /** Whether the file leaves it to the dynamic linker to find the symbol. */
  isRelocated({ index }: DynamicSymbol): boolean {
    return this.places().has(index);
  }

  /** Whether the dynamic linker fills it from a library's variable. Such a symbol is where its own relocation applies. */
  isCopy({ index, value }: DynamicSymbol): boolean {
    return this.places().get(index)?.includes(value) ?? false;
  }

  /** The entries of the global offset table that the dynamic linker fills in for the symbol, as linked. */
  slotsOf({ index }: DynamicSymbol): bigint[] {
    const tables = this.table.elf.sections.filter(({ name }) => LINKER_TABLES.includes(name));
    return (this.places().get(index) ?? []).filter((place) =>
      tables.some(({ address, size }) => place >= address && place < address + BigInt(size)),
    );
  }

  /** mold leaves no mark of -Bsymbolic, except that the file has no relocation against anything that it defines. */
  readonly seemsSymbolic = lazy((): boolean => {
    const { table } = this;
    const isByMold = table.elf.sectionBytes('.comment')?.includes('mold ') ?? false;
    return (
      isByMold &&
      [...this.places().keys()].every((index) => index >= table.count || table.sectionIndex(index) === SHN.UNDEF)
    );
  });

  readonly entries = lazy((): DynamicEntries => {
    const { elf, strings } = this.table;
    const { pointerSize } = elf.header;
    const section = elf.sections.find(({ type }) => type === SHT.DYNAMIC);
    const cursor = elf.cursor(section ? elf.sectionSource(section).readAll() : Buffer.alloc(0));
    const stringAt = stringReader(strings);
    const found = { soname: undefined as string | undefined, needed: [] as string[], isSymbolic: false };
    while (cursor.remaining >= 2 * pointerSize) {
      const [tag, value] = [cursor.unsigned(pointerSize), cursor.unsigned(pointerSize)];
      if (tag === 0n) break;
      if (tag === DT_NEEDED) found.needed.push(stringAt(Number(value)));
      else if (tag === DT_SONAME) found.soname = stringAt(Number(value));
      else if (tag === DT_SYMBOLIC || (tag === DT_FLAGS && value & DF_SYMBOLIC)) found.isSymbolic = true;
    }
    return found;
  });

  private symbol(index: number): DynamicSymbol {
    const { table } = this;
    const type = table.type(index);
    return {
      index,
      name: table.name(index),
      isDefined: table.sectionIndex(index) !== SHN.UNDEF,
      value: table.address(index),
      size: table.size(index),
      isThreadLocal: type === STT.TLS,
      isCode: type === STT.FUNC || type === STT.GNU_IFUNC,
      isIndirect: type === STT.GNU_IFUNC,
      isProtected: (table.other(index) & 3) === STV_PROTECTED,
      isUnique: table.binding(index) === STB.GNU_UNIQUE,
      ...this.versions()(index),
    };
  }

  private readonly versions = lazy(() => readVersions(this.table));

  /** For each symbol, the places that are relocated against it. Most relocations name none, and cost one read. */
  private readonly places = lazy((): Map<number, bigint[]> => {
    const { elf } = this.table;
    const { pointerSize, littleEndian } = elf.header;
    const isDynamic = ({ type, flags }: Section): boolean =>
      (type === SHT.RELA || type === SHT.REL) && Boolean(flags & SHF.ALLOC);
    const places = new Map<number, bigint[]>();
    for (const section of elf.sections.filter(isDynamic)) {
      const bytes = elf.sectionSource(section).readAll();
      const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
      const size = pointerSize * (section.type === SHT.RELA ? 3 : 2);
      const isWide = pointerSize === 8;
      const symbolAt = !isWide ? 4 : littleEndian ? 12 : 8;
      for (let at = 0; at + size <= bytes.length; at += size) {
        const symbol = view.getUint32(at + symbolAt, littleEndian) >>> (isWide ? 0 : 8);
        if (!symbol) continue;
        const place = isWide ? view.getBigUint64(at, littleEndian) : BigInt(view.getUint32(at, littleEndian));
        memoize(places, symbol, () => []).push(place);
      }
    }
    return places;
  });
}
