import { Cursor } from '../io/cursor.js';
import { FormatError } from '../util/errors.js';
import type { ByteSource } from '../io/source.js';

export const SECTION_NAMES = [
  'info',
  'types',
  'abbrev',
  'str',
  'line_str',
  'str_offsets',
  'addr',
  'line',
  'ranges',
  'rnglists',
  'loc',
  'loclists',
  'aranges',
  'macro',
  'macinfo',
  'cu_index',
  'tu_index',
] as const;

/** A section's name without `.debug_` and `.dwo`. */
export type SectionName = (typeof SECTION_NAMES)[number];

export type DwarfSections = { readonly [name in SectionName]?: ByteSource };

export interface InitialLength {
  readonly length: number;
  /** 4 in 32-bit DWARF, 8 in 64-bit DWARF. */
  readonly offsetSize: number;
}

/** DWARF 5, 7.4. */
export function readInitialLength(cursor: Cursor): InitialLength {
  const length = cursor.u32();
  if (length === 0xffffffff) return { length: cursor.number(8), offsetSize: 8 };
  if (length >= 0xfffffff0) cursor.fail('a length field holds a reserved value');
  return { length, offsetSize: 4 };
}

/** Parses a record whose length is not stated, reading more of the section only while the parser runs out. */
export function parseOpenEnded<T>(
  section: ByteSource,
  offset: number,
  littleEndian: boolean,
  firstRead: number,
  parse: (cursor: Cursor) => T,
): T {
  for (let length = firstRead; ; length *= 8) {
    const cursor = new Cursor(section.readUpTo(offset, length), littleEndian, section.name);
    try {
      return parse(cursor);
    } catch (error) {
      if (!(error instanceof FormatError && cursor.ranOut) || cursor.data.length < length) throw error;
    }
  }
}
