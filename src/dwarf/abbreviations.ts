import type { Cursor } from '../io/cursor.js';
import type { ByteSource } from '../io/source.js';
import { AttributeSpecs } from './attribute-specs.js';
import { AT, FORM } from './constants.js';
import { skipForm, VARIABLE_SIZE, type Encoding } from './forms.js';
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

const TYPICAL_TABLE_BYTES = 8192;
const MAX_CODE = 2 ** 31;

function readAbbreviation(cursor: Cursor, encoding: Encoding): Abbreviation {
  const specs = new AttributeSpecs(cursor, encoding);
  const attributes: number[] = [];
  const forms: number[] = [];
  const operands: number[] = [];
  let size = 0;
  while (specs.next()) {
    size = size === VARIABLE_SIZE || specs.size === VARIABLE_SIZE ? VARIABLE_SIZE : size + specs.size;
    attributes.push(specs.attribute);
    forms.push(specs.form);
    operands.push(specs.operand);
  }
  return { tag: specs.tag, hasChildren: specs.hasChildren, attributes, forms, operands, size };
}

/** Abbreviations by code. Each is decoded when it is first used, since most questions need a few of hundreds. */
export class AbbreviationTable {
  private readonly decoded: (Abbreviation | undefined)[] = [];

  constructor(
    private readonly cursor: Cursor,
    private readonly starts: readonly (number | undefined)[],
    private readonly encoding: Encoding,
  ) {}

  get(code: number): Abbreviation | undefined {
    const known = this.decoded[code];
    const start = this.starts[code];
    if (known || start === undefined) return known;
    this.cursor.position = start;
    return (this.decoded[code] = readAbbreviation(this.cursor, this.encoding));
  }
}

function skipAbbreviation(cursor: Cursor): void {
  const { data } = cursor;
  cursor.uleb();
  cursor.u8();
  for (;;) {
    // Nearly every attribute and form is one byte, and a kernel has two million.
    let at = cursor.position;
    while (at + 1 < data.length && data[at] !== 0 && (data[at] | data[at + 1]) < 0x80) {
      if (data[at + 1] === FORM.implicit_const) break;
      at += 2;
    }
    cursor.position = at;
    const attribute = cursor.uleb();
    const form = cursor.uleb();
    if (attribute === 0 && form === 0) return;
    if (form === FORM.implicit_const) cursor.uleb();
  }
}

export function readAbbreviations(section: ByteSource, offset: number, encoding: Encoding): AbbreviationTable {
  return parseOpenEnded(section, offset, true, TYPICAL_TABLE_BYTES, (cursor) => {
    const starts: (number | undefined)[] = [undefined];
    // The last table may end with the section instead of with a zero.
    while (offset + cursor.position !== section.size) {
      const code = cursor.uleb();
      if (code === 0) break;
      if (code >= MAX_CODE) cursor.fail(`abbreviation code ${code} is too large`);
      starts[code] = cursor.position;
      skipAbbreviation(cursor);
    }
    return new AbbreviationTable(cursor, starts, encoding);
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

/** From a four-byte DW_AT_sibling to where it leads, if that can be right. */
function followSiblingLink(cursor: Cursor): boolean {
  const sibling = cursor.u32();
  const isPossible = sibling > cursor.position && sibling <= cursor.data.length;
  if (isPossible) cursor.position = sibling;
  return isPossible;
}

/** From the attributes of a DIE to its next sibling, if it has a link that can be right. */
export function jumpToSibling(cursor: Cursor, abbreviation: Abbreviation, encoding: Encoding): boolean {
  const index = abbreviation.attributes.lastIndexOf(AT.sibling);
  if (index < 0 || abbreviation.forms[index] !== FORM.ref4) return false;
  const start = cursor.position;
  skipAttributes(cursor, abbreviation, encoding, index);
  if (followSiblingLink(cursor)) return true;
  cursor.position = start;
  return false;
}
