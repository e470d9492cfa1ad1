import { RUST } from '../../dwarf/dialects.js';
import type { Scope } from '../../expr/scope.js';
import { unknownName } from '../../expr/symbol-values.js';
import type { Evaluation, Expression } from '../../expr/tree.js';
import { asStruct } from '../../types/members.js';
import type { StructType, Type } from '../../types/type.js';
import { DebuggerError } from '../../util/errors.js';
import { Value } from '../../values/value.js';
import { truthValue } from '../grammar/equality.js';
import { madeStruct } from '../grammar/made-types.js';
import { applied, native, nativeGrammar, NativeParser } from '../grammar/native-parser.js';
import { isUntyped } from '../grammar/numbers.js';
import { Scanner } from '../grammar/scanner.js';
import { boundOf, indexOf } from '../grammar/sequences.js';
import { rustLiteral } from './literals.js';
import { binary, convert, field, index, method, slice, unary, variantName } from './operations.js';
import { parsePath, tryRustType } from './paths.js';
import { rustArray, tupleType } from './types.js';

/** Unlike in C, the bitwise operators bind more tightly than comparisons. */
const PRECEDENCE = [
  ['||'],
  ['&&'],
  ['==', '!=', '<', '>', '<=', '>='],
  ['|'],
  ['^'],
  ['&'],
  ['<<', '>>'],
  ['@'],
  ['+', '-'],
  ['*', '/', '%'],
];
const OPERATORS = /\.\.=?/y;
const MEMBER = /(?:r#)?(\d+|[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)/y;
const MAX_ARRAY_LITERAL_SIZE = 2 ** 20;

interface Range {
  readonly start: Expression | undefined;
  readonly end: Expression | undefined;
  readonly isInclusive: boolean;
}

function structValue({ space }: Evaluation, type: StructType, values: readonly Value[]): Value {
  const parts = values.map((value) => value.bytes());
  const bytes = Buffer.alloc(type.size);
  parts.forEach((part, position) => part.copy(bytes, type.fields[position].bitOffset / 8));
  return Value.ofBytes(space, type, bytes);
}

function rangeValue({ start, end, isInclusive }: Range, evaluation: Evaluation): Value {
  const bounds = Object.entries({ start, end }).flatMap(([name, bound]) =>
    bound ? [[name, evaluation.evaluate(bound)] as const] : [],
  );
  const name = `core::ops::range::Range${start ? (end ? '' : 'From') : end ? 'To' : 'Full'}${isInclusive ? 'Inclusive' : ''}`;
  const type = madeStruct(
    evaluation.space,
    RUST,
    name,
    bounds.map(([member, value]) => [member, value.type]),
  );
  return structValue(
    evaluation,
    type,
    bounds.map(([, value]) => value),
  );
}

/** Literals take the type of an element that has one, or else of the widest. */
function arrayValue(elements: readonly Value[], { space }: Evaluation, repeats = 1): Value {
  const { type, size } =
    elements.find((each) => !isUntyped(each)) ?? elements.reduce((a, b) => (b.size > a.size ? b : a));
  const parts = elements.map((each) => (isUntyped(each) ? convert(each, type) : each).bytes());
  if (parts.some(({ length }) => length !== size)) throw new DebuggerError('array elements must all be the same size');
  if (!(repeats >= 0 && repeats * (size || 1) <= MAX_ARRAY_LITERAL_SIZE))
    throw new DebuggerError(`Invalid array length ${repeats}.`);
  return Value.ofBytes(
    space,
    rustArray(type, elements.length * repeats),
    Buffer.concat(Array.from({ length: repeats }, () => parts).flat()),
  );
}

class RustParser extends NativeParser {
  /** What each range was made from, for when it turns out to be an index. */
  private readonly ranges = new Map<Expression, Range>();
  /** Literals and slices, which have no address and so are their own references. */
  private readonly temporaries = new Set<Expression>();

  constructor(source: string, scope: Scope) {
    super(new Scanner(source, OPERATORS), scope, PRECEDENCE);
  }

  protected tryType(): Type | undefined {
    return tryRustType(this.scanner, this.scope);
  }

  protected convert = convert;

  protected override loosest(): Expression {
    const { scanner } = this;
    const start = scanner.at('..', '..=') ? undefined : this.binary(0);
    const operator = scanner.accept('..', '..=');
    if (start && !operator) return start;
    const isOpen = operator === '..' && (scanner.token.kind === 'end' || scanner.at(']', ')', ','));
    const range = { start, end: isOpen ? undefined : this.binary(0), isInclusive: operator === '..=' };
    const node = native((evaluation) => rangeValue(range, evaluation));
    this.ranges.set(node, range);
    return node;
  }

  protected override operand(): Expression {
    const { scanner, scope } = this;
    let operand = this.unary();
    for (; scanner.accept('as'); scanner.countOperator()) {
      const type = this.tryType();
      const unknown = type ? undefined : parsePath(scanner, scope, true);
      if (unknown !== undefined) throw unknownName(scope, unknown);
      operand = this.conversion(operand, type ?? scanner.fail());
    }
    return operand;
  }

  protected operation(operator: string, left: Expression, right: Expression): Expression {
    const variant =
      (operator === '==' || operator === '!=') && right.kind === 'name' ? right.name.split('::').at(-1) : undefined;
    return applied(left, (value, evaluation) => {
      // A variant with no data, such as `None`, is no value in the debug information.
      const named = asStruct(value.type)?.variantPart?.variants.find((each) => each.field.name === variant);
      if (named && !asStruct(named.field.type)?.fields.length)
        return truthValue(value, (variantName(value) === variant) === (operator === '=='));
      return binary(operator, value, evaluation.evaluate(right), evaluation);
    });
  }

  protected prefixed(): Expression | undefined {
    const { scanner } = this;
    const operator = scanner.accept('-', '+', '!', '~', '*', '&');
    if (operator === '&') scanner.take(/(?:raw\s+(?:const|mut)|mut)\b/y);
    if (operator === undefined) return undefined;
    const operand = this.unary();
    if (operator !== '*' && operator !== '&')
      return applied(operand, (value, evaluation) => unary(operator, value, evaluation));
    const asInC: Expression = { kind: 'unary', operator, operand };
    if (operator === '*') return native((evaluation) => evaluation.evaluate(asInC));
    // `&array[1..]` is the slice itself, and `map[&1]` looks for 1.
    return this.temporaries.has(operand) ? operand : asInC;
  }

  protected primary(): Expression {
    const { scanner } = this;
    const literal = rustLiteral(scanner);
    if (literal) return this.temporary(literal);
    if (scanner.accept('(')) return this.parenthesised();
    if (scanner.accept('[')) return this.temporary(this.array());
    return { kind: 'name', name: parsePath(scanner, this.scope) ?? scanner.fail() };
  }

  protected postfix(object: Expression): Expression | undefined {
    const { scanner, scope } = this;
    if (scanner.accept('(')) return { kind: 'call', callee: object, args: this.arguments() };
    if (scanner.accept('[')) return this.subscript(object, this.closedBy(']', this.expression()));
    if (!scanner.accept('.', '->')) return undefined;
    const name = scanner.take(MEMBER)?.[1] ?? scanner.fail();
    if (!scanner.accept('(')) return applied(object, (value, evaluation) => field(scope, value, name, evaluation));
    const args = this.arguments();
    return applied(object, (value, evaluation) => {
      const result = args.length ? undefined : method(value, name, evaluation);
      if (!result) throw new DebuggerError(`Calling the method ${name} needs a live process.`);
      return result;
    });
  }

  private subscript(object: Expression, subscript: Expression): Expression {
    const range = this.ranges.get(subscript);
    if (!range) return applied(object, (value, evaluation) => index(value, evaluation.evaluate(subscript), evaluation));
    const node = applied(object, (value, evaluation) => {
      const end = boundOf(range.end, evaluation);
      return slice(
        value,
        boundOf(range.start, evaluation) ?? 0,
        end === undefined ? end : end + Number(range.isInclusive),
        evaluation,
      );
    });
    return this.temporary(node);
  }

  private temporary(node: Expression): Expression {
    this.temporaries.add(node);
    return node;
  }

  /** Expressions with commas between them and perhaps after them. */
  private itemsUpTo(closer: string, items: Expression[]): Expression[] {
    const { scanner } = this;
    for (; scanner.accept(',') && !scanner.at(closer); scanner.countOperator()) items.push(this.expression());
    return this.closedBy(closer, items);
  }

  private parenthesised(): Expression {
    const { scanner } = this;
    const first = scanner.at(')') ? [] : [this.expression()];
    if (first.length && scanner.accept(')')) return first[0];
    const items = this.itemsUpTo(')', first);
    const tuple = native((evaluation) => {
      const values = items.map((item) => evaluation.evaluate(item));
      return structValue(
        evaluation,
        tupleType(
          evaluation.space,
          values.map(({ type }) => type),
        ),
        values,
      );
    });
    return this.temporary(tuple);
  }

  private array(): Expression {
    const first = this.expression();
    const count = this.scanner.accept(';') && this.closedBy(']', this.expression());
    if (count)
      return applied(first, (value, evaluation) =>
        arrayValue([value], evaluation, indexOf(evaluation.evaluate(count))),
      );
    const items = this.itemsUpTo(']', [first]);
    return native((evaluation) =>
      arrayValue(
        items.map((item) => evaluation.evaluate(item)),
        evaluation,
      ),
    );
  }
}

export const rustGrammar = nativeGrammar((source, scope) => new RustParser(source, scope));
