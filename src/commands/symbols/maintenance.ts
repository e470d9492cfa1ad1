import { dumpIndex } from '../../dwarf/cooked-index/dump.js';
import { hex } from '../../io/bytes.js';
import { SafeRegex } from '../../util/safe-regex.js';
import type { ObjectFile } from '../../symbols/object-file.js';
import type { Command } from '../interpreter/command.js';
import { styled, type Data } from '../interpreter/output.js';

interface ListedFile {
  readonly path: string;
  readonly object: ObjectFile;
  readonly holdsDwarf: boolean;
}

/** As in GDB, a separate debug file is listed by itself, before the file that it belongs to. */
function filesOf(object: ObjectFile): ListedFile[] {
  const { path, debugElf } = object;
  const own = { path, object, holdsDwarf: !debugElf };
  return debugElf ? [{ path: debugElf.name, object, holdsDwarf: true }, own] : [own];
}

export const maintenanceCommands: readonly Command[] = [
  {
    name: 'maintenance print objfiles',
    aliases: ['mt print objfiles'],
    usage: '[REGEX]',
    summary: 'Dump the name index of every object file, or of those whose paths match.',
    details: 'The output is the same in every run, so that two dumps can be compared.',
    examples: ['maint print objfiles', 'maint print objfiles libc'],
    run({ session, out }, args) {
      const regex = SafeRegex.posix(args);
      const modules = session.target?.program.modules ?? [];
      const files = modules.flatMap(({ object }) => (object ? filesOf(object) : []));
      const objectFiles: Data[] = [];
      out.data(() => ({ objectFiles }));
      for (const file of regex.filter(files, ({ path }) => path)) {
        const { path, object, holdsDwarf } = file;
        const id = hex(files.indexOf(file) + 1);
        const count = [...object.minimalSymbols].length;
        out.line('\nObject file ', styled('file', path), `:  Objfile at ${id}, bfd at ${id}, ${count} minsyms\n`);
        objectFiles.push({ path, symbolCount: count });
        const { index, dwarf } = holdsDwarf ? object : {};
        for (const line of index && dwarf ? dumpIndex(index, dwarf) : []) out.line(line);
      }
    },
  },
];
