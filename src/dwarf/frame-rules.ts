import { hex } from '../io/bytes.js';
import { Cursor } from '../io/cursor.js';
import type { Cie, Fde } from './call-frames.js';

/** How to find the caller's value of a register (DWARF 5, 6.4.1). Offsets count from the CFA. */
export type RegisterRule =
  | { readonly kind: 'undefined' | 'same' }
  | { readonly kind: 'at-offset' | 'offset'; readonly offset: number }
  | { readonly kind: 'register'; readonly register: number }
  | { readonly kind: 'at-expression' | 'expression'; readonly expression: Buffer };

interface Row {
  cfaRegister: number;
  cfaOffset: number;
  /** When present it gives the CFA, in place of the register and offset. */
  cfaExpression: Buffer | undefined;
  registers: Map<number, RegisterRule>;
}

/** The rules at one address. */
export interface FrameRules extends Readonly<Row> {
  readonly cie: Cie;
  /** Where the entry that these come from starts, which is most often a function's first byte. */
  readonly start: bigint;
}

const CFA = {
  nop: 0x00,
  set_loc: 0x01,
  advance_loc1: 0x02,
  advance_loc2: 0x03,
  advance_loc4: 0x04,
  offset_extended: 0x05,
  restore_extended: 0x06,
  undefined: 0x07,
  same_value: 0x08,
  register: 0x09,
  remember_state: 0x0a,
  restore_state: 0x0b,
  def_cfa: 0x0c,
  def_cfa_register: 0x0d,
  def_cfa_offset: 0x0e,
  def_cfa_expression: 0x0f,
  expression: 0x10,
  offset_extended_sf: 0x11,
  def_cfa_sf: 0x12,
  def_cfa_offset_sf: 0x13,
  val_offset: 0x14,
  val_offset_sf: 0x15,
  val_expression: 0x16,
  AARCH64_negate_ra_state_with_pc: 0x2c,
  AARCH64_negate_ra_state: 0x2d,
  GNU_args_size: 0x2e,
  GNU_negative_offset_extended: 0x2f,
  // These three keep an operand in their low six bits.
  advance_loc: 0x40,
  offset: 0x80,
  restore: 0xc0,
} as const;

const MAX_REMEMBERED_ROWS = 1024;
const MAX_REGISTER_RULES = 512;

class RuleMachine {
  row: Row = { cfaRegister: -1, cfaOffset: 0, cfaExpression: undefined, registers: new Map() };
  initial: ReadonlyMap<number, RegisterRule> = new Map();
  private readonly remembered: Row[] = [];

  constructor(private readonly fde: Fde) {}

  /** Runs the instructions that apply at `target` bytes into the function. */
  run(cursor: Cursor, target: number): void {
    const { codeAlignment } = this.fde.cie;
    for (let location = 0; !cursor.atEnd && location <= target;) {
      const byte = cursor.u8();
      const opcode = byte >= CFA.advance_loc ? byte & 0xc0 : byte;
      if (opcode === CFA.advance_loc) location += (byte & 0x3f) * codeAlignment;
      else if (opcode === CFA.set_loc) location = Number(this.fde.readAddress() - this.fde.start);
      else if (opcode >= CFA.advance_loc1 && opcode <= CFA.advance_loc4) {
        location += cursor.number(2 ** (opcode - CFA.advance_loc1)) * codeAlignment;
      } else if (!this.changeRegister(cursor, opcode, byte & 0x3f)) this.changeRow(cursor, opcode);
      if (this.row.registers.size > MAX_REGISTER_RULES) cursor.fail('call frame information names too many registers');
    }
  }

  private factored(cursor: Cursor, factor: number): number {
    const offset = factor * this.fde.cie.dataAlignment;
    return Number.isSafeInteger(offset) ? offset : cursor.fail('call frame information has a wild offset');
  }

  private changeRegister(cursor: Cursor, opcode: number, packedRegister: number): boolean {
    const { registers } = this.row;
    const set = (register: number, rule: RegisterRule | undefined): true => {
      if (rule) registers.set(register, rule);
      else registers.delete(register);
      return true;
    };
    const restore = (register: number): true => set(register, this.initial.get(register));
    const saved = (factor: number): RegisterRule => ({ kind: 'at-offset', offset: this.factored(cursor, factor) });
    switch (opcode) {
      case CFA.offset:
        return set(packedRegister, saved(cursor.uleb()));
      case CFA.offset_extended:
        return set(cursor.uleb(), saved(cursor.uleb()));
      case CFA.offset_extended_sf:
        return set(cursor.uleb(), saved(cursor.sleb()));
      case CFA.GNU_negative_offset_extended:
        return set(cursor.uleb(), saved(-cursor.uleb()));
      case CFA.restore:
        return restore(packedRegister);
      case CFA.restore_extended:
        return restore(cursor.uleb());
      case CFA.undefined:
        return set(cursor.uleb(), { kind: 'undefined' });
      case CFA.same_value:
        return set(cursor.uleb(), { kind: 'same' });
      case CFA.register:
        return set(cursor.uleb(), { kind: 'register', register: cursor.uleb() });
      case CFA.val_offset:
        return set(cursor.uleb(), { kind: 'offset', offset: this.factored(cursor, cursor.uleb()) });
      case CFA.val_offset_sf:
        return set(cursor.uleb(), { kind: 'offset', offset: this.factored(cursor, cursor.sleb()) });
      case CFA.expression:
        return set(cursor.uleb(), { kind: 'at-expression', expression: cursor.bytes(cursor.uleb()) });
      case CFA.val_expression:
        return set(cursor.uleb(), { kind: 'expression', expression: cursor.bytes(cursor.uleb()) });
      default:
        return false;
    }
  }

  private changeRow(cursor: Cursor, opcode: number): void {
    const { row } = this;
    if (opcode === CFA.def_cfa || opcode === CFA.def_cfa_sf || opcode === CFA.def_cfa_register) {
      row.cfaRegister = cursor.uleb();
      row.cfaExpression = undefined;
    }
    switch (opcode) {
      case CFA.def_cfa:
      case CFA.def_cfa_offset:
        row.cfaOffset = cursor.uleb();
        return;
      case CFA.def_cfa_sf:
      case CFA.def_cfa_offset_sf:
        row.cfaOffset = this.factored(cursor, cursor.sleb());
        return;
      case CFA.def_cfa_expression:
        row.cfaExpression = cursor.bytes(cursor.uleb());
        return;
      case CFA.remember_state:
        if (this.remembered.length === MAX_REMEMBERED_ROWS) cursor.fail('call frame information nests too deeply');
        this.remembered.push({ ...row, registers: new Map(row.registers) });
        return;
      case CFA.restore_state:
        this.row = this.remembered.pop() ?? cursor.fail('call frame information restores a state that it never saved');
        return;
      case CFA.GNU_args_size:
        cursor.uleb();
        return;
      // Signatures are stripped from every return address, so whether this one is signed does not matter here.
      case CFA.AARCH64_negate_ra_state:
      case CFA.AARCH64_negate_ra_state_with_pc:
      case CFA.def_cfa_register:
      case CFA.nop:
        return;
      default:
        cursor.fail(`unknown call frame instruction ${hex(opcode)}`);
    }
  }
}

/** Consumes the FDE's instructions. `address` is as linked. */
export function frameRulesAt(fde: Fde, address: bigint): FrameRules {
  const { cie, instructions } = fde;
  const machine = new RuleMachine(fde);
  machine.run(new Cursor(cie.instructions, instructions.littleEndian, instructions.origin), Infinity);
  machine.initial = new Map(machine.row.registers);
  machine.run(instructions, Number(address - fde.start));
  return { ...machine.row, cie, start: fde.start };
}
