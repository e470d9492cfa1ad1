import { bare, type StructType } from '../types/type.js';
import type { Value } from './value.js';

/** Characters in memory that no NUL ends. */
export interface TextSpan {
  readonly first: Value;
  readonly length: number;
}

/** A string is shown as it is. */
export type Shown = Value | string;

export interface Child {
  /** Shown as `name = value`. With neither a name nor a key, the child is an element of a sequence. */
  readonly name?: string;
  /** Shown as `[key] = value`. */
  readonly key?: Shown;
  readonly value: Shown;
}

/** What an object means, as opposed to how it is laid out. Its functions throw a DebuggerError if it is corrupt. */
export interface View {
  /** It only serves expressions: the object is printed as the struct that it is. */
  readonly printsRaw?: boolean;
  /** Its language writes its text. The rest serves expressions and trees of variables. */
  readonly leavesText?: boolean;
  /** Comes before the children. Several parts are shown end to end. */
  readonly summary?: Shown | readonly Shown[];
  /** For a string: stands in place of the summary. */
  readonly text?: TextSpan;
  children?(): Iterable<Child>;
  /** `object.size()`. Without it, the children are counted. */
  size?(): number;
  /** `object[index]`, for an index below the size. Without it, the children are searched. */
  at?(index: number): Value;
  /** `*object` and `object->`. */
  target?(): Value;
  /** Other methods that need no process, such as `get` and `capacity`. */
  readonly methods?: Readonly<Record<string, () => Value>>;
}

export interface Printer {
  /** `view` is given every value as it is, also scalars and references. */
  readonly knowsAnyType?: boolean;
  /** A quick test that spares reading the value. */
  mayKnow?(type: StructType): boolean;
  /** Undefined if the struct is not of a type that it knows. */
  view(value: Value): View | undefined;
  /** For a container that is a pointer, as a map is in Go. */
  viewOfPointer?(value: Value): View | undefined;
}

/** How the first printer that knows it sees a struct, or a reference to one. */
export function findView(value: Value, printers: readonly Printer[]): View | undefined {
  const outer = bare(value.type);
  const type = outer.kind === 'reference' ? bare(outer.target) : outer;
  for (const printer of printers) {
    const general = printer.knowsAnyType && printer.view(value);
    if (general) return general;
    if (printer.knowsAnyType || (type.kind !== 'struct' && outer.kind !== 'pointer')) continue;
    const mayKnow = type.kind === 'struct' && printer.mayKnow?.(type) !== false;
    const view = mayKnow ? printer.view(value.referent()) : type.kind === 'pointer' && printer.viewOfPointer?.(value);
    if (view) return view;
  }
  return undefined;
}
