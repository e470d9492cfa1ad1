import { SECTION_NAMES, type DwarfSections } from '../dwarf/sections.js';
import { ET, SHF, SHT } from '../elf/constants.js';
import type { ElfFile } from '../elf/elf-file.js';
import type { Section } from '../elf/headers.js';
import { relocatedBytes, relocates, type RelocationRules } from '../elf/relocations.js';
import { attempt } from '../util/errors.js';
import { BufferSource, type ByteSource } from '../io/source.js';

/** A section's contents, with relocations applied if the file is a relocatable object. */
export function linkedSource(elf: ElfFile, section: Section, rules: RelocationRules): ByteSource {
  const source = elf.sectionSource(section);
  const isRelocated = elf.header.type === ET.REL && elf.sections.some((table) => relocates(table, section));
  return isRelocated ? new BufferSource(relocatedBytes(elf, section, rules), source.name) : source;
}

export function debugSectionsOf(elf: ElfFile): Section[] {
  const isDebug = ({ name, type, size }: Section): boolean =>
    type !== SHT.NOBITS && size > 0 && (name.startsWith('.debug_') || name.startsWith('.zdebug_'));
  return elf.sections.filter(isDebug);
}

/** The sections called `.debug_NAME`, or `.zdebug_NAME`. */
export function sectionsCalled(sections: readonly Section[], name: string): Section[] {
  return sections.filter((section) => section.name === `.debug_${name}` || section.name === `.zdebug_${name}`);
}

export function hasCodeAtZero(elf: ElfFile): boolean {
  return elf.sections.some(({ flags, address }) => flags & SHF.EXECINSTR && address === 0n);
}

export function hasDebugInfo(elf: ElfFile): boolean {
  return sectionsCalled(debugSectionsOf(elf), 'info').length > 0;
}

/** The DWARF sections of a file, or with `suffix` its `.dwo` sections. A damaged one is left out with a warning. */
export function dwarfSectionsOf(elf: ElfFile, rules: RelocationRules, suffix: '' | '.dwo' = ''): DwarfSections {
  const candidates = debugSectionsOf(elf);
  const load = (name: string): ByteSource | undefined => {
    const parts = sectionsCalled(candidates, name.endsWith('_index') ? name : name + suffix)
      // An object file keeps each type unit in a group of its own. References count from the ungrouped section.
      .sort((a, b) => (a.flags & SHF.GROUP) - (b.flags & SHF.GROUP))
      .map((section) => linkedSource(elf, section, rules));
    if (parts.length <= 1) return parts.at(0);
    return new BufferSource(Buffer.concat(parts.map((part) => part.readAll())), parts[0].name);
  };
  return Object.fromEntries(SECTION_NAMES.map((name) => [name, attempt(() => load(name), elf.warn)]));
}
