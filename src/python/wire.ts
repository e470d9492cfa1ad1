import { resolve } from 'node:path';
import { DebuggerError } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import type { Die } from '../dwarf/die.js';
import type { Debugger } from '../session/debugger.js';
import { spaceOf } from '../session/evaluate.js';
import type { Module } from '../symbols/module.js';
import type { DebugSymbol } from '../symbols/program.js';
import { bare, isIntegral, type Type } from '../types/type.js';
import type { Frame } from '../unwind/frame.js';
import type { Thread } from '../unwind/thread.js';
import { needsAddress, Value, type AddressSpace } from '../values/value.js';
import type { Json, Received } from './message.js';

/** Gives objects the numbers by which Python names them. */
class Numbering<T> {
  private readonly all: T[] = [];
  private readonly numbers = new Map<unknown, number>();

  /** Objects with the same key share a number. */
  numberOf(item: T, key: unknown = item): number {
    return memoize(this.numbers, key, () => this.all.push(item) - 1);
  }

  get({ number }: Received): T {
    if (!(number in this.all)) throw new DebuggerError(`Python named an object, ${number}, that does not exist.`);
    return this.all[number];
  }
}

/** How the debugger's objects travel to Python and back. */
export class Wire {
  readonly types = new Numbering<Type>();
  readonly modules = new Numbering<Module>();
  readonly symbols = new Numbering<DebugSymbol>();
  private readonly threads = new Numbering<{ readonly thread: Thread; readonly core: string | undefined }>();
  private readonly heldValues = new Numbering<Value>();
  private readonly typeNumbers = new WeakMap<Type, number>();
  private readonly symbolKeys = new WeakMap<Module, Map<Die, object>>();

  constructor(readonly session: Debugger) {}

  get space(): AddressSpace {
    return spaceOf(this.session);
  }

  typeNumber(type: Type): number {
    return memoize(this.typeNumbers, type, () => this.types.numberOf(type, this.structureOf(type)));
  }

  symbolNumber({ module, die }: DebugSymbol): number {
    const keys = memoize(this.symbolKeys, module, () => new Map<Die, object>());
    return this.symbols.numberOf({ module, die }, memoize(keys, die, Object));
  }

  threadNumber(thread: Thread): number {
    return this.threads.numberOf({ thread, core: this.corePath }, thread);
  }

  /** Undefined once its dump has been closed: its addresses would be read in another. */
  thread(number: Received): Thread | undefined {
    const { thread, core } = this.threads.get(number);
    return core === this.corePath ? thread : undefined;
  }

  encode(value: Value): Json {
    const type = this.typeNumber(value.type);
    if (needsAddress(value.type)) return [type, 'held', this.heldValues.numberOf(value), value.address?.toString()];
    if (value.address !== undefined) return [type, 'at', String(value.address)];
    if (value.absence || value.contents().gaps.length) return [type, 'held', this.heldValues.numberOf(value)];
    const inner = bare(value.type);
    if (isIntegral(inner) || inner.kind === 'pointer') return [type, 'integer', String(value.toBigInt())];
    return [type, 'bytes', value.bytes().toString('hex')];
  }

  decode(wire: Received): Value {
    const [type, payload] = [this.types.get(wire.at(0)), wire.at(2)];
    switch (wire.at(1).oneOf(['at', 'integer', 'bytes', 'held'])) {
      case 'at':
        return Value.at(this.space, type, payload.bigint);
      case 'integer':
        return Value.ofInteger(this.space, type, payload.bigint);
      case 'bytes':
        return Value.ofBytes(this.space, type, Buffer.from(payload.text, 'hex'));
      case 'held': {
        const held = this.heldValues.get(payload);
        return held.type === type ? held : held.part(type);
      }
    }
  }

  /** From its thread's number and its level. */
  frame(wire: Received): Frame {
    const frame = this.thread(wire.at(0))?.stack.at(wire.at(1).number);
    if (!frame) throw new DebuggerError('Frame is invalid.');
    return frame;
  }

  private get corePath(): string | undefined {
    const { core } = this.session.files;
    return core && resolve(core);
  }

  /** Each `&x` makes a new pointer type. One number for all of them lets Python keep what it has learnt. */
  private structureOf(type: Type): unknown {
    if (type.symbol || type.name !== undefined) return type;
    if (type.kind === 'pointer') return `pointer ${this.types.numberOf(type.target)} ${type.size}`;
    if (type.kind === 'qualified') return `${type.qualifier} ${this.types.numberOf(type.target)}`;
    if (type.kind !== 'array' || Object.keys(type).length > 3) return type;
    return `array ${this.types.numberOf(type.element)} ${type.count}`;
  }
}
