import { argumentExpressionOf, targetExpressionOf } from '../dwarf/call-sites.js';
import { AT } from '../dwarf/constants.js';
import type { Die } from '../dwarf/die.js';
import {
  evaluateLocation,
  evaluateValue,
  sourceOf,
  type EntryRequest,
  type ExpressionHost,
  type Piece,
} from '../dwarf/expression.js';
import { locationList } from '../dwarf/lists.js';
import { decodeOperations } from '../dwarf/operations.js';
import type { StackValue } from '../dwarf/stack-values.js';
import { toUnsigned } from '../io/bytes.js';
import { AbsentError, attempt, DebuggerError } from '../util/errors.js';
import { contains } from '../util/sorted.js';
import type { Module } from '../symbols/module.js';
import type { AddressSpace as ValueSpace } from '../values/value.js';
import { callReturningPast, directTargetOf, enters, mayTailCallItself, type Call } from './calls.js';
import type { Frame } from './frame.js';
import type { MachineFrame } from './machine-frame.js';
import { threadLocalAddress } from './thread-local.js';
import type { Thread } from './thread.js';

/** What a variable is read in. Globals need no frame, and only thread-local ones need a thread. */
export interface ReadContext {
  readonly space: ValueSpace;
  readonly frame?: Frame;
  readonly thread?: Thread;
}

/** An argument that was only passed along is found through one caller after another. */
const MAX_NESTING = 200;

/** The expression of a location attribute that holds at a linked address. */
export function expressionAt(
  die: Die,
  attribute: number,
  address: bigint | undefined,
  isEntry = false,
): Buffer | undefined {
  const list = locationList(die, attribute);
  if (!list) return die.block(attribute);
  if (address === undefined) return undefined;
  // GCC describes a parameter's first location with an empty range at the function's entry.
  const entry = list.find(
    (range) => contains(range, address) || (isEntry && range.start === address && range.end === address),
  );
  return (entry ?? list.find(({ isDefault }) => isDefault))?.expression;
}

/** Evaluates the DWARF expressions of one module in one frame. */
export class LocationContext implements ExpressionHost {
  constructor(
    readonly context: ReadContext,
    readonly module: Module,
    private readonly readInteger: (variable: Die, context: LocationContext) => bigint,
    private readonly nesting = 0,
    private readonly object?: bigint,
  ) {}

  /** The same frame, one level deeper in a chain of expressions that refer to each other. */
  nested(frame = this.context.frame, module = this.module): LocationContext {
    if (this.nesting >= MAX_NESTING) throw new AbsentError('optimized out');
    return new LocationContext({ ...this.context, frame }, module, this.readInteger, this.nesting + 1);
  }

  /** The same, for the expressions that describe the object at an address. */
  describing(object: bigint | undefined): LocationContext {
    return new LocationContext(this.context, this.module, this.readInteger, this.nesting, object);
  }

  objectAddress(): bigint {
    if (this.object === undefined) throw new AbsentError('optimized out');
    return this.object;
  }

  /** Undefined if the DIE has no location here. */
  pieces(die: Die, attribute: number): Piece[] | undefined {
    const expression = this.expression(die, attribute);
    return expression && evaluateLocation(expression, sourceOf(die.unit), this);
  }

  value(die: Die, attribute: number, stack: readonly bigint[] = []): bigint {
    const expression = this.expression(die, attribute);
    if (!expression) throw new AbsentError('optimized out');
    return evaluateValue(expression, sourceOf(die.unit), this, stack).bits;
  }

  locationOf(die: Die): Buffer | undefined {
    return this.expression(die, AT.location);
  }

  read(address: bigint, size: number): Buffer {
    return this.context.space.memory.read(address, size);
  }

  relocate(address: bigint): bigint {
    const { object, options } = this.module;
    // A linker that drops an unused variable leaves one of these in its place.
    const isMark = address === 0n || BigInt.asIntN(options.pointerSize * 8, address) === -1n;
    if (isMark && object?.elf.sections.length && !object.sectionAt(address)) throw new AbsentError('optimized out');
    return this.module.runtime(address);
  }

  /** The bytes of a register that a value of `size` bytes occupies; fewer if the register is smaller. */
  registerBytes(number: number, size: number, isInteger = false): Buffer {
    const { machine } = this;
    // A tail call has restored the caller's registers. Only GCC ends the locations that this makes false, and
    // even it keeps those in the frame that was given up.
    const isStackPointer = number === this.context.space.program.arch.dwarf.stackPointer;
    if (machine.isTailCall && (isStackPointer || !this.isByGcc)) throw new AbsentError('optimized out');
    const { bytes, isStale } = machine.registerValues.value(number, size, isInteger);
    // GCC keeps a location over a call only if it has seen that the callee leaves the register alone on every path
    // that returns, so a call that has left the unit is on another path. Clang and rustc keep it regardless.
    if (isStale && !(machine.callsStayInUnit && this.isByGcc)) throw new AbsentError('optimized out');
    return bytes;
  }

  register(number: number, size: number): bigint {
    return toUnsigned(this.registerBytes(number, size), this.context.space.memory.littleEndian);
  }

  frameBase(): bigint {
    const subprogram = this.machine.site.subprogram();
    // A tail call gave up its frame, and the callee has written over it.
    if (!subprogram || this.machine.isTailCall) throw new AbsentError('optimized out');
    return this.nested().value(subprogram, AT.frame_base);
  }

  cfa(): bigint {
    const { cfa } = this.machine;
    if (cfa === undefined) throw new AbsentError('unavailable');
    return cfa;
  }

  threadLocalAddress(offset: bigint): bigint {
    return threadLocalAddress(this.context.frame?.thread ?? this.context.thread, this.module, offset);
  }

  variableValue(variable: Die): bigint {
    return this.readInteger(variable, this.nested());
  }

  /** Asks the caller's description of the call, after making sure that it is the call that made this frame. */
  entryValue(request: EntryRequest): StackValue {
    const { machine } = this;
    const { program } = this.context.space;
    let caller = this.context.frame;
    while (caller?.machine === machine) caller = caller.caller;
    const call = caller && !caller.machine.isInterrupted ? callReturningPast(program, caller.machine.site) : undefined;
    const expression = call && argumentExpressionOf(call.site, request);
    const entry = machine.site.functionStart();
    if (!call || !expression || entry === undefined) throw new AbsentError('optimized out');
    const inCaller = this.nested(caller, call.module);
    if (!enters(inCaller.targetOf(call), machine.site) || mayTailCallItself(program, entry))
      throw new AbsentError('optimized out');
    return evaluateValue(expression, sourceOf(call.site.die.unit), inCaller);
  }

  private targetOf(call: Call): bigint | undefined {
    const { program, memory } = this.context.space;
    const expression = targetExpressionOf(call.site);
    if (!expression) return directTargetOf(program, call);
    const pointer = attempt(() => evaluateValue(expression, sourceOf(call.site.die.unit), this).bits);
    return pointer === undefined
      ? undefined
      : this.machine.space.masks.code(program.arch.functionEntry(pointer, memory));
  }

  private expression(die: Die, attribute: number): Buffer | undefined {
    const { site, callee } = this.context.frame?.machine ?? {};
    if (site?.module !== this.module) return expressionAt(die, attribute, undefined);
    const during = expressionAt(die, attribute, site.linked, site.address === site.functionStart());
    const isLost =
      during &&
      callee?.step?.isDescribedOnReturn &&
      decodeOperations(during, sourceOf(die.unit)).some(({ name }) => name === 'reg');
    return (isLost && expressionAt(die, attribute, site.linked + 1n)) || during;
  }

  private get isByGcc(): boolean {
    return this.machine.site.subprogram()?.unit.producer.startsWith('GNU') ?? false;
  }

  private get machine(): MachineFrame {
    const { frame } = this.context;
    if (!frame) throw new DebuggerError('No frame selected.');
    return frame.machine;
  }
}
