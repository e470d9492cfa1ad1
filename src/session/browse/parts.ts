import { hex } from '../../io/bytes.js';
import { accessOf } from '../../types/class-details.js';
import { asStruct } from '../../types/members.js';
import { typeName } from '../../types/type-name.js';
import { bare, completed, type Access, type ArrayType, type Field, type StructType } from '../../types/type.js';
import { attempt } from '../../util/errors.js';
import { errorText } from '../../values/formatter.js';
import { languageOfType, type PrintOptions } from '../../values/print-options.js';
import type { Child, Shown, View } from '../../values/printer.js';
import type { Value } from '../../values/value.js';
import { activeVariant } from '../../values/variants.js';

/** A variable or a piece of one. Nothing has been read yet. */
export interface Part {
  readonly name: string;
  readonly role: 'variable' | 'member' | 'base' | 'element' | 'pointee' | 'item';
  /** An expression for it in its frame, where there is one. */
  readonly expression?: string;
  /** For an anonymous struct or union: what goes before the name of a member to make an expression. */
  readonly memberPrefix?: string;
  /** For an entry of a map. */
  readonly key?: Shown;
  readonly access?: Access;
  read(): Shown;
}

/** What a value consists of, a page at a time. */
export interface Parts {
  /** Undefined if only a walk to the end would tell. */
  readonly count: number | undefined;
  slice(start: number, end: number): Part[];
}

/** A printer's children may never end. */
const MAX_WALKED_CHILDREN = 2 ** 21;
const VTABLE_POINTER = /^_vptr[.$]/;

function listed(parts: readonly Part[]): Parts {
  return { count: parts.length, slice: (start, end) => parts.slice(start, end) };
}

function numbered(count: number, at: (index: number) => Part): Parts {
  return {
    count,
    slice: (start, end) => Array.from({ length: Math.min(end, count) - start }, (_, index) => at(start + index)),
  };
}

/** Fit to be followed by `.` or `[`. */
function operand(expression: string): string {
  return /^(?:[\w$.]|::|->|\[\d+\])+$/.test(expression) ? expression : `(${expression})`;
}

function hasCSyntax({ language }: PrintOptions): boolean {
  return !language?.typeName;
}

/** For what no path of members leads to. */
export function expressionByAddress(shown: Shown | undefined, options: PrintOptions): string | undefined {
  if (typeof shown !== 'object' || shown.address === undefined || !hasCSyntax(options)) return undefined;
  const pointer = typeName(shown.builtins.pointerTo(shown.type), options);
  return pointer.includes('{') ? undefined : `*(${pointer}) ${hex(shown.address)}`;
}

function members(object: Value, type: StructType, prefix: string | undefined, options: PrintOptions): Parts {
  const base = (field: Field): Part => ({
    name: typeName(field.type, options),
    role: 'base',
    // The derived class may hide the names in it.
    expression: attempt(() => expressionByAddress(object.field(field), options)),
    read: () => object.field(field),
  });
  const member = (field: Field): Part => ({
    ...(field.name === undefined
      ? { name: `<anonymous ${asStruct(field.type)?.keyword === 'union' ? 'union' : 'struct'}>`, memberPrefix: prefix }
      : { name: field.name, expression: prefix && prefix + field.name }),
    role: 'member',
    access: accessOf(field.die, type),
    read: () => object.field(field),
  });
  const isShown = ({ name, bitSize, isStatic }: Field): boolean =>
    name === undefined ? !bitSize : !VTABLE_POINTER.test(name) && (options.staticMembers || !isStatic);
  return listed([...type.bases.map(base), ...type.fields.filter(isShown).map(member)]);
}

function elements(array: Value, type: ArrayType, expression: string | undefined): Parts {
  return numbered(type.count ?? 0, (index) => ({
    name: String(index + (type.lowerBound ?? 0)),
    role: 'element',
    expression: expression && type.lowerBound === undefined ? `${operand(expression)}[${index}]` : undefined,
    read: () => array.element(index),
  }));
}

/** As in GDB, a pointer to a struct has that struct's members, and any other pointer one child. */
function pointees(pointer: Value, whole: Part, options: PrintOptions): Parts | undefined {
  const type = bare(pointer.type);
  const target = type.kind === 'pointer' ? completed(type.target) : undefined;
  if (!target || ['void', 'function', 'unknown'].includes(target.kind)) return undefined;
  const path = whole.expression && operand(whole.expression);
  const object = pointer.dereference();
  if (target.kind === 'struct' && !target.variantPart)
    return members(object, target, path && (hasCSyntax(options) ? `${path}->` : `(*${path}).`), options);
  return listed([{ name: `*${whole.name}`, role: 'pointee', expression: path && `*${path}`, read: () => object }]);
}

/** The parts of a value as it is laid out, with no printer. */
export function layoutParts(value: Value, whole: Part, options: PrintOptions): Parts | undefined {
  const type = completed(value.type);
  const slice = languageOfType(type, options)?.sliceElements?.(value);
  if (slice) return layoutParts(slice, whole, options);
  if (type.kind === 'array') return elements(value, type, whole.expression);
  if (type.kind !== 'struct') return pointees(value, whole, options);
  const variant = activeVariant(value);
  const held = variant && asStruct(variant.type);
  if (variant && held) return members(variant, held, undefined, options);
  return members(value, type, whole.memberPrefix ?? (whole.expression && `${operand(whole.expression)}.`), options);
}

/** Walks a printer's children once, and only as far as they are asked for. */
class ChildWalk {
  private readonly seen: Child[] = [];
  private iterator: Iterator<Child> | undefined;
  private hasEnded = false;

  constructor(private readonly view: View) {}

  slice(start: number, end: number): Child[] {
    const wanted = Math.min(end, MAX_WALKED_CHILDREN);
    if (!this.hasEnded && this.seen.length < wanted) {
      attempt(
        () => this.walkTo(wanted),
        (problem) => {
          this.seen.push({ name: '<error>', value: errorText(problem) });
          this.hasEnded = true;
        },
      );
    }
    return this.seen.slice(start, end);
  }

  private walkTo(length: number): void {
    // An iterator that is interrupted cannot go on, so it is put back only after the walk.
    if (!this.iterator) this.seen.length = 0;
    const iterator = this.iterator ?? (this.view.children?.() ?? [])[Symbol.iterator]();
    this.iterator = undefined;
    while (!this.hasEnded && this.seen.length < length) {
      const next = iterator.next();
      if (next.done) this.hasEnded = true;
      else this.seen.push(next.value);
    }
    this.iterator = iterator;
  }
}

/** The children that a printer gives. */
export function viewParts(view: View, options: PrintOptions): Parts {
  const item = ({ name, key, value }: Child, index: number): Part => ({
    name: name ?? `[${index}]`,
    role: name === undefined && key === undefined ? 'element' : 'item',
    expression: expressionByAddress(value, options),
    key,
    read: () => value,
  });
  const walk = new ChildWalk(view);
  const first = walk.slice(0, 1).at(0);
  const count = first ? attempt(() => view.size?.()) : 0;
  const at = view.at?.bind(view);
  if (at && count && first?.name === undefined && first?.key === undefined) {
    return numbered(count, (index) => {
      let problem = '';
      const value = attempt(
        () => at(index),
        (message) => (problem = message),
      );
      return item({ value: value ?? errorText(problem) }, index);
    });
  }
  return { count, slice: (start, end) => walk.slice(start, end).map((child, index) => item(child, start + index)) };
}
