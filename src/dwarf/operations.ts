import { hex } from '../io/bytes.js';
import { Cursor } from '../io/cursor.js';
import { FORM } from './constants.js';
import { formSize, type Encoding } from './forms.js';

/** Fixed-size integers, LEB128s, an address, a reference to a DIE anywhere, and blocks with either kind of length. */
type Operand =
  'u1' | 'u2' | 'u4' | 'u8' | 's1' | 's2' | 's4' | 's8' | 'uleb' | 'sleb' | 'address' | 'ref' | 'block' | 'block1';

/** The operations of DWARF 5, 7.7.1. GNU's earlier forms decode to the standard ones. */
const OPERATIONS = {
  0x03: ['addr', 'address'],
  0x06: ['deref'],
  0x08: ['const', 'u1'],
  0x09: ['const', 's1'],
  0x0a: ['const', 'u2'],
  0x0b: ['const', 's2'],
  0x0c: ['const', 'u4'],
  0x0d: ['const', 's4'],
  0x0e: ['const', 'u8'],
  0x0f: ['const', 's8'],
  0x10: ['const', 'uleb'],
  0x11: ['const', 'sleb'],
  0x12: ['dup'],
  0x13: ['drop'],
  0x14: ['over'],
  0x15: ['pick', 'u1'],
  0x16: ['swap'],
  0x17: ['rot'],
  0x18: ['xderef'],
  0x19: ['abs'],
  0x1a: ['and'],
  0x1b: ['div'],
  0x1c: ['minus'],
  0x1d: ['mod'],
  0x1e: ['mul'],
  0x1f: ['neg'],
  0x20: ['not'],
  0x21: ['or'],
  0x22: ['plus'],
  0x23: ['plus_uconst', 'uleb'],
  0x24: ['shl'],
  0x25: ['shr'],
  0x26: ['shra'],
  0x27: ['xor'],
  0x28: ['bra', 's2'],
  0x29: ['eq'],
  0x2a: ['ge'],
  0x2b: ['gt'],
  0x2c: ['le'],
  0x2d: ['lt'],
  0x2e: ['ne'],
  0x2f: ['skip', 's2'],
  0x90: ['reg', 'uleb'],
  0x91: ['fbreg', 'sleb'],
  0x92: ['breg', 'uleb', 'sleb'],
  0x93: ['piece', 'uleb'],
  0x94: ['deref_size', 'u1'],
  0x95: ['xderef_size', 'u1'],
  0x96: ['nop'],
  0x97: ['push_object_address'],
  0x98: ['call', 'u2'],
  0x99: ['call', 'u4'],
  0x9a: ['call_ref', 'ref'],
  0x9b: ['form_tls_address'],
  0x9c: ['call_frame_cfa'],
  0x9d: ['bit_piece', 'uleb', 'uleb'],
  0x9e: ['implicit_value', 'block'],
  0x9f: ['stack_value'],
  0xa0: ['implicit_pointer', 'ref', 'sleb'],
  0xa1: ['addrx', 'uleb'],
  0xa2: ['constx', 'uleb'],
  0xa3: ['entry_value', 'block'],
  0xa4: ['const_type', 'uleb', 'block1'],
  0xa5: ['regval_type', 'uleb', 'uleb'],
  0xa6: ['deref_type', 'u1', 'uleb'],
  0xa7: ['xderef_type', 'u1', 'uleb'],
  0xa8: ['convert', 'uleb'],
  0xa9: ['reinterpret', 'uleb'],
  0xe0: ['form_tls_address'],
  0xf0: ['GNU_uninit'],
  0xf2: ['implicit_pointer', 'ref', 'sleb'],
  0xf3: ['entry_value', 'block'],
  0xf4: ['const_type', 'uleb', 'block1'],
  0xf5: ['regval_type', 'uleb', 'uleb'],
  0xf6: ['deref_type', 'u1', 'uleb'],
  0xf7: ['convert', 'uleb'],
  0xf9: ['reinterpret', 'uleb'],
  0xfa: ['GNU_parameter_ref', 'u4'],
  0xfb: ['addrx', 'uleb'],
  0xfc: ['constx', 'uleb'],
  0xfd: ['GNU_variable_value', 'ref'],
} as const satisfies Record<number, readonly [string, ...Operand[]]>;

export type OperationName = (typeof OPERATIONS)[keyof typeof OPERATIONS][0];

/** Every form of a constant is `const`; DW_OP_reg3 and DW_OP_breg3 are `reg` and `breg` with 3 as the first operand. */
export interface Operation {
  readonly name: OperationName;
  readonly operands: readonly bigint[];
  readonly block: Buffer | undefined;
  /** Where it starts and ends in the expression, for branches. */
  readonly start: number;
  readonly end: number;
}

/** What decoding depends on, and the name for error messages. */
export interface ExpressionEncoding extends Encoding {
  readonly littleEndian: boolean;
  readonly origin: string;
}

const LIT0 = 0x30;
const REG0 = 0x50;
const BREG0 = 0x70;
const NUMBERED_FORMS = 32;

function readOperand(cursor: Cursor, operand: Operand, encoding: Encoding): bigint {
  if (operand === 'uleb') return cursor.bigUleb();
  if (operand === 'sleb') return cursor.bigSleb();
  if (operand === 'address') return cursor.unsigned(encoding.addressSize);
  if (operand === 'ref') return cursor.unsigned(formSize(FORM.ref_addr, encoding));
  const size = Number(operand[1]);
  return operand[0] === 's' ? cursor.signed(size) : cursor.unsigned(size);
}

function readOperation(cursor: Cursor, encoding: Encoding): Operation {
  const start = cursor.position;
  const code = cursor.u8();
  const operands: bigint[] = [];
  let block: Buffer | undefined;
  let name: OperationName;
  if (code >= LIT0 && code < BREG0 + NUMBERED_FORMS) {
    name = code < REG0 ? 'const' : code < BREG0 ? 'reg' : 'breg';
    operands.push(BigInt((code - LIT0) % NUMBERED_FORMS));
    if (name === 'breg') operands.push(cursor.bigSleb());
  } else {
    const table: Readonly<Record<number, readonly [OperationName, ...Operand[]] | undefined>> = OPERATIONS;
    const [known, ...kinds] = table[code] ?? cursor.fail(`unknown DWARF operation ${hex(code)}`);
    name = known;
    for (const kind of kinds) {
      if (kind === 'block' || kind === 'block1') block = cursor.bytes(kind === 'block' ? cursor.uleb() : cursor.u8());
      else operands.push(readOperand(cursor, kind, encoding));
    }
  }
  return { name, operands, block, start, end: cursor.position };
}

export function decodeOperations(expression: Buffer, encoding: ExpressionEncoding): Operation[] {
  const cursor = new Cursor(expression, encoding.littleEndian, encoding.origin);
  const operations: Operation[] = [];
  while (!cursor.atEnd) operations.push(readOperation(cursor, encoding));
  return operations;
}
