import { Memory } from '../io/memory.js';
import { attempt, DebuggerError, MemoryError, type Warn } from '../util/errors.js';
import { withCleanup } from '../util/interrupts.js';
import { sessionState } from '../session/debugger.js';
import type { Language } from '../languages/language.js';
import { currentLanguage, printOptions, printSettings } from '../session/print-settings.js';
import { builtinTypes } from '../types/builtin-types.js';
import { typeName } from '../types/type-name.js';
import { bare, sizeOf } from '../types/type.js';
import { readString } from '../values/format-text.js';
import { formatValue } from '../values/format-value.js';
import type { Child, Printer, Shown, TextSpan, View } from '../values/printer.js';
import { Value } from '../values/value.js';
import { OutOfTime, type Allowance, type Conversation } from './conversation.js';
import { ScriptError, type Json, type Received } from './message.js';
import type { Wire } from './wire.js';

const FIRST_BATCH = 16;
const LARGEST_BATCH = 1024;
/** With the usual time limit. A printer whose children keep the debugger busy would otherwise fill its memory first. */
const CHILDREN_PER_SECOND = 200_000;
const MAX_MEASURED_STRING = 2 ** 24;

export const printerLimit = sessionState(() => ({ seconds: 10 }));

/** Holds a string that a printer has made, so that it is printed as one in the dump would be. */
class TextMemory extends Memory {
  constructor(private readonly bytes: Buffer) {
    super({ littleEndian: true, pointerSize: 8 });
  }

  readSome(address: bigint, length: number): Buffer {
    if (address >= this.bytes.length) throw new MemoryError(address);
    return this.bytes.subarray(Number(address), Number(address) + length);
  }
}

function failureOf(failure: Received): DebuggerError {
  const error = new ScriptError(failure);
  return error.kind === 'exception' ? new DebuggerError(error.summary) : error;
}

/** All of Python's pretty-printers, as one of ours. */
export class PythonPrinter implements Printer {
  readonly knowsAnyType = true;
  /** The numbers of the types that no printer wants, whatever the value. */
  private readonly plain = new Set<number>();
  /** The types whose printers have run out of time. Each further value would take as long. */
  private readonly stalled = new Set<number>();
  /** Python says what each child's printer makes of it, which spares asking. */
  private readonly foreseen = new WeakMap<Value, () => View | undefined>();
  /** Lookup functions go by a type's name, which depends on this. */
  private language: Language | undefined;
  private depth = 0;
  private isStale = false;

  constructor(
    private readonly wire: Wire,
    private readonly conversation: () => Conversation,
    private readonly warn: Warn,
  ) {}

  /** Called when Python has run. If that was not for a printer, it may have changed them. */
  noteActivity(): void {
    if (this.depth || this.isStale) return;
    this.isStale = true;
    this.plain.clear();
  }

  forgive(): void {
    this.stalled.clear();
  }

  view(value: Value): View | undefined {
    const foreseen = this.foreseen.get(value);
    if (foreseen) return foreseen();
    const language = currentLanguage(this.wire.session);
    if (language !== this.language) this.noteActivity();
    this.language = language;
    const type = this.wire.typeNumber(value.type);
    if (this.plain.has(type) || this.stalled.has(type) || this.conversation().isOver) return undefined;
    const allowance = this.newAllowance();
    const ask = (): Received => this.ask('printer.view', value, [FIRST_BATCH], allowance);
    const answer = value.absence ? undefined : attempt(ask, this.warn);
    return answer && this.viewFrom(answer, value, allowance);
  }

  private newAllowance(): Allowance {
    return { milliseconds: printerLimit(this.wire.session).seconds * 1000 };
  }

  private ask(name: string, value: Value, args: readonly Json[], allowance: Allowance): Received {
    const { wire, depth, isStale } = this;
    const isDecimal = printSettings(wire.session).options.radix === 10;
    const all = [isStale, isDecimal, wire.encode(value), ...args];
    [this.depth, this.isStale] = [depth + 1, false];
    try {
      const call = (): Received => this.conversation().call(name, all, allowance);
      const answer = withCleanup(() => (this.depth = depth), call);
      for (const type of answer.at(1).items) this.plain.add(type.number);
      return answer.at(0);
    } catch (error) {
      if (error instanceof ScriptError && error.kind === 'exit')
        throw new DebuggerError('A Python printer called exit.');
      throw error instanceof OutOfTime ? this.giveUp(value) : error;
    }
  }

  private giveUp({ type }: Value): DebuggerError {
    this.stalled.add(this.wire.typeNumber(type));
    const { seconds } = printerLimit(this.wire.session);
    return new DebuggerError(
      `the Python printer of ${typeName(type)} did not end within "set python printer-timeout ${seconds}", and is set aside`,
    );
  }

  private viewFrom(answer: Received, value: Value, allowance?: Allowance): View | undefined {
    if (answer.isAbsent) return undefined;
    const [lookupFailure, failure] = [answer.at('lookupFailure').optional, answer.at('failure').optional];
    if (failure) throw failureOf(failure);
    if (lookupFailure) return void this.wire.session.environment.warn(new ScriptError(lookupFailure).summary);
    const summary = answer.at('summary');
    const isQuoted = answer.at('hint').raw === 'string' && typeof summary.raw === 'string';
    const isText = isQuoted || !summary.at('address').isAbsent;
    const hasChildren = !answer.at('cursor').isAbsent;
    const shown = summary.optional && (isText ? this.textValue(summary) : this.replacement(this.shown(summary)));
    const count = answer.at('count').optional?.number;
    return {
      text: isText && !hasChildren ? this.span(summary) : undefined,
      summary: shown,
      children: hasChildren ? () => this.children(answer, value, allowance ?? this.newAllowance()) : undefined,
      size: count === undefined ? undefined : () => count,
    };
  }

  /** As in GDB, a pointer that stands for the value is shown without its address, if it has something else to show. */
  private replacement(shown: Shown): Shown {
    if (typeof shown === 'string' || !['pointer', 'reference'].includes(bare(shown.type).kind)) return shown;
    return formatValue(shown, { ...printOptions(this.wire.session), address: false }) || shown;
  }

  /** Of a string, or of a lazy string. */
  private span(text: Received): TextSpan {
    const { space, types } = this.wire;
    if (typeof text.raw === 'string') {
      const bytes = Buffer.from(text.raw);
      const { char } = builtinTypes(space.program.arch);
      return { first: Value.at({ ...space, memory: new TextMemory(bytes) }, char, 0n), length: bytes.length };
    }
    const [address, type] = [text.at('address').bigint, types.get(text.at('character'))];
    // A corrupt length may be beyond what a number holds exactly.
    const stated = Number(text.at('length').raw);
    const width = sizeOf(type) || 1;
    const length =
      stated >= 0 ? stated : readString(space.memory, address, width, MAX_MEASURED_STRING).text.length / width;
    return { first: Value.at(space, type, address), length };
  }

  private textValue(text: Received): Value {
    const span = this.span(text);
    this.foreseen.set(span.first, () => ({ text: span }));
    return span.first;
  }

  private shown(item: Received, view?: Received): Shown {
    if (typeof item.raw === 'string') return item.raw;
    if (!Array.isArray(item.raw)) return this.textValue(item);
    const value = this.wire.decode(item);
    if (view) this.foreseen.set(value, () => this.viewFrom(view, value));
    return value;
  }

  private *items(answer: Received, value: Value, allowance: Allowance): Generator<Received> {
    const limit = printerLimit(this.wire.session).seconds * CHILDREN_PER_SECOND;
    let batch = answer.at('batch').optional;
    for (let start = 0, size = FIRST_BATCH; start < limit; start += size, size = Math.min(size * 4, LARGEST_BATCH)) {
      batch ??= this.ask('printer.children', value, [answer.at('cursor').number, start, size], allowance);
      const { items } = batch.at('items');
      yield* items;
      const failure = batch.at('failure').optional;
      if (failure) throw failureOf(failure);
      if (items.length < size) return;
      batch = undefined;
    }
    throw this.giveUp(value);
  }

  private *children(answer: Received, parent: Value, allowance: Allowance): Generator<Child> {
    const hint = answer.at('hint').raw;
    let key: Shown | undefined;
    for (const item of this.items(answer, parent, allowance)) {
      const value = this.shown(item.at(1), item.at(2));
      // A container that leads out of the dump is corrupt, and one message says all.
      if ((hint === 'map' || hint === 'array') && typeof value !== 'string' && value.address && value.size)
        value.space.memory.readSome(value.address, 1);
      if (hint !== 'map') yield hint === 'array' ? { value } : { name: item.at(0).text, value };
      else if (key === undefined) key = value;
      else {
        yield { key, value };
        key = undefined;
      }
    }
    if (key !== undefined) yield { key, value: '' };
  }
}
