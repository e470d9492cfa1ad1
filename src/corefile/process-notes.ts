import type { ElfFile } from '../elf/elf-file.js';
import { isCoreNote } from '../elf/notes.js';
import { cString } from '../io/bytes.js';
import { Cursor } from '../io/cursor.js';
import { attempt } from '../util/errors.js';
import type { AddressRange } from '../util/sorted.js';

const NT_PRPSINFO = 3;
const NT_AUXV = 6;
const NT_FILE = 0x46494c45;

/** The auxiliary vector entries that we act on. */
export const AUXV = { PHDR: 3, PHNUM: 5, BASE: 7, ENTRY: 9, EXECFN: 31, SYSINFO_EHDR: 33 } as const;

export interface FileMapping extends AddressRange {
  readonly offset: number;
  /** Without the " (deleted)" that Linux adds. */
  readonly path: string;
  readonly isDeleted: boolean;
}

export interface ProcessInfo {
  readonly pid: number;
  /** The first 15 bytes of the program's name, and the first 79 of its command line. */
  readonly name: string;
  readonly commandLine: string;
}

function noteCursor(elf: ElfFile, type: number, name: string): Cursor | undefined {
  const note = elf.notes.find((candidate) => isCoreNote(candidate, type));
  return note && new Cursor(note.data, elf.header.littleEndian, `${elf.name}, note ${name}`);
}

/** In the order given, without the final AT_NULL. */
export function readAuxv(elf: ElfFile): Map<number, bigint> {
  const { pointerSize } = elf.header;
  const auxv = new Map<number, bigint>();
  for (const cursor = noteCursor(elf, NT_AUXV, 'NT_AUXV'); cursor && cursor.remaining >= pointerSize * 2;) {
    const type = cursor.number(pointerSize);
    if (type === 0) break;
    auxv.set(type, cursor.unsigned(pointerSize));
  }
  return auxv;
}

const DELETED = ' (deleted)';

export function readFileMappings(elf: ElfFile): FileMapping[] {
  const { pointerSize } = elf.header;
  const cursor = noteCursor(elf, NT_FILE, 'NT_FILE');
  const mappings: FileMapping[] = [];
  attempt(() => {
    if (!cursor) return;
    const [count, pageSize] = [cursor.number(pointerSize), cursor.number(pointerSize)];
    const table = cursor.take(count * 3 * pointerSize);
    while (!table.atEnd) {
      const [start, end] = [table.unsigned(pointerSize), table.unsigned(pointerSize)];
      const offset = table.number(pointerSize) * pageSize;
      const name = cursor.string();
      const isDeleted = name.endsWith(DELETED);
      mappings.push({ start, end, offset, path: isDeleted ? name.slice(0, -DELETED.length) : name, isDeleted });
    }
  }, elf.warn);
  return mappings;
}

/** struct elf_prpsinfo starts differently on each ABI, but always ends in four IDs and these two strings. */
export function readProcessInfo(elf: ElfFile): ProcessInfo | undefined {
  const [IDS, NAME, COMMAND_LINE] = [16, 16, 80];
  const cursor = noteCursor(elf, NT_PRPSINFO, 'NT_PRPSINFO');
  if (!cursor || cursor.remaining < IDS + NAME + COMMAND_LINE) return undefined;
  cursor.position = cursor.remaining - IDS - NAME - COMMAND_LINE;
  const pid = cursor.take(IDS).u32();
  return { pid, name: cString(cursor.bytes(NAME)), commandLine: cString(cursor.bytes(COMMAND_LINE)).trimEnd() };
}
