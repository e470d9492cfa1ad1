import type { Cursor } from '../io/cursor.js';
import type { ByteSource } from '../io/source.js';
import { FORM } from './constants.js';
import { formSize, skipForm, VARIABLE_SIZE, type Encoding } from './forms.js';
import { parseOpenEnded } from './sections.js';

/** The shape of a DIE. The arrays run in parallel, one entry for each attribute. */
export interface Abbreviation {
  readonly tag: number;
  readonly hasChildren: boolean;
  readonly attributes: readonly number[];
  readonly forms: readonly number[];
  /** The value of a DW_FORM_implicit_const attribute; otherwise the form's size, which may be VARIABLE_SIZE. */
  readonly operands: readonly number[];
  /** The size of all attributes together, or VARIABLE_SIZE. */
  readonly size: number;
}

/** By abbreviation code. */
export type AbbreviationTable = readonly (Abbreviation | undefined)[];

const TYPICAL_TABLE_BYTES = 8192;
const MAX_CODE = 2 ** 31;
const MAX_POOLED = 65536;
const HASH_FACTOR = 16777619;
const SMALL_INTEGER_MASK = 2 ** 30 - 1;

function readAbbreviation(cursor: Cursor, encoding: Encoding): Abbreviation {
  const tag = cursor.uleb();
  const hasChildren = cursor.u8() !== 0;
  const attributes: number[] = [];
  const forms: number[] = [];
  const operands: number[] = [];
  let size = 0;
  for (;;) {
    const attribute = cursor.uleb();
    const form = cursor.uleb();
    if (attribute === 0 && form === 0) return { tag, hasChildren, attributes, forms, operands, size };
    const own = formSize(form, encoding);
    size = size === VARIABLE_SIZE || own === VARIABLE_SIZE ? VARIABLE_SIZE : size + own;
    attributes.push(attribute);
    forms.push(form);
    operands.push(form === FORM.implicit_const ? cursor.sleb() : own);
  }
}

/**
 * The abbreviations that have been decoded for one encoding. The units of a program have most of theirs in common,
 * under different codes, so each is decoded and kept once.
 */
export class AbbreviationPool {
  private readonly byHash = new Map<number, { readonly bytes: Uint8Array; readonly abbreviation: Abbreviation }>();

  constructor(private readonly encoding: Encoding) {}

  read(cursor: Cursor): Abbreviation {
    const { data, position: start } = cursor;
    // The first two zeros after the tag and the children flag nearly always end it. This only picks the candidate.
    let hash = data[start] + (data[start + 1] << 8);
    for (let at = start + 2; at < data.length && (data[at] | data[at + 1]) !== 0; at++)
      hash = (Math.imul(hash, HASH_FACTOR) + data[at]) & SMALL_INTEGER_MASK;
    const known = this.byHash.get(hash);
    if (known && standsAt(known.bytes, data, start)) {
      cursor.skip(known.bytes.length);
      return known.abbreviation;
    }
    const abbreviation = readAbbreviation(cursor, this.encoding);
    if (this.byHash.size >= MAX_POOLED) this.byHash.clear();
    this.byHash.set(hash, { bytes: Buffer.from(data.subarray(start, cursor.position)), abbreviation });
    return abbreviation;
  }
}

function standsAt(wanted: Uint8Array, data: Uint8Array, start: number): boolean {
  for (let i = 0; i < wanted.length; i++) if (wanted[i] !== data[start + i]) return false;
  return true;
}

export function readAbbreviations(section: ByteSource, offset: number, pool: AbbreviationPool): AbbreviationTable {
  return parseOpenEnded(section, offset, true, TYPICAL_TABLE_BYTES, (cursor) => {
    const table: Abbreviation[] = [];
    // The last table may end with the section instead of with a zero.
    while (offset + cursor.position !== section.size) {
      const code = cursor.uleb();
      if (code === 0) break;
      if (code >= MAX_CODE) cursor.fail(`abbreviation code ${code} is too large`);
      table[code] = pool.read(cursor);
    }
    return table;
  });
}

/** Moves past the first `count` attributes of a DIE. */
export function skipAttributes(cursor: Cursor, abbreviation: Abbreviation, encoding: Encoding, count: number): void {
  const { forms, operands } = abbreviation;
  if (count === forms.length && abbreviation.size !== VARIABLE_SIZE) {
    cursor.skip(abbreviation.size);
    return;
  }
  for (let i = 0; i < count; i++) {
    if (forms[i] === FORM.implicit_const) continue;
    if (operands[i] === VARIABLE_SIZE) skipForm(cursor, forms[i], encoding);
    else cursor.skip(operands[i]);
  }
}
