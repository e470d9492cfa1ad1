import { AbsentError, attempt, DebuggerError } from '../util/errors.js';
import { asStruct } from '../types/members.js';
import { isAggregate, type Field, type StructType } from '../types/type.js';
import { functionPointerText } from './format-address.js';
import { deeper, errorText, newLine, TOO_DEEP, type Formatter, type Nesting } from './formatter.js';
import type { Value } from './value.js';

const VTABLE_POINTER = /^_vptr[.$]/;

function baseText(
  formatter: Formatter,
  object: Value,
  base: Field,
  nesting: Nesting,
  virtualBases: Set<string>,
): string {
  let value;
  try {
    value = object.field(base);
    if (base.location) value.contents();
  } catch (error) {
    if (!(error instanceof DebuggerError)) throw error;
    return error instanceof AbsentError ? `<${error.absence}>` : '<invalid address>';
  }
  if (nesting.depth >= nesting.maxDepth || formatter.isExhausted) return TOO_DEEP;
  const struct = asStruct(base.type);
  if (!struct || struct.findDefinition) return '{<No data fields>}';
  return formatter.formatByPrinter(value, nesting) ?? structText(formatter, value, struct, nesting, virtualBases);
}

function staticText(formatter: Formatter, object: Value, field: Field, nesting: Nesting): string {
  const { die } = field;
  const module = asStruct(object.type)?.symbol?.module;
  let problem = '';
  const value =
    attempt(
      () => object.field(field),
      (message) => (problem = message),
    ) ?? attempt(() => module && die && formatter.options.readVariable?.({ module, die }));
  if (!value) return errorText(problem);
  if (value.absence) return `<${value.absence}>`;
  const key = isAggregate(value.type) ? value.address : undefined;
  if (key === undefined) return formatter.format(value, nesting);
  if (formatter.openStatics.has(key)) return '<same as static member of an already seen type>';
  formatter.openStatics.add(key);
  const text = formatter.format(value, nesting);
  formatter.openStatics.delete(key);
  return text;
}

function fieldText(formatter: Formatter, object: Value, field: Field, nesting: Nesting): string {
  const inner = { ...deeper(nesting), followsReferences: false };
  if (field.isStatic) return `static ${field.name} = ${staticText(formatter, object, field, inner)}`;
  const value = object.field(field);
  // An anonymous member's fields are the struct's own, and count as no deeper.
  if (field.name === undefined) return formatter.format(value, { ...inner, maxDepth: inner.maxDepth + 1 });
  const vtable = VTABLE_POINTER.test(field.name) ? attempt(() => value.toBigInt()) : undefined;
  const text =
    vtable === undefined ? formatter.format(value, inner) : functionPointerText(value.space, vtable, formatter.options);
  return `${field.name} = ${text}`;
}

/** `virtualBases` has those that the enclosing object has already shown. */
export function structText(
  formatter: Formatter,
  object: Value,
  type: StructType,
  nesting: Nesting,
  virtualBases = new Set<string>(),
): string {
  const { pretty, staticMembers } = formatter.options;
  const indent = pretty ? newLine(nesting.depth + 1) : '';
  let text = '{';
  for (const base of type.bases) {
    const name = asStruct(base.type)?.name ?? '';
    if (base.location && virtualBases.has(name)) continue;
    if (base.location) virtualBases.add(name);
    text += `${indent}<${name}> = ${baseText(formatter, object, base, deeper(nesting), virtualBases)}, `;
  }
  if (!type.fields.length) return `${text}<No data fields>}`;
  const fields = type.fields.filter((field) => (staticMembers || !field.isStatic) && (field.name || !field.bitSize));
  if (pretty && type.bases.length && fields.length) text += `${indent}members of ${type.name}:`;
  text += fields.map((field) => indent + fieldText(formatter, object, field, nesting)).join(pretty ? ',' : ', ');
  return `${text}${pretty ? newLine(nesting.depth) : ''}}`;
}
