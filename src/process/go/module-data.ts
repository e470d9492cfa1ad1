import type { ElfFile } from '../../elf/elf-file.js';
import type { Memory } from '../../io/memory.js';
import type { Module } from '../../symbols/module.js';
import { attempt, FormatError } from '../../util/errors.js';
import { oneLine } from '../../util/escape.js';
import type { AddressRange } from '../../util/sorted.js';
import { placesWhere, readWords, variableAddress } from './data-scan.js';

const [OLDEST, NEWEST] = [19, 27];
const BUILD_INFO = { magic: '\xff Go buildinf:', flagsAt: 15, hasInlineStrings: 2, size: 32 };
/** The first word of the function tables: up to Go 1.19, and since. */
const [MAGIC_118, MAGIC_120] = [0xfffffff0n, 0xfffffff1n];
const MAX_HEADER_SIZE = 256;
const WORDS_READ = 44;

/** What the linker tells the runtime about one executable, library or plugin. */
export interface ModuleData {
  /** Whether functions and inlined calls are described as they were before Go 1.20. */
  readonly hasOldTables: boolean;
  /** The size of the shortest instruction, in which the tables count. */
  readonly quantum: number;
  readonly names: AddressRange;
  /** For each compilation unit, the offsets of its files' names. */
  readonly units: AddressRange;
  readonly files: AddressRange;
  /** The tables that give a value for each address of a function. */
  readonly values: AddressRange;
  readonly functions: AddressRange;
  /** Pairs of offsets, of code and of its function, sorted. One more pair marks the end of the code. */
  readonly index: AddressRange;
  readonly text: bigint;
  readonly types: AddressRange;
  /** What the offsets of a function's further data count from. */
  readonly functionData: bigint;
}

export function isBuiltByGo(elf: ElfFile): boolean {
  return elf.section('.go.buildinfo') !== undefined || elf.section('.gopclntab') !== undefined;
}

/** Such as `go1.24.4`. Before Go 1.18 the file holds only a pointer to it. */
function goVersionOf(elf: ElfFile): string | undefined {
  const section = elf.section('.go.buildinfo');
  const bytes = section && attempt(() => elf.sectionSource(section).readUpTo(0, BUILD_INFO.size + 128));
  const isInline = bytes && bytes[BUILD_INFO.flagsAt] & BUILD_INFO.hasInlineStrings;
  if (!isInline || !bytes.toString('latin1').startsWith(BUILD_INFO.magic)) return undefined;
  const start = BUILD_INFO.size + 1;
  return oneLine(bytes.toString('latin1', start, start + (bytes.at(BUILD_INFO.size) ?? 0)));
}

export function checkGoVersion(elf: ElfFile): void {
  const version = goVersionOf(elf);
  const minor = Number(/\bgo1\.(\d+)/.exec(version ?? '')?.[1]);
  if (minor >= OLDEST && minor <= NEWEST) return;
  const name = version ? `"${version}"` : 'a Go older than 1.18, or one that does not give its version';
  throw new FormatError(
    elf.name,
    `it was built by ${name}, and only the runtimes of Go 1.${OLDEST} to 1.${NEWEST} are known`,
  );
}

function parse(memory: Memory, address: bigint): ModuleData | undefined {
  const words = readWords(memory, address, WORDS_READ);
  const magic = memory.unsigned(words[0], 4);
  const [quantum, pointerSize] = memory.read(words[0] + 6n, 2);
  if ((magic !== MAGIC_118 && magic !== MAGIC_120) || pointerSize !== memory.pointerSize || !quantum) return undefined;
  const slice = (number: number, elementSize = 1n): AddressRange => {
    const start = words[1 + 3 * number];
    return { start, end: start + words[2 + 3 * number] * elementSize };
  };
  const hasOldTables = magic === MAGIC_118;
  const typesAt = hasOldTables ? 35 : 37;
  // Go 1.27 put a length between the start and the end of the types, and two more words after them.
  const hasLength = words[typesAt + 1] < words[typesAt];
  return {
    hasOldTables,
    quantum,
    names: slice(0),
    units: slice(1, 4n),
    files: slice(2),
    values: slice(3),
    functions: slice(4),
    index: slice(5, 8n),
    text: words[22],
    types: { start: words[typesAt], end: words[typesAt + (hasLength ? 2 : 1)] },
    functionData: words[typesAt + (hasLength ? 6 : 3)],
  };
}

export function findModuleData(memory: Memory, module: Module): ModuleData {
  // A plugin's symbol names the program's record, not its own.
  const named = module.kind === 'executable' ? variableAddress(module, 'runtime.firstmoduledata') : undefined;
  // It starts with the address of the tables' header, then slices of the tables, the first just after the header.
  const places =
    named === undefined
      ? placesWhere(memory, module, ['.go.module', '.noptrdata', '.data'], (word) => {
          const headerSize = word(1) - word(0);
          return headerSize > 0 && headerSize <= MAX_HEADER_SIZE && word(2) === word(3) && word(5) === word(6);
        })
      : [named];
  for (const place of places) {
    const data = attempt(() => parse(memory, place));
    if (data) return data;
  }
  throw new FormatError(module.displayName, "Go's function tables are damaged or not in the dump");
}
