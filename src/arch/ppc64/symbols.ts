import { ET, SHF, SHT, STB, STT } from '../../elf/constants.js';
import type { ElfFile } from '../../elf/elf-file.js';
import type { Section } from '../../elf/headers.js';
import { readRelocations } from '../../elf/relocations.js';
import { SymbolTable } from '../../elf/symbol-table.js';
import { lazy } from '../../util/lazy.js';
import type { SyntheticSymbol } from '../../minsyms/symbol-rules.js';
import { relocationTables, slotNames } from '../plt.js';

const DT_PPC64_GLINK = 0x70000000n;
/** DT_PPC64_GLINK is defined to point this far before the first entry. */
const GLINK_BIAS = 32n;
/** From this index on, an ELFv1 entry needs another instruction to load it. */
const LONG_ENTRIES_FROM = 0x8000;
const R_PPC64_RELATIVE = 22;

function codeSectionAt(elf: ElfFile, address: bigint): Section | undefined {
  return elf.sections.find(
    (each) => each.flags & SHF.EXECINSTR && address >= each.address && address < each.address + BigInt(each.size),
  );
}

function glinkAddress(elf: ElfFile): bigint | undefined {
  const cursor = elf.cursor(elf.sectionBytes('.dynamic') ?? Buffer.alloc(0));
  while (cursor.remaining >= 16) {
    const [tag, value] = [cursor.u64(), cursor.u64()];
    if (tag === DT_PPC64_GLINK) return value + GLINK_BIAS;
  }
  return undefined;
}

/** The PLT holds no code here. As binutils does, this names the stubs that each slot leads to until it is bound. */
export function glinkSymbols(elf: ElfFile, hasDescriptors: boolean): SyntheticSymbol[] {
  let address = glinkAddress(elf) ?? 0n;
  const section = address ? codeSectionAt(elf, address) : undefined;
  if (!section) return [];
  return [...slotNames(elf, relocationTables(elf, '.plt')).values()].map((name, index) => {
    const size = !hasDescriptors ? 4 : index < LONG_ENTRIES_FROM ? 8 : 12;
    address += BigInt(size);
    return { name, address: address - BigInt(size), size, sectionIndex: section.index };
  });
}

/** Some linkers leave a position-independent file's descriptors empty, with their values only in the relocations. */
function relocatedEntries(elf: ElfFile): Map<bigint, bigint | undefined> {
  const relocations = relocationTables(elf, '.dyn').flatMap((table) => readRelocations(elf, table));
  return new Map(
    relocations.filter(({ type }) => type === R_PPC64_RELATIVE).map(({ offset, addend }) => [offset, addend]),
  );
}

/** In ELFv1 `foo` names a descriptor in .opd. The code that it points at is given the name `.foo`. */
export function dotSymbols(elf: ElfFile, debug: ElfFile | undefined): SyntheticSymbol[] {
  const opd = elf.section('.opd');
  if (!opd || elf.header.type === ET.REL) return [];
  const table =
    SymbolTable.ofType(elf, SHT.SYMTAB) ??
    (debug && SymbolTable.ofType(debug, SHT.SYMTAB)) ??
    SymbolTable.ofType(elf, SHT.DYNSYM);
  if (!table) return [];
  const descriptors = elf.cursor(elf.sectionSource(opd).readAll());
  // Of several names for one function, binutils keeps the first global one.
  const chosen = new Map<bigint, number>();
  for (let symbol = 1; symbol < table.count; symbol++) {
    if (table.type(symbol) !== STT.FUNC && table.type(symbol) !== STT.GNU_IFUNC) continue;
    const address = table.address(symbol);
    const rival = chosen.get(address);
    if (rival === undefined || (table.binding(rival) !== STB.GLOBAL && table.binding(symbol) === STB.GLOBAL))
      chosen.set(address, symbol);
  }
  const relocated = lazy(() => relocatedEntries(elf));
  return [...chosen].flatMap(([descriptor, symbol]) => {
    descriptors.position = Number(descriptor - opd.address);
    if (descriptors.position < 0 || descriptors.remaining < 8) return [];
    const address = descriptors.u64() || (relocated().get(descriptor) ?? 0n);
    const section = codeSectionAt(elf, address);
    return section
      ? [{ name: `.${table.name(symbol)}`, address, size: table.size(symbol), sectionIndex: section.index }]
      : [];
  });
}
