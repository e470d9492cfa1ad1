import { toUnsigned } from '../io/bytes.js';
import { AbsentError, FormatError, type Absence } from '../util/errors.js';
import { AT, ATE } from './constants.js';
import type { Die } from './die.js';
import { decodeOperations, type ExpressionEncoding, type Operation } from './operations.js';
import { applyBinary, applyUnary, convert, stackValue, type StackType, type StackValue } from './stack-values.js';
import type { Unit } from './unit.js';

/** What the caller had when the function was entered: a register, the memory that it pointed at, or a parameter. */
export type EntryRequest =
  | { readonly register: number; readonly isDereferenced?: boolean }
  | { readonly stackOffset: bigint }
  | { readonly parameter: Die };

/** The world that an expression looks at. Whatever is left out, or throws AbsentError, makes the result absent. */
export interface ExpressionHost {
  read?(address: bigint, size: number): Buffer;
  /** The register's value as an integer of `size` bytes. */
  register?(number: number, size: number): bigint;
  /** From a linked address to one in memory. */
  relocate?(address: bigint): bigint;
  frameBase?(): bigint;
  cfa?(): bigint;
  objectAddress?(): bigint;
  threadLocalAddress?(offset: bigint): bigint;
  entryValue?(request: EntryRequest): StackValue;
  variableValue?(variable: Die): bigint;
  /** The location expression of a DIE that DW_OP_call names. */
  locationOf?(die: Die): Buffer | undefined;
}

export type Place =
  | { readonly kind: 'memory'; readonly address: bigint }
  | { readonly kind: 'register'; readonly register: number }
  | { readonly kind: 'value'; readonly value: StackValue }
  | { readonly kind: 'bytes'; readonly bytes: Buffer }
  | { readonly kind: 'implicit-pointer'; readonly target: Die; readonly offset: number }
  | { readonly kind: 'absent'; readonly absence: Absence };

/** Part of an object, or with no `bitSize` all of it. */
export interface Piece {
  readonly place: Place;
  readonly bitSize?: number;
  readonly bitOffset?: number;
}

/** Where an expression comes from. Those in call frame information belong to no unit. */
export interface ExpressionSource extends ExpressionEncoding {
  readonly unit?: Unit;
}

export function sourceOf(unit: Unit): ExpressionSource {
  const { version, addressSize, offsetSize } = unit.header;
  return { version, addressSize, offsetSize, littleEndian: unit.file.littleEndian, origin: unit.file.name, unit };
}

const MAX_STEPS = 100_000;
const MAX_CALL_DEPTH = 32;
const MAX_VALUE_SIZE = 64;
const OPTIMIZED_OUT: Place = { kind: 'absent', absence: 'optimized out' };

function required<T>(value: T | undefined): T {
  if (value === undefined) throw new AbsentError('optimized out');
  return value;
}

/** The stack machine of DWARF 5, 2.5 and 2.6. It does no I/O of its own. */
class Machine {
  private readonly stack: StackValue[];
  private readonly pieces: Piece[] = [];
  private readonly generic: StackType;
  /** Set by the operations that say that the object is not in memory. */
  private place: Place | undefined;
  private steps = 0;

  constructor(
    private source: ExpressionSource,
    private readonly host: ExpressionHost,
    initial: readonly bigint[],
  ) {
    this.generic = { kind: 'generic', size: source.addressSize };
    this.stack = initial.map((value) => stackValue(value, this.generic));
  }

  result(expression: Buffer): Piece[] {
    this.run(expression, 0);
    return this.pieces.length ? this.pieces : [{ place: this.takePlace() }];
  }

  private run(expression: Buffer, depth: number): void {
    const operations = decodeOperations(expression, this.source);
    for (let next = 0; next < operations.length;) {
      if (++this.steps > MAX_STEPS) this.fail('does not end');
      const operation = operations[next++];
      const { name } = operation;
      if (name === 'skip' || (name === 'bra' && this.pop().bits !== 0n)) {
        const target = operation.end + Number(operation.operands[0]);
        next = target === expression.length ? operations.length : operations.findIndex(({ start }) => start === target);
        if (next < 0) this.fail('jumps out of step');
        continue;
      }
      try {
        this.execute(operation, operations.at(next), depth);
      } catch (error) {
        if (!(error instanceof AbsentError) || depth > 0) throw error;
        // Only this piece is lost; the others may still be known.
        this.place = { kind: 'absent', absence: error.absence };
        while (next < operations.length && !operations[next].name.endsWith('piece')) next++;
      }
    }
  }

  private execute(operation: Operation, following: Operation | undefined, depth: number): void {
    const {
      name,
      operands: [a, b],
    } = operation;
    const { host, stack } = this;
    switch (name) {
      case 'const':
        return this.push(a);
      case 'constx':
        return this.push(this.unit.indexedAddress(Number(a)));
      case 'addr':
      case 'addrx': {
        const linked = name === 'addr' ? a : this.unit.indexedAddress(Number(a));
        // Some compilers give a thread-local offset as an address.
        return this.push(following?.name === 'form_tls_address' ? linked : (host.relocate?.(linked) ?? linked));
      }
      case 'const_type':
        return this.push(toUnsigned(required(operation.block), this.source.littleEndian), this.typeAt(a));
      case 'fbreg':
        return this.push(required(host.frameBase?.()) + a);
      case 'breg':
        return this.push(required(host.register?.(Number(a), this.generic.size)) + b);
      case 'regval_type':
        return this.push(required(host.register?.(Number(a), this.typeAt(b).size)), this.typeAt(b));
      case 'call_frame_cfa':
        return this.push(required(host.cfa?.()));
      case 'push_object_address':
        return this.push(required(host.objectAddress?.()));
      case 'form_tls_address':
        return this.push(required(host.threadLocalAddress?.(this.pop().bits)));
      case 'GNU_variable_value':
        return this.push(required(host.variableValue?.(this.unit.dieAtOffset(Number(a)))));
      case 'GNU_parameter_ref':
        return void stack.push(required(host.entryValue?.({ parameter: this.unit.dieAt(Number(a)) })));
      case 'entry_value':
        return this.pushEntryValue(required(operation.block));

      case 'dup':
        return void stack.push(this.peek(0));
      case 'over':
        return void stack.push(this.peek(1));
      case 'pick':
        return void stack.push(this.peek(Number(a)));
      case 'drop':
        return void this.pop();
      case 'swap':
        return void stack.push(this.pop(), this.pop());
      case 'rot': {
        const [top, second, third] = [this.pop(), this.pop(), this.pop()];
        return void stack.push(top, third, second);
      }

      case 'deref':
      case 'xderef':
        return this.dereference(name, this.generic.size, this.generic);
      case 'deref_size':
      case 'xderef_size':
        return this.dereference(name, Number(a), this.generic);
      case 'deref_type':
      case 'xderef_type':
        return this.dereference(name, Number(a), this.typeAt(b));
      case 'convert':
        return void stack.push(convert(this.pop(), this.typeAt(a)));
      case 'reinterpret':
        return this.push(this.pop().bits, this.typeAt(a));
      case 'abs':
      case 'neg':
      case 'not':
        return void stack.push(applyUnary(name, this.pop()));
      case 'plus_uconst': {
        const { bits, type } = this.pop();
        return this.push(bits + a, type);
      }

      case 'reg':
        return void (this.place = { kind: 'register', register: Number(a) });
      case 'stack_value':
        return void (this.place = { kind: 'value', value: this.pop() });
      case 'implicit_value':
        return void (this.place = { kind: 'bytes', bytes: required(operation.block) });
      case 'implicit_pointer':
        // GCC leaves the reference at 0 in split DWARF.
        if (!a) throw new AbsentError('optimized out');
        return void (this.place = {
          kind: 'implicit-pointer',
          target: this.unit.dieAtOffset(Number(a)),
          offset: Number(b),
        });
      case 'piece':
        return void this.pieces.push({ place: this.takePlace(), bitSize: Number(a) * 8 });
      case 'bit_piece':
        return void this.pieces.push({ place: this.takePlace(), bitSize: Number(a), bitOffset: Number(b) });

      case 'call':
        return this.call(this.unit.dieAt(Number(a)), depth);
      case 'call_ref':
        return this.call(this.unit.dieAtOffset(Number(a)), depth);
      case 'nop':
      case 'GNU_uninit':
      case 'bra':
      case 'skip':
        return;
      default: {
        const right = this.pop();
        return void stack.push(applyBinary(name, this.pop(), right, this.generic));
      }
    }
  }

  private get unit(): Unit {
    return this.source.unit ?? this.fail('needs a unit, and has none');
  }

  private takePlace(): Place {
    const place = this.place ?? (this.stack.length ? { kind: 'memory', address: this.pop().bits } : OPTIMIZED_OUT);
    if (place.kind === 'absent') this.stack.length = 0;
    this.place = undefined;
    return place;
  }

  private typeAt(position: bigint): StackType {
    if (position === 0n) return this.generic;
    const die = this.unit.dieAt(Number(position));
    const size = die.number(AT.byte_size) ?? 0;
    if (size < 1 || size > MAX_VALUE_SIZE) this.fail('names a type that is not a base type');
    const encoding = die.number(AT.encoding);
    if (encoding === ATE.float || encoding === ATE.complex_float) return { kind: 'float', size };
    return { kind: encoding === ATE.signed || encoding === ATE.signed_char ? 'signed' : 'unsigned', size };
  }

  private dereference(name: string, size: number, type: StackType): void {
    const address = this.pop().bits;
    // The "x" forms also name an address space, and Linux has only one.
    if (name.startsWith('x')) this.pop();
    this.push(toUnsigned(required(this.host.read?.(address, size)), this.source.littleEndian), type);
  }

  private pushEntryValue(expression: Buffer): void {
    const [first, second, ...rest] = decodeOperations(expression, this.source) as (Operation | undefined)[];
    const isRegister = (first?.name === 'reg' || first?.name === 'regval_type') && !second;
    const isDereferenced =
      first?.name === 'breg' && first.operands[1] === 0n && second?.name.startsWith('deref') && !rest.length;
    if (!first || !(isRegister || isDereferenced)) throw new AbsentError('optimized out');
    const value = required(this.host.entryValue?.({ register: Number(first.operands[0]), isDereferenced }));
    this.push(value.bits, first.name === 'regval_type' ? this.typeAt(first.operands[1]) : this.generic);
  }

  private call(procedure: Die, depth: number): void {
    if (depth >= MAX_CALL_DEPTH) this.fail('calls itself');
    const body = this.host.locationOf?.(procedure) ?? procedure.block(AT.location);
    const caller = this.source;
    this.source = sourceOf(procedure.unit);
    try {
      if (body) this.run(body, depth + 1);
    } finally {
      this.source = caller;
    }
  }

  private push(value: bigint, type = this.generic): void {
    this.stack.push(stackValue(value, type));
  }

  private peek(depth: number): StackValue {
    return this.stack.at(-1 - depth) ?? this.fail('runs out of values');
  }

  private pop(): StackValue {
    return this.stack.pop() ?? this.fail('runs out of values');
  }

  private fail(problem: string): never {
    throw new FormatError(this.source.origin, `a DWARF expression ${problem}`);
  }
}

/** Where an object is. `initial` is on the stack at the start, as a member's location needs its object's address. */
export function evaluateLocation(
  expression: Buffer,
  source: ExpressionSource,
  host: ExpressionHost,
  initial: readonly bigint[] = [],
): Piece[] {
  return new Machine(source, host, initial).result(expression);
}

/** The value that an expression computes, or that the register which it names holds. Throws AbsentError if unknown. */
export function evaluateValue(
  expression: Buffer,
  source: ExpressionSource,
  host: ExpressionHost,
  initial: readonly bigint[] = [],
): StackValue {
  const [{ place }, ...others] = evaluateLocation(expression, source, host, initial);
  const generic: StackType = { kind: 'generic', size: source.addressSize };
  if (others.length || place.kind === 'implicit-pointer') throw new AbsentError('optimized out');
  switch (place.kind) {
    // Not cut to the size of an address: call sites leave typed values on the stack.
    case 'memory':
      return { bits: place.address, type: generic };
    case 'value':
      return place.value;
    case 'register':
      return stackValue(required(host.register?.(place.register, generic.size)), generic);
    case 'bytes':
      return {
        bits: toUnsigned(place.bytes, source.littleEndian),
        type: { kind: 'unsigned', size: place.bytes.length },
      };
    case 'absent':
      throw new AbsentError(place.absence);
  }
}
