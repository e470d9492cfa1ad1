import { SHT } from '../elf/constants.js';
import type { ElfFile } from '../elf/elf-file.js';
import type { Section } from '../elf/headers.js';
import { readRelocations } from '../elf/relocations.js';
import { SymbolTable } from '../elf/symbol-table.js';
import { hex } from '../io/bytes.js';
import type { SymbolRules, SyntheticSymbol } from '../minsyms/symbol-rules.js';

/** An entry of a procedure linkage table, and the address of the slot that it jumps through. */
export interface PltEntry {
  readonly offset: number;
  readonly size: number;
  readonly slot: bigint;
}

/** Finds the entries in a section's code. Decoding them works for any linker, whereas counting them does not. */
export type PltDecoder = (code: Buffer, section: Section, elf: ElfFile) => Iterable<PltEntry>;

const PLT_SECTIONS: readonly string[] = ['.plt', '.plt.sec', '.plt.got', '.plt.bnd', '.iplt'];

/** What the dynamic linker puts in each slot, named as binutils names it. */
export function slotNames(elf: ElfFile, tables: readonly Section[]): Map<bigint, string> {
  const symbols = SymbolTable.ofType(elf, SHT.DYNSYM);
  const names = new Map<bigint, string>();
  for (const { offset, symbol, addend } of tables.flatMap((table) => readRelocations(elf, table))) {
    // An IRELATIVE relocation has no symbol: its addend is the resolver.
    const name = symbol && symbols && symbol < symbols.count ? symbols.name(symbol) : '*ABS*';
    names.set(offset, `${name}${addend ? `+${hex(BigInt.asUintN(64, addend))}` : ''}@plt`);
  }
  return names;
}

export function relocationTables(elf: ElfFile, suffix: '.plt' | '.dyn'): Section[] {
  return elf.sections.filter(({ name }) => name === `.rela${suffix}` || name === `.rel${suffix}`);
}

function pltSections(elf: ElfFile): Section[] {
  return elf.sections.filter(({ name, type }) => type === SHT.PROGBITS && PLT_SECTIONS.includes(name));
}

function pltSymbols(elf: ElfFile, decode: PltDecoder): SyntheticSymbol[] {
  const entries = pltSections(elf).flatMap((section) =>
    Array.from(decode(elf.sectionSource(section).readAll(), section, elf), (entry) => ({ ...entry, section })),
  );
  if (!entries.length) return [];
  const names = slotNames(elf, relocationTables(elf, '.plt'));
  const missing = new Set(entries.map(({ slot }) => slot).filter((slot) => !names.has(slot)));
  const others = missing.size ? slotNames(elf, relocationTables(elf, '.dyn')) : undefined;
  return entries.flatMap(({ offset, size, slot, section }) => {
    const name = names.get(slot) ?? others?.get(slot);
    return name ? [{ name, address: section.address + BigInt(offset), size, sectionIndex: section.index }] : [];
  });
}

export function pltRules(decode: PltDecoder): SymbolRules {
  return {
    synthesize: (elf) => pltSymbols(elf, decode),
    maySynthesizeAt: (elf, address) =>
      pltSections(elf).some((each) => address >= each.address && address < each.address + BigInt(each.size)),
  };
}
