import { hex } from '../../io/bytes.js';
import { AbsentError, DebuggerError } from '../../util/errors.js';
import type { Memory } from '../../io/memory.js';
import { firstIndexWhere } from '../../util/sorted.js';
import { range } from '../register-table.js';
import type { SavedRegister, UnwindInput, UnwindStep } from '../unwinding.js';
import { D0, LR, PC, registersIn, SP } from './instructions.js';

// The tables of the "Exception Handling ABI for the Arm Architecture".

const PT_ARM_EXIDX = 0x70000001;
const ENTRY_SIZE = 8;
const CANNOT_UNWIND = 1;
const FINISH = 0xb0;

/** The target of a 31-bit offset from its own place. */
function relative(memory: Memory, at: bigint): bigint {
  return BigInt.asUintN(32, at + BigInt.asIntN(31, memory.unsigned(at, 4)));
}

/** Opcodes are packed into words from the most significant byte down. */
function opcodesAt(memory: Memory, at: bigint, skip: number, moreWords: number): number[] {
  const bytes = Buffer.from(memory.read(at, 4 + 4 * moreWords));
  return [...bytes.swap32().subarray(skip)];
}

function opcodesOf(memory: Memory, entry: bigint): number[] | undefined {
  const second = Number(memory.unsigned(entry + 4n, 4));
  if (second === CANNOT_UNWIND) return undefined;
  const at = second >>> 31 ? entry + 4n : relative(memory, entry + 4n);
  const first = Number(memory.unsigned(at, 4));
  // After a personality routine's address, GCC and Clang put a count of further words and then the opcodes.
  if (!(first >>> 31)) return opcodesAt(memory, at + 4n, 1, Number(memory.unsigned(at + 4n, 4) >> 24n));
  const model = first >>> 24;
  if (model === 0x80) return opcodesAt(memory, at, 1, 0);
  return model <= 0x82 ? opcodesAt(memory, at, 2, (first >> 16) & 0xff) : undefined;
}

class Interpreter {
  readonly saved = new Map<number, SavedRegister>();
  private position = 0;
  sp: bigint;

  constructor(
    private readonly opcodes: readonly number[],
    private readonly input: UnwindInput,
  ) {
    this.sp = this.read(SP);
  }

  read(register: number): bigint {
    const place = this.saved.get(register);
    const value =
      typeof place === 'object' && 'at' in place ? this.input.memory.pointer(place.at) : this.input.register(register);
    if (value === undefined) throw new AbsentError('not saved');
    return value;
  }

  /** False if the entry refuses to unwind. */
  run(): boolean {
    while (this.position < this.opcodes.length) {
      const opcode = this.next();
      if (opcode === FINISH) break;
      if (opcode === 0x80 && this.opcodes[this.position] === 0) return false;
      this.step(opcode);
    }
    return true;
  }

  private next(): number {
    return this.opcodes.at(this.position++) ?? this.fail('is cut short');
  }

  private fail(problem: string): never {
    throw new DebuggerError(`the .ARM.exidx entry for ${hex(this.input.lookupPc)} ${problem}`);
  }

  private step(opcode: number): void {
    const count = (opcode & 7) + 1;
    if (opcode < 0x80) this.move((opcode & 0x40 ? -4 : 4) * ((opcode & 0x3f) + 1));
    else if (opcode < 0x90) this.pop(registersIn(((opcode & 0xf) << 12) | (this.next() << 4)), 4);
    else if (opcode < 0xa0 && opcode !== 0x9d && opcode !== 0x9f) this.sp = this.read(opcode & 0xf);
    else if (opcode >> 4 === 0xa) this.pop([...range(count, 4), ...(opcode & 8 ? [LR] : [])], 4);
    else if (opcode === 0xb1) this.pop(registersIn(this.next() & 0xf), 4);
    else if (opcode === 0xb2) this.move(0x204 + 4 * this.uleb());
    else if (opcode === 0xb3 || opcode === 0xc8 || opcode === 0xc9) {
      const operand = this.next();
      this.pop(range((operand & 0xf) + 1, D0 + (operand >> 4) + (opcode === 0xc8 ? 16 : 0)), 8);
    } else if (opcode >> 3 === 0x17 || opcode >> 3 === 0x1a) this.pop(range(count, D0 + 8), 8);
    else this.fail(`has an unknown opcode, ${hex(opcode)}`);
    // FSTMFDX stores one word more than its registers.
    if (opcode === 0xb3 || opcode >> 3 === 0x17) this.move(4);
  }

  private uleb(): number {
    let value = 0;
    for (let shift = 0; shift < 32; shift += 7) {
      const byte = this.next();
      value += (byte & 0x7f) * 2 ** shift;
      if (byte < 0x80) return value;
    }
    return this.fail('has a number that is too long');
  }

  private move(distance: number): void {
    this.sp = BigInt.asUintN(32, this.sp + BigInt(distance));
  }

  private pop(registers: readonly number[], width: number): void {
    for (const register of registers) {
      this.saved.set(register, { at: this.sp });
      this.move(width);
    }
    if (registers.includes(SP)) this.sp = this.read(SP);
    this.saved.delete(SP);
  }
}

export function unwindByExidx(input: UnwindInput): UnwindStep | undefined {
  const { object, memory, lookupPc } = input;
  const table = object?.elf.segments.find(({ type }) => type === PT_ARM_EXIDX);
  if (!object || !table) return undefined;
  const entryAt = (index: number): bigint => object.bias + table.address + BigInt(index * ENTRY_SIZE);
  const count = Math.floor(table.fileSize / ENTRY_SIZE);
  const index = firstIndexWhere(count, (each) => (relative(memory, entryAt(each)) & ~1n) > lookupPc) - 1;
  const opcodes = index < 0 ? undefined : opcodesOf(memory, entryAt(index));
  const interpreter = opcodes && new Interpreter(opcodes, input);
  if (!interpreter?.run()) return undefined;
  const { saved, sp } = interpreter;
  // A frame that is making a call must have saved its link register, so this entry is some other function's.
  if (!input.isInterrupted && !saved.has(PC) && !saved.has(LR)) return undefined;
  return { method: 'exidx', cfa: sp, pc: interpreter.read(saved.has(PC) ? PC : LR), saved };
}
