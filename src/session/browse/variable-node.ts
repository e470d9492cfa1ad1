import { shortName } from '../../types/short-names.js';
import { typeName } from '../../types/type-name.js';
import { bare, isAggregate, sizeOf } from '../../types/type.js';
import { attempt } from '../../util/errors.js';
import { lazy } from '../../util/lazy.js';
import { withDynamicType } from '../../values/dynamic-object.js';
import { textEncoding } from '../../values/format-text.js';
import { formatValue } from '../../values/format-value.js';
import { errorText, TOO_DEEP } from '../../values/formatter.js';
import { characterLimit, type PrintOptions } from '../../values/print-options.js';
import { findView, type View } from '../../values/printer.js';
import type { Value } from '../../values/value.js';
import { expressionByAddress, layoutParts, viewParts, type Part, type Parts } from './parts.js';

const PREVIEW = { elements: 12, maxDepth: 2, length: 240 };

/** A variable as editors show it: one line of text, and children that are read only when their page is asked for. */
export class VariableNode {
  /** Why it, or its text, could not be read. */
  problem: string | undefined;

  constructor(
    readonly part: Part,
    readonly options: PrintOptions,
  ) {}

  /** Of an entry of a map, the key in brackets. */
  get name(): string {
    const { key, part } = this;
    return key ? `[${key.preview()}]` : part.name;
  }

  get key(): VariableNode | undefined {
    const { key, name } = this.part;
    if (key === undefined) return undefined;
    const expression = expressionByAddress(key, this.options);
    return new VariableNode({ name, role: 'item', expression, read: () => key }, this.options);
  }

  /** Undefined if it cannot be read, or is only a printer's text. */
  get value(): Value | undefined {
    const { shown } = this.reading();
    return typeof shown === 'object' ? shown : undefined;
  }

  get typeName(): string | undefined {
    return this.spellType();
  }

  /** As people write it: `std::string`, and templates without their default arguments. */
  get shortTypeName(): string | undefined {
    return this.spellType(shortName);
  }

  /** A printer's view of it. An object that its printer finds corrupt has none, and so shows its members. */
  readonly view = lazy((): View | undefined => {
    const { value, options } = this;
    const view = value && !options.rawValues ? attempt(() => findView(value, options.printers)) : undefined;
    return view?.printsRaw ? undefined : view;
  });

  /** Undefined if only a walk to the end would tell. A printer may state more than it then gives. */
  get childCount(): number | undefined {
    const parts = this.parts();
    return parts ? parts.count : 0;
  }

  /** Whether a person would want to open it: a null pointer or a string has children, but none worth a look. */
  get isExpandable(): boolean {
    const { value } = this;
    if (!value || !this.parts()?.slice(0, 1).length) return false;
    const type = bare(value.type);
    if (this.view()) return true;
    if (type.kind !== 'pointer') return attempt(() => value.absence) === undefined;
    return attempt(() => value.toBigInt()) !== 0n && !textEncoding(type.target, true);
  }

  /** The children from `start` up to `end`. Fewer come only where they end. */
  children(start: number, end: number): VariableNode[] {
    return (this.parts()?.slice(start, end) ?? []).map((part) => new VariableNode(part, this.options));
  }

  withOptions(changes: Partial<PrintOptions>): VariableNode {
    return new VariableNode(this.part, { ...this.options, ...changes });
  }

  /** All that `print` would show, on one line. Undefined if there is a `problem`. */
  text(changes: Partial<PrintOptions> = {}): string | undefined {
    const { shown } = this.reading();
    return typeof shown === 'object' ? this.format(shown, changes) : shown;
  }

  /** The start of the text, at a cost that does not depend on the value's size. */
  preview(changes: Partial<PrintOptions> = {}): string {
    const { value, options } = this;
    if (!value || !attempt(() => isAggregate(value.type))) return this.text(changes) ?? errorText(this.problem ?? '');
    const characters = Math.min(characterLimit(options), PREVIEW.length);
    const brief = { elements: PREVIEW.elements, maxDepth: PREVIEW.maxDepth, characters, staticMembers: false };
    const start = attempt(() => fittingStart(value.referent(), options.maxValueSize)) ?? value;
    const isTooLarge = !this.view() && (attempt(() => start.size) ?? 0) > options.maxValueSize;
    const text = isTooLarge ? TOO_DEEP : this.format(start, { ...brief, ...changes });
    if (text === undefined) return errorText(this.problem ?? '');
    const cut = text.length > PREVIEW.length ? text.slice(0, PREVIEW.length).replace(/[\ud800-\udbff]$/, '') : text;
    return isTooLarge || (cut === text && start.size === value.referent().size) ? text : `${cut}...`;
  }

  private spellType(respell?: typeof shortName): string | undefined {
    const { value, options } = this;
    return value && attempt(() => typeName(value.type, { language: options.language, respell }));
  }

  private format(value: Value, changes: Partial<PrintOptions>): string | undefined {
    const options = { ...this.options, pretty: false, array: false, ...changes };
    return attempt(() => formatValue(value, options), this.fail);
  }

  private readonly fail = (problem: string): void => void (this.problem = problem);

  private readonly reading = lazy(() => {
    const { part, options } = this;
    const declared = attempt(() => part.read(), this.fail);
    // A base class would turn back into the object that it is part of.
    const mayBeDerived = options.object && part.role !== 'base' && typeof declared === 'object';
    const actual = mayBeDerived ? attempt(() => withDynamicType(declared)) : undefined;
    const isDerived = mayBeDerived && actual !== undefined && className(actual) !== className(declared);
    return { shown: isDerived ? actual : declared, isDerived };
  });

  private readonly parts = lazy((): Parts | undefined => {
    const { value, options } = this;
    const view = this.view();
    if (view?.children) return viewParts(view, options);
    return attempt(() => {
      // A wrapper, such as an atomic or an iterator, opens to what it stands for.
      const wrapped = view && [view.summary ?? []].flat().findLast((shown) => typeof shown === 'object');
      if (wrapped) {
        const inner = { ...this.part, expression: expressionByAddress(wrapped, options), read: () => wrapped };
        return this.isSame(wrapped) ? undefined : new VariableNode(inner, { ...options, rawValues: true }).parts();
      }
      if (!value || view) return undefined;
      return layoutParts(value.referent(), this.withOwnPath(value.referent()), options);
    });
  });

  private isSame({ address, type }: Value): boolean {
    return address === this.value?.address && type === this.value?.type;
  }

  /** The expression of the declared type does not lead to the members of a derived class. */
  private withOwnPath(value: Value): Part {
    const { part, options } = this;
    if (!this.reading().isDerived) return part;
    const isPointer = bare(value.type).kind === 'pointer';
    const object = expressionByAddress(isPointer ? value.dereference() : value, options);
    return { ...part, expression: isPointer ? object?.slice('*'.length) : object };
  }
}

function className({ type }: Value): string | undefined {
  const outer = bare(type);
  return ('target' in outer ? bare(outer.target) : outer).name;
}

/** As many of an array's first elements as may be read at once. */
function fittingStart(value: Value, limit: number): Value {
  const type = bare(value.type);
  const count = type.kind === 'array' && value.size > limit ? Math.floor(limit / sizeOf(type.element)) : 0;
  return type.kind === 'array' && count ? value.part({ ...type, count }) : value;
}
