import { hex } from '../io/bytes.js';
import { Cursor } from '../io/cursor.js';
import { attempt, type Warn } from '../util/errors.js';
import type { ByteSource } from '../io/source.js';
import { UT } from './constants.js';
import type { Encoding } from './forms.js';
import { readInitialLength } from './sections.js';

export type UnitSection = 'info' | 'types';

/** Plain data, so that it can be sent to a worker. */
export interface UnitHeader extends Encoding {
  readonly section: UnitSection;
  /** Where the header starts in its section. */
  readonly offset: number;
  /** Of the whole unit, header included. */
  readonly size: number;
  readonly unitType: number;
  readonly abbrevOffset: number;
  /** Where the root DIE starts, counted from `offset`. */
  readonly rootPosition: number;
  /** A type unit's signature, or a DWARF 5 skeleton or split unit's ID. */
  readonly id: bigint | undefined;
  /** Where a type unit's type starts, counted from `offset`. */
  readonly typePosition: number;
}

const LONGEST_HEADER = 40;

function headerCursor(source: ByteSource, offset: number, littleEndian: boolean): Cursor {
  // Not through the page cache, which would read and keep a page for each of thousands of units.
  const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(LONGEST_HEADER, source.size - offset)));
  return new Cursor(
    bytes.length ? source.readInto(bytes, offset) : bytes,
    littleEndian,
    `${source.name}, unit at ${hex(offset)}`,
  );
}

/** DWARF 5, 7.5.1. */
export function readUnitHeader(
  source: ByteSource,
  section: UnitSection,
  offset: number,
  littleEndian: boolean,
): UnitHeader {
  const cursor = headerCursor(source, offset, littleEndian);
  const { length, offsetSize } = readInitialLength(cursor);
  const size = cursor.position + length;
  if (offset + size > source.size) cursor.fail('it runs past the end of the section');
  const version = cursor.u16();
  if (version < 2 || version > 5) cursor.fail(`DWARF version ${version} is not supported`);
  const unitType = version === 5 ? cursor.u8() : section === 'types' ? UT.type : UT.compile;
  const newAddressSize = version === 5 ? cursor.u8() : undefined;
  const abbrevOffset = cursor.number(offsetSize);
  const addressSize = newAddressSize ?? cursor.u8();
  if (![2, 4, 8].includes(addressSize)) cursor.fail(`an address cannot be ${addressSize} bytes long`);
  if (unitType < UT.compile || unitType > UT.split_type) cursor.fail(`unknown unit type ${unitType}`);
  const id = unitType === UT.compile || unitType === UT.partial ? undefined : cursor.u64();
  const typePosition = isTypeUnit({ unitType }) ? cursor.number(offsetSize) : 0;
  const rootPosition = cursor.position;
  if (rootPosition > size) cursor.fail('it is shorter than its header');
  return {
    section,
    offset,
    size,
    version,
    addressSize,
    offsetSize,
    unitType,
    abbrevOffset,
    rootPosition,
    id,
    typePosition,
  };
}

export function isTypeUnit({ unitType }: Pick<UnitHeader, 'unitType'>): boolean {
  return unitType === UT.type || unitType === UT.split_type;
}

/** By its length field alone. Undefined if that cannot be read. */
export function sizeOfUnitAt(source: ByteSource, offset: number, littleEndian: boolean): number | undefined {
  return attempt(() => {
    const cursor = headerCursor(source, offset, littleEndian);
    return readInitialLength(cursor).length + cursor.position;
  });
}

/** A damaged header costs only its own unit, as long as its length still leads to the next. */
export function* readUnitHeaders(
  source: ByteSource,
  section: UnitSection,
  littleEndian: boolean,
  warn: Warn,
): Generator<UnitHeader> {
  let isAfterDamage = false;
  for (let offset = 0; offset < source.size;) {
    const header: UnitHeader | undefined = attempt(
      () => readUnitHeader(source, section, offset, littleEndian),
      isAfterDamage ? undefined : warn,
    );
    isAfterDamage = !header;
    if (header) yield header;
    offset += header?.size ?? sizeOfUnitAt(source, offset, littleEndian) ?? Infinity;
  }
}
