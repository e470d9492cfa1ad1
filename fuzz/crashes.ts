import { STT, SHT } from '../src/elf/constants.js';
import { ElfFile } from '../src/elf/elf-file.js';
import { SymbolTable } from '../src/elf/symbol-table.js';
import { displayName } from '../src/demangle/demangle.js';
import { BufferSource } from '../src/io/source.js';
import { NAME_CRASHES } from './names.js';
import { CRASHES, VALUE_PROGRAMS, type Crash } from './samples.js';
import type { Workspace } from './workspace.js';

function globalsOf(workspace: Workspace, program: string): string[] {
  const table = SymbolTable.ofType(new ElfFile(new BufferSource(workspace.bytesOf(program), program)), SHT.SYMTAB);
  const symbols = Array.from({ length: table?.count ?? 0 }, (_, index) => index);
  const names = symbols.flatMap((symbol) =>
    table?.type(symbol) === STT.OBJECT ? displayName(table.name(symbol)).replace(/\[abi:\w+\]/, '') : [],
  );
  return names.filter((name) => /^[a-z][\w:]*$/.test(name));
}

export function allCrashes(workspace: Workspace): Crash[] {
  const printed = VALUE_PROGRAMS.map((program) => {
    const commands = globalsOf(workspace, program).flatMap((name) => [
      `p -object on -- ${name}`,
      `p *${name}`,
      `ptype/o ${name}`,
    ]);
    return { program, core: `${program}.core`, commands: ['bt full', 'info functions', ...commands] };
  });
  return [...CRASHES, ...NAME_CRASHES, ...printed];
}
