import { DebuggerError, messageOf } from '../util/errors.js';
import { offsetOf } from '../types/members.js';
import { typeName } from '../types/type-name.js';
import { bare, sizeOf, unqualified, type Type } from '../types/type.js';
import { formatValue } from '../values/format-value.js';
import { Value } from '../values/value.js';
import { typeArguments } from './cxx/printers/layout.js';
import type { Child, Printer, Shown, View } from '../values/printer.js';
import { DEFAULT_PRINT_OPTIONS } from './index.js';

/** The type that a name such as `struct task *` stands for. */
export type FindType = (name: string) => Type;

/** A typedef chain this long is damage. */
const MAX_TYPE_NAMES = 64;

const unwrap = Symbol('value');

/** A value as a user's printer sees it. docs/printers.md documents this, and it must keep working. */
class ProgramValue {
  readonly [unwrap]: Value;
  readonly #findType: FindType;

  constructor(value: Value, findType: FindType) {
    this[unwrap] = value;
    this.#findType = findType;
  }

  get type(): string {
    return typeName(this[unwrap].type);
  }

  get size(): number {
    return sizeOf(this[unwrap].type);
  }

  get address(): bigint | undefined {
    return this[unwrap].address;
  }

  hasMember(name: string): boolean {
    return this[unwrap].hasMember(name);
  }

  member(name: string): ProgramValue {
    return this.#wrap(this[unwrap].member(name));
  }

  element(index: number | bigint): ProgramValue {
    return this.#wrap(this[unwrap].element(index));
  }

  dereference(): ProgramValue {
    return this.#wrap(this[unwrap].dereference());
  }

  /** The same bytes as another type: one that is named, or this value's own template argument at a position. */
  as(type: string | number): ProgramValue {
    return this.#wrap(this[unwrap].part(this.#resolve(type)));
  }

  /** The object of a type at an address, which is named as for `as`. */
  at(type: string | number, address: bigint): ProgramValue {
    return this.#wrap(Value.at(this[unwrap].space, this.#resolve(type), BigInt(address)));
  }

  /** The object of which this one is the member `designator`. */
  containerOf(type: string, designator: string): ProgramValue {
    const offset = offsetOf(this.#resolve(type), designator);
    if (offset === undefined) throw new DebuggerError(`There is no member named ${designator}.`);
    return this.at(type, this[unwrap].requireAddress() - BigInt(offset));
  }

  toBigInt(): bigint {
    return this[unwrap].toBigInt();
  }

  toNumber(): number {
    return this[unwrap].toNumber();
  }

  string(limit?: number): string {
    return this[unwrap].string(limit);
  }

  bytes(): Uint8Array {
    return Uint8Array.from(this[unwrap].bytes());
  }

  toString(): string {
    return formatValue(this[unwrap], DEFAULT_PRINT_OPTIONS);
  }

  #wrap(value: Value): ProgramValue {
    return new ProgramValue(value, this.#findType);
  }

  #resolve(type: string | number): Type {
    if (typeof type === 'string') return this.#findType(type);
    const argument = typeArguments(this[unwrap], this[unwrap].type).at(type);
    if (!argument) throw new DebuggerError(`${this.type} has no template argument ${type}.`);
    return argument;
  }
}

/** The names that a struct goes by: those of its typedefs, then its own with and without its keyword. */
function namesOf(type: Type): string[] {
  const names: string[] = [];
  for (
    let link = unqualified(type);
    link.kind === 'typedef' && names.length < MAX_TYPE_NAMES;
    link = unqualified(link.target)
  ) {
    names.push(link.name);
  }
  const struct = bare(type);
  return struct.kind === 'struct' && struct.name ? [...names, struct.name, `${struct.keyword} ${struct.name}`] : names;
}

function shown(result: unknown): Shown {
  return result instanceof ProgramValue ? result[unwrap] : String(result);
}

function childOf(item: unknown): Child {
  if (item instanceof ProgramValue || typeof item !== 'object' || item === null) return { value: shown(item) };
  if (!('value' in item)) throw new TypeError('a child must be a value, { name, value } or { key, value }');
  const value = shown(item.value);
  if ('key' in item) return { key: shown(item.key), value };
  return 'name' in item ? { name: String(item.name), value } : { value };
}

function isIterable(candidate: unknown): candidate is Iterable<unknown> {
  return typeof candidate === 'object' && candidate !== null && Symbol.iterator in candidate;
}

/** Checks one of the objects that a module exports. `origin` names the module in errors. */
export function userPrinter(definition: unknown, origin: string, findType: FindType): Printer {
  const { type, summary, children }: Record<string, unknown> = Object(definition);
  if (typeof type !== 'string' && !(type instanceof RegExp))
    throw new DebuggerError(`${origin}: a printer's "type" must be a string or a RegExp.`);
  if (
    ![summary, children].some(Boolean) ||
    [summary, children].some((each) => each !== undefined && typeof each !== 'function')
  ) {
    throw new DebuggerError(`${origin}: the printer for ${type} needs a "summary" or a "children" function.`);
  }
  // A fault in the user's code is their error to see, not a crash of ours.
  const failure = (error: unknown): DebuggerError =>
    error instanceof DebuggerError ? error : new DebuggerError(`${origin}: ${messageOf(error)}`);
  function* listChildren(list: CallableFunction, value: ProgramValue): Generator<Child> {
    try {
      const items: unknown = Reflect.apply(list, definition, [value]);
      if (!isIterable(items)) throw new TypeError('"children" must return an iterable');
      for (const item of items) yield childOf(item);
    } catch (error) {
      throw failure(error);
    }
  }
  return {
    view(value): View | undefined {
      if (!namesOf(value.type).some((name) => (typeof type === 'string' ? name === type : name.search(type) >= 0)))
        return undefined;
      const wrapped = new ProgramValue(value, findType);
      try {
        const text: unknown = typeof summary === 'function' ? Reflect.apply(summary, definition, [wrapped]) : undefined;
        return {
          summary: text === undefined ? undefined : shown(text),
          children: typeof children === 'function' ? () => listChildren(children, wrapped) : undefined,
        };
      } catch (error) {
        throw failure(error);
      }
    },
  };
}
