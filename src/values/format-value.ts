import { hex } from '../io/bytes.js';
import { AbsentError, DebuggerError } from '../util/errors.js';
import { typeName } from '../types/type-name.js';
import { bare, completed, isAggregate, MAX_TYPE_DEPTH, sizeOf, unqualified } from '../types/type.js';
import type { BareType, Type } from '../types/type.js';
import { withDynamicType } from './dynamic-object.js';
import { addressText } from './format-address.js';
import { arrayText } from './format-array.js';
import { formattedScalarText, scalarText } from './format-scalar.js';
import { structText } from './format-struct.js';
import { textEncoding } from './format-text.js';
import { viewText } from './format-view.js';
import { errorText, TOO_DEEP, type Formatter, type Nesting } from './formatter.js';
import { memberPointerText } from './member-pointers.js';
import { languageOfType, type PrintOptions } from './print-options.js';
import { findView } from './printer.js';
import type { Value } from './value.js';

/** `print elements` bounds each container, but not containers of containers. This does, unless that is unlimited. */
const MAX_PRINTED_VALUES = 200_000;
const STRING_CHARACTERS = ['char', 'wchar_t', 'char16_t', 'char32_t'];

function checkValueSize(type: Type, { maxValueSize, language }: PrintOptions): void {
  const size = sizeOf(type);
  if (size <= maxValueSize) return;
  const { name } = unqualified(type);
  const subject =
    name === undefined ? 'value' : `value of type \`${typeName(type, { language }).replace(/^(struct|union) /, '')}'`;
  throw new DebuggerError(`${subject} requires ${size} bytes, which is more than max-value-size`);
}

function isSyntheticReference(value: Value): boolean {
  const isComputed = bare(value.type).kind === 'reference' && value.address === undefined;
  return isComputed && value.contents().gaps.at(0)?.reason === 'synthetic pointer';
}

class ValueFormatter implements Formatter {
  readonly openStatics = new Set<bigint>();
  private printed = 0;
  private readonly hasGeneralPrinter: boolean;

  constructor(readonly options: PrintOptions) {
    this.hasGeneralPrinter = options.printers.some(({ knowsAnyType }) => knowsAnyType);
  }

  get isExhausted(): boolean {
    return this.printed > MAX_PRINTED_VALUES && this.options.elements !== Infinity;
  }

  get outermost(): Nesting {
    return { depth: 0, maxDepth: Math.min(this.options.maxDepth, MAX_TYPE_DEPTH), followsReferences: true };
  }

  format(value: Value, nesting: Nesting): string {
    try {
      return this.formatOrThrow(value, nesting);
    } catch (error) {
      if (!(error instanceof DebuggerError)) throw error;
      return error instanceof AbsentError ? `<${error.absence}>` : errorText(error.message);
    }
  }

  formatByPrinter(value: Value, nesting: Nesting): string | undefined {
    this.printed++;
    if (this.options.rawValues) return undefined;
    try {
      const view = findView(value, this.options.printers);
      return view && !view.printsRaw && !view.leavesText ? viewText(this, view, nesting) : undefined;
    } catch (error) {
      if (!(error instanceof DebuggerError)) throw error;
      // The raw form shows which parts are missing.
      return error instanceof AbsentError ? undefined : errorText(error.message);
    }
  }

  formatOrThrow(value: Value, nesting: Nesting): string {
    const { options } = this;
    const isAggregateValue = isAggregate(value.type);
    if (!isAggregateValue && bare(value.type).kind !== 'pointer' && !this.hasGeneralPrinter) this.printed++;
    else {
      const printed = nesting.depth > MAX_TYPE_DEPTH ? TOO_DEEP : this.formatByPrinter(value, nesting);
      if (printed !== undefined) return printed;
      if (options.summary && isAggregateValue) return isSyntheticReference(value) ? '<synthetic pointer>...' : '...';
    }
    const type = completed(value.type);
    if ('findDefinition' in type && type.findDefinition) return '<incomplete type>';
    if (isAggregateValue && (nesting.depth >= nesting.maxDepth || this.isExhausted) && !this.isString(value, type))
      return TOO_DEEP;
    checkValueSize(value.type, options);
    const foreign = languageOfType(type, options)?.valueText?.(this, value, type, nesting);
    if (foreign !== undefined) return foreign;
    if (type.kind === 'array') return arrayText(this, value, type, nesting);
    if (type.kind !== 'struct') return this.simpleText(value, type, nesting);
    if (type.keyword === 'union' && nesting.depth > 0 && !options.union) return TOO_DEEP;
    value.contents();
    return structText(this, value, type, nesting);
  }

  private isString(value: Value, type: BareType): boolean {
    return type.kind === 'array' && textEncoding(type.element, value.space.memory.littleEndian) !== undefined;
  }

  private simpleText(value: Value, type: BareType, nesting: Nesting): string {
    const { options } = this;
    const format = options.format === 's' ? undefined : options.format;
    if (type.kind === 'void') return 'void';
    if (type.kind === 'unknown') return '<unknown type>';
    if (type.kind === 'function' && !format) {
      return `{${typeName(type, options)}} ${addressText(value.space.program, value.requireAddress(), options)}`;
    }
    const gap = value.contents().gaps.at(0)?.reason;
    if (type.kind === 'reference' && (!gap || gap === 'synthetic pointer'))
      return this.referenceText(value, nesting, gap);
    if (gap) return `<${gap}>`;
    if (format) return formattedScalarText(value, format, options);
    if (type.kind === 'member-pointer') return memberPointerText(value, type, options);
    if (type.kind !== 'complex') return scalarText(value, type, options) ?? '';
    const [real, imaginary] = [0, type.size / 2].map((at) => this.format(value.part(type.part, at), nesting));
    return `${real} + ${imaginary}i`;
  }

  private referenceText(reference: Value, nesting: Nesting, gap: string | undefined): string {
    const target = reference.dereference();
    const place = target.address === undefined ? `<${gap}>` : `@${hex(target.address)}`;
    const parts = this.options.address ? [place] : [];
    // A reference to a reference exists only in damaged DWARF, where it may lead to itself.
    const follows = nesting.followsReferences && bare(target.type).kind !== 'reference';
    return (follows ? [...parts, this.format(target, nesting)] : parts).join(': ');
  }
}

function absenceText(value: Value, options: PrintOptions): string | undefined {
  if (options.summary && isAggregate(value.type)) return undefined;
  const { absence } = value;
  return absence && `<${absence}>`;
}

/**
 * A value as `info locals` and backtraces show it. If the value itself cannot be read, that is thrown; a failure to
 * read what it leads to becomes part of the text.
 */
export function formatValue(value: Value, options: PrintOptions): string {
  const formatter = new ValueFormatter(options);
  return absenceText(value, options) ?? formatter.formatOrThrow(value, formatter.outermost);
}

/** Pointers say their type, except the plain strings; so does an object that is shown as its dynamic type. */
function hasTypePrefix(type: Type): boolean {
  const pointer = unqualified(type);
  if (pointer.kind === 'pointer' && STRING_CHARACTERS.includes(unqualified(pointer.target).name ?? '')) return false;
  return ['pointer', 'reference'].includes(bare(type).kind);
}

function innermostElement(type: Type): Type {
  const inner = bare(type);
  return inner.kind === 'array' ? innermostElement(inner.element) : inner;
}

/** An array beyond `max-value-size` shows the elements that fit. */
function oversizedArrayText(formatter: ValueFormatter, value: Value): string | undefined {
  const type = bare(value.type);
  const { maxValueSize, elements } = formatter.options;
  if (type.kind !== 'array' || value.size <= maxValueSize || elements >= (type.count ?? 0)) return undefined;
  if (elements * sizeOf(innermostElement(type)) > maxValueSize) return undefined;
  const start = { ...type, count: Math.floor(maxValueSize / sizeOf(type.element)) };
  return start.count ? arrayText(formatter, value.part(start), start, formatter.outermost, type.count) : undefined;
}

/** A value as `print` shows it: as `formatValue` does, with the type before a pointer or reference. */
export function formatResult(value: Value, options: PrintOptions): string {
  const formatter = new ValueFormatter(options);
  const { outermost } = formatter;
  const special = absenceText(value, options) ?? oversizedArrayText(formatter, value);
  if (special !== undefined) return special;
  if (bare(value.type).kind === 'struct' && value.size <= options.maxValueSize) value.contents();
  const printed = formatter.formatByPrinter(value, outermost);
  if (printed !== undefined) return printed;
  const isFormatted = options.format !== undefined && options.format !== 's';
  if (isFormatted && bare(value.type).kind === 'pointer') return formatValue(value, options);
  const dynamic = options.object ? withDynamicType(value) : undefined;
  const shown = dynamic ?? value;
  const prefix = dynamic || hasTypePrefix(value.type) ? `(${typeName(shown.type, options)}) ` : '';
  return prefix + formatter.formatOrThrow(shown, outermost);
}
