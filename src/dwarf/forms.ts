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
    case FORM.LLVM_addrx_offset:
      return readIndexAndOffset(cursor, form)[0];
    default:
      return cursor.fail(`unknown or misplaced DWARF form ${hex(form)}`);
  }
}

const enum Operation {
  Const4u = 0x0c,
  Plus = 0x22,
  Addrx = 0xa1,
  GnuAddrIndex = 0xfb,
}

/** Clang's `-minimize-addr-in-v5` gives an address as an index and an offset: in a form of its own, or as their sum. */
export function readIndexAndOffset(cursor: Cursor, form: number): [index: number, offset: number] {
  if (form === FORM.LLVM_addrx_offset) return [cursor.uleb(), cursor.u32()];
  const sum = cursor.take(readBlockLength(cursor, form));
  const expect = (...codes: Operation[]): Cursor =>
    codes.includes(sum.u8()) ? sum : sum.fail('an address is given by an unsupported expression');
  const index = expect(Operation.Addrx, Operation.GnuAddrIndex).uleb();
  if (sum.atEnd) return [index, 0];
  const offset = expect(Operation.Const4u).u32();
  expect(Operation.Plus);
  return [index, offset];
}

export function skipForm(cursor: Cursor, storedForm: number, encoding: Encoding): void {
  const form = directForm(cursor, storedForm);
  if (isBlockForm(form)) cursor.skip(readBlockLength(cursor, form));
  else if (form === FORM.string) cursor.skipString();
  else readFormNumber(cursor, form, encoding);
}
