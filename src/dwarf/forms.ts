import { hex } from '../io/bytes.js';
import type { Cursor } from '../io/cursor.js';
import { FORM } from './constants.js';

/** What the size of a form depends on. */
export interface Encoding {
  readonly version: number;
  readonly addressSize: number;
  readonly offsetSize: number;
}

export const VARIABLE_SIZE = -1;

/** The bytes that a form takes in a DIE, or VARIABLE_SIZE. */
export function formSize(form: number, encoding: Encoding): number {
  switch (form) {
    case FORM.flag_present:
    case FORM.implicit_const:
      return 0;
    case FORM.data1:
    case FORM.flag:
    case FORM.ref1:
    case FORM.strx1:
    case FORM.addrx1:
      return 1;
    case FORM.data2:
    case FORM.ref2:
    case FORM.strx2:
    case FORM.addrx2:
      return 2;
    case FORM.strx3:
    case FORM.addrx3:
      return 3;
    case FORM.data4:
    case FORM.ref4:
    case FORM.ref_sup4:
    case FORM.strx4:
    case FORM.addrx4:
      return 4;
    case FORM.data8:
    case FORM.ref8:
    case FORM.ref_sig8:
    case FORM.ref_sup8:
      return 8;
    case FORM.data16:
      return 16;
    case FORM.addr:
      return encoding.addressSize;
    case FORM.ref_addr:
      return encoding.version === 2 ? encoding.addressSize : encoding.offsetSize;
    case FORM.strp:
    case FORM.sec_offset:
    case FORM.line_strp:
    case FORM.strp_sup:
    case FORM.GNU_ref_alt:
    case FORM.GNU_strp_alt:
      return encoding.offsetSize;
    default:
      return VARIABLE_SIZE;
  }
}

export function isBlockForm(form: number): boolean {
  return (
    form === FORM.exprloc || form === FORM.block1 || form === FORM.block2 || form === FORM.block4 || form === FORM.block
  );
}

export function isConstantForm(form: number): boolean {
  switch (form) {
    case FORM.data1:
    case FORM.data2:
    case FORM.data4:
    case FORM.data8:
    case FORM.data16:
    case FORM.sdata:
    case FORM.udata:
    case FORM.implicit_const:
      return true;
    default:
      return false;
  }
}

export function isAddressIndexForm(form: number): boolean {
  return form === FORM.addrx || form === FORM.GNU_addr_index || (form >= FORM.addrx1 && form <= FORM.addrx4);
}

export function isStringIndexForm(form: number): boolean {
  return form === FORM.strx || form === FORM.GNU_str_index || (form >= FORM.strx1 && form <= FORM.strx4);
}

/** Whether the value is an offset or index in some table of strings. */
export function isStringTableForm(form: number): boolean {
  return (
    form === FORM.strp ||
    form === FORM.line_strp ||
    form === FORM.strp_sup ||
    form === FORM.GNU_strp_alt ||
    isStringIndexForm(form)
  );
}

/** The form that is really stored: DW_FORM_indirect keeps it in the DIE. */
export function directForm(cursor: Cursor, form: number): number {
  let direct = form;
  while (direct === FORM.indirect) direct = cursor.uleb();
  return direct;
}

export function readBlockLength(cursor: Cursor, form: number): number {
  if (form === FORM.block1) return cursor.u8();
  if (form === FORM.block2) return cursor.u16();
  return form === FORM.block4 ? cursor.u32() : cursor.uleb();
}

/** The number that a form stores, be it a constant, an offset or an index. Not for strings and blocks. */
export function readFormNumber(cursor: Cursor, form: number, encoding: Encoding): number {
  const size = formSize(form, encoding);
  if (size !== VARIABLE_SIZE) return size ? cursor.number(size) : 1;
  switch (form) {
    case FORM.sdata:
      return cursor.sleb();
    case FORM.udata:
    case FORM.ref_udata:
    case FORM.strx:
    case FORM.addrx:
    case FORM.loclistx:
    case FORM.rnglistx:
    case FORM.GNU_addr_index:
    case FORM.GNU_str_index:
      return cursor.uleb();
    default:
      return cursor.fail(`unknown or misplaced DWARF form ${hex(form)}`);
  }
}

export function skipForm(cursor: Cursor, storedForm: number, encoding: Encoding): void {
  const form = directForm(cursor, storedForm);
  if (isBlockForm(form)) cursor.skip(readBlockLength(cursor, form));
  else if (form === FORM.string) cursor.skipString();
  else readFormNumber(cursor, form, encoding);
}
