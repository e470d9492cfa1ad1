import { stringReader } from '../io/bytes.js';
import type { Cursor } from '../io/cursor.js';
import { attempt } from '../util/errors.js';
import type { SymbolTable } from './symbol-table.js';

export interface SymbolVersion {
  /** The version that a definition has, or that a reference asks for. */
  readonly version: string | undefined;
  /** `name@V` as opposed to `name@@V`: it is kept for programs that were linked long ago. */
  readonly isOldVersion: boolean;
  /** It has the first version that its file defines, which is what a reference without a version gets. */
  readonly isFirstVersion: boolean;
}

const [SHT_GNU_VERDEF, SHT_GNU_VERNEED, SHT_GNU_VERSYM] = [0x6ffffffd, 0x6ffffffe, 0x6fffffff];
const HIDDEN = 0x8000;
/** 0 and 1 stand for local and unversioned symbols. */
const FIRST_VERSION = 2;

/** The records of a list in which each gives, `nextAt` bytes in, the distance to the next. */
function* chain(cursor: Cursor, start: number, nextAt: number): Generator<number> {
  for (let at = start, distance = 1; distance; at += distance) {
    yield at;
    distance = wordAt(cursor, at + nextAt);
  }
}

function wordAt(cursor: Cursor, position: number, size = 4): number {
  cursor.position = position;
  return cursor.number(size);
}

/** The versions of the symbols of a .dynsym, by symbol number. */
export function readVersions({ elf, strings }: SymbolTable): (symbol: number) => SymbolVersion {
  const open = (wanted: number): Cursor | undefined => {
    const section = elf.sections.find(({ type }) => type === wanted);
    return section?.size ? elf.cursor(elf.sectionSource(section).readAll()) : undefined;
  };
  const nameOffsets = new Map<number, number>();
  const readNames = (): void => {
    const [defined, needed] = [open(SHT_GNU_VERDEF), open(SHT_GNU_VERNEED)];
    if (defined) {
      for (const at of chain(defined, 0, 16))
        nameOffsets.set(wordAt(defined, at + 4, 2), wordAt(defined, at + wordAt(defined, at + 12)));
    }
    if (!needed) return;
    let budget = HIDDEN;
    for (const file of chain(needed, 0, 12)) {
      for (const at of chain(needed, file + wordAt(needed, file + 8), 12)) {
        if (budget-- === 0) needed.fail('it needs too many symbol versions');
        nameOffsets.set(wordAt(needed, at + 6, 2) & ~HIDDEN, wordAt(needed, at + 8));
      }
    }
  };
  attempt(readNames, elf.warn);
  const numbers = attempt(() => open(SHT_GNU_VERSYM), elf.warn);
  const stringAt = stringReader(strings);
  return (symbol) => {
    const entry = numbers && symbol * 2 + 2 <= numbers.data.length ? wordAt(numbers, symbol * 2, 2) : 1;
    const number = entry & ~HIDDEN;
    const offset = number >= FIRST_VERSION ? nameOffsets.get(number) : undefined;
    return {
      version: offset === undefined ? undefined : stringAt(offset),
      isOldVersion: Boolean(entry & HIDDEN),
      isFirstVersion: number === FIRST_VERSION,
    };
  };
}
