// The careful way to read, for all that is not in an inner loop.
import { FORM } from '../../src/dwarf/constants';
import { Problem } from '../../src/dwarf/scanner/layout';
import { fail } from './host';
import { allocate } from './lists';

export const VARIABLE_SIZE = -1;
const MAX_LEB_BITS = 19 * 7;

/** The bytes that a form takes, or VARIABLE_SIZE. */
export function formSize(form: i32, encoding: Cursor): i32 {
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

export function isUnsignedLeb(form: i32): bool {
  return (
    form === FORM.udata ||
    form === FORM.ref_udata ||
    form === FORM.strx ||
    form === FORM.addrx ||
    form === FORM.loclistx ||
    form === FORM.rnglistx ||
    form === FORM.GNU_str_index ||
    form === FORM.GNU_addr_index
  );
}

export function isStringIndex(form: i32): bool {
  return form === FORM.strx || form === FORM.GNU_str_index || (form >= FORM.strx1 && form <= FORM.strx4);
}

/** Reads fields in order from untrusted bytes, which have padding after `end`. */
@unmanaged
export class Cursor {
  at: usize;
  end: usize;
  isBigEndian: bool;
  version: i32;
  addressSize: i32;
  offsetSize: i32;
  /** What it is to read past the end. */
  whenShort: Problem;

  static create(whenShort: Problem): Cursor {
    const cursor = changetype<Cursor>(allocate(offsetof<Cursor>()));
    cursor.whenShort = whenShort;
    return cursor;
  }

  /** Moves past `count` bytes and returns where they start. */
  // @inline
  skip(count: u64): usize {
    const start = this.at;
    if (start > this.end || count > u64(this.end - start)) fail(this.whenShort, 0);
    this.at = start + usize(count);
    return start;
  }

  // @inline
  byte(): i32 {
    return load<u8>(this.skip(1));
  }

  /** Of more than eight bytes, the first eight. */
  number(size: i32): u64 {
    const word = load<u64>(this.skip(size));
    if (size === 0) return 0;
    const unused = u64(64 - min(size, 8) * 8);
    return (this.isBigEndian ? bswap(word) : word << unused) >> unused;
  }

  // @inline
  uleb(): u64 {
    const first = this.byte();
    return first < 0x80 ? first : this.restOfLeb(first, false);
  }

  /** A code, tag, attribute or form. One that is too large for any equals none of them. */
  // @inline
  smallUleb(): i32 {
    return i32(min(this.uleb(), u64(i32.MAX_VALUE)));
  }

  sleb(): i64 {
    return this.restOfLeb(this.byte(), true);
  }

  /** Returns where it starts. */
  skipString(): usize {
    const start = this.at;
    while (this.byte() !== 0);
    return start;
  }

  /** The form that is really stored: DW_FORM_indirect keeps it in the DIE. */
  directForm(form: i32): i32 {
    let direct = form;
    while (direct === FORM.indirect) direct = this.smallUleb();
    return direct;
  }

  /** The number that a direct form stores. Of a string or a block, where it is. */
  value(form: i32): u64 {
    const size = formSize(form, this);
    if (size !== VARIABLE_SIZE) return size ? this.number(size) : 1;
    if (isUnsignedLeb(form)) return this.uleb();
    if (form === FORM.sdata) return this.sleb();
    if (form === FORM.string) return this.skipString();
    if (form === FORM.LLVM_addrx_offset) return this.uleb() + this.number(4);
    if (form === FORM.exprloc || form === FORM.block) return this.skip(this.uleb());
    if (form !== FORM.block1 && form !== FORM.block2 && form !== FORM.block4) fail(Problem.UnknownForm, form);
    return this.skip(this.number(form === FORM.block1 ? 1 : form === FORM.block2 ? 2 : 4));
  }

  private restOfLeb(first: i32, isSigned: bool): u64 {
    let value: u64 = first & 0x7f;
    let byte = first;
    let shift = 7;
    for (; byte >= 0x80; shift += 7) {
      if (shift === MAX_LEB_BITS) fail(Problem.LongNumber, 0);
      byte = this.byte();
      if (shift < 64) value |= u64(byte & 0x7f) << shift;
    }
    return isSigned && shift < 64 && byte & 0x40 ? value | (u64.MAX_VALUE << shift) : value;
  }
}
