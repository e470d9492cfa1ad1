import { PF, PT, SHF, SHT } from '../../elf/constants.js';
import type { ElfFile } from '../../elf/elf-file.js';
import { hex } from '../../io/bytes.js';
import type { Module } from '../../symbols/module.js';
import { splitWords, takeFlags } from '../interpreter/arguments.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { styled, type Data } from '../interpreter/output.js';

interface Row {
  readonly name: string;
  readonly start: bigint;
  readonly size: bigint;
  readonly offset: number;
  readonly flags: readonly string[];
}

function named(flags: Readonly<Record<string, unknown>>): string[] {
  return Object.keys(flags).filter((name) => flags[name]);
}

/** Tables that only serve the linker are no sections to GDB. */
function sectionRows(module: Module, elf: ElfFile): Row[] {
  const linkerTables: number[] = [SHT.NULL, SHT.SYMTAB, SHT.STRTAB, SHT.SYMTAB_SHNDX, SHT.REL, SHT.RELA];
  return elf.sections
    .filter(({ type, flags }) => flags & SHF.ALLOC || !linkerTables.includes(type))
    .map(({ name, type, flags, address, size, offset }) => {
      const [ALLOC, HAS_CONTENTS, CODE] = [flags & SHF.ALLOC, type !== SHT.NOBITS, flags & SHF.EXECINSTR];
      const [LOAD, READONLY] = [ALLOC && HAS_CONTENTS, !(flags & SHF.WRITE)];
      return {
        name,
        start: ALLOC ? module.runtime(address) : address,
        size: BigInt(size),
        offset,
        flags: named({ ALLOC, LOAD, READONLY, CODE, DATA: LOAD && !CODE, HAS_CONTENTS }),
      };
    });
}

/** A segment that the dump holds only the start of is two sections, `a` and `b`. */
function segmentRows(elf: ElfFile): Row[] {
  return elf.segments.flatMap(({ type, flags, address, fileSize, memorySize, offset }, index) => {
    const [ALLOC, held] = [type === PT.LOAD, BigInt(fileSize)];
    const parts = [
      { start: address, size: held, offset, HAS_CONTENTS: true },
      { start: address + held, size: memorySize - held, offset: offset + fileSize, HAS_CONTENTS: false },
    ].filter(({ size }) => size > 0n);
    return parts.map(({ HAS_CONTENTS, ...place }, part) => ({
      ...place,
      name: `${ALLOC ? 'load' : 'note'}${index}${parts.length > 1 ? 'ab'[part] : ''}`,
      flags: named({ ALLOC, LOAD: ALLOC && HAS_CONTENTS, READONLY: !(flags & PF.W), CODE: flags & PF.X, HAS_CONTENTS }),
    }));
  });
}

function infoSections({ session, out }: CommandContext, args: string): void {
  const { flags: options, rest } = takeFlags(args, ['-all-objects']);
  const wanted = splitWords(rest).filter((word) => word !== 'ALLOBJ');
  const isAll = options.size > 0 || rest.includes('ALLOBJ');
  const sections: Data[] = [];
  const list = (title: string, elf: ElfFile, rows: readonly Row[]): void => {
    out.line(`${title} file: \``, styled('file', elf.name), "'.");
    rows.forEach(({ name, start, size, offset, flags }, index) => {
      if (wanted.length && !wanted.some((word) => word === name || flags.includes(word))) return;
      const place = `${hex(start, 8)}->${hex(start + size, 8)} at ${hex(offset, 8)}`;
      out.line(` ${`[${index}]`.padEnd(8)} ${place}: `, styled('file', name), ` ${flags.join(' ')}`);
      sections.push({ file: elf.name, name, start: hex(start), size: Number(size), offset, flags });
    });
  };
  const { program, core } = session.requireTarget();
  for (const module of program.modules) {
    const elf = isAll || module.kind === 'executable' ? module.object?.elf : undefined;
    if (elf) list(module.kind === 'executable' ? 'Exec' : 'Object', elf, sectionRows(module, elf));
  }
  if (core) list('Core', core.elf, segmentRows(core.elf));
  out.data(() => ({ sections }));
}

export const sectionsCommand: Command = {
  name: 'maintenance info sections',
  usage: '[-all-objects] [NAME|FLAG…]',
  summary: "List the sections of the program and the core's segments, or those with a name or flag.",
  examples: ['maint info sections', 'maint info sections -all-objects .text CODE'],
  run: infoSections,
};
