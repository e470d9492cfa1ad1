import { C_GRAMMAR, type Grammar } from '../../expr/grammar.js';
import { Lexer } from '../../expr/lexer.js';
import { TypeParser } from '../../expr/parse-type.js';
import type { Scope } from '../../expr/scope.js';
import type { ArithmeticOperator, Evaluation, Expression, TypeExpression } from '../../expr/tree.js';
import type { Type } from '../../types/type.js';
import { attempt } from '../../util/errors.js';
import { Value } from '../../values/value.js';
import { SyntaxProblem, type Scanner } from './scanner.js';

const COMPOUND_ASSIGNMENTS: readonly ArithmeticOperator[] = ['+', '-', '*', '/', '%', '<<', '>>', '&', '|', '^'];
const ONE: Expression = { kind: 'integer', value: 1n, isDecimal: true, suffix: '' };
const DOLLAR = /\$([\w$]*)/y;
const STEP_BEFORE = /(?:(\+)\+|--)(?=\$)/y;
const STEP_AFTER = /(?:(\+)\+|--)(?!\s*[\w$(])/y;
const QUOTED_NAME = /'([^'\\]{2,})'(?!::)/y;

export function native(compute: (evaluation: Evaluation) => Value): Expression {
  return { kind: 'native', compute };
}

function typeNode(type: Type): TypeExpression {
  return { kind: 'typeof', operand: native(({ space }) => Value.at(space, type, 0n)) };
}

/** An operation on one operand that is evaluated first. */
export function applied(operand: Expression, compute: (value: Value, evaluation: Evaluation) => Value): Expression {
  return native((evaluation) => compute(evaluation.evaluate(operand), evaluation));
}

/**
 * What the parsers of other languages than C share: the shape of an expression, and the debugger's own syntax, which
 * is `$` names, assignment, `@`, `?:`, `sizeof`, `{type}address` and C's casts.
 */
export abstract class NativeParser {
  constructor(
    readonly scanner: Scanner,
    protected readonly scope: Scope,
    /** The binary operators, from the loosest binding to the tightest. */
    private readonly precedence: readonly (readonly string[])[],
  ) {}

  /** Undefined, with nothing taken, if what follows is not a type. */
  protected abstract tryType(): Type | undefined;
  /** Undefined, with nothing taken, if no prefix operator follows. */
  protected abstract prefixed(): Expression | undefined;
  protected abstract primary(): Expression;
  /** Undefined, with nothing taken, if no postfix operator follows. */
  protected abstract postfix(operand: Expression): Expression | undefined;
  protected abstract operation(operator: string, left: Expression, right: Expression): Expression;
  protected abstract convert(value: Value, type: Type, evaluation: Evaluation): Value;

  /** What binds more loosely than any binary operator. */
  protected loosest(): Expression {
    return this.binary(0);
  }

  protected named(name: string): Expression {
    return { kind: 'name', name };
  }

  /** An operand of a binary operator. */
  protected operand(): Expression {
    return this.unary();
  }

  typeOrExpression(): Expression {
    const type = this.typeBefore('');
    return type ? { kind: 'type', type } : this.expression();
  }

  list(): Expression[] {
    const items = [this.expression()];
    while (this.scanner.accept(',')) items.push(this.expression());
    return items;
  }

  expression(): Expression {
    const { scanner } = this;
    return scanner.nested((): Expression => {
      const left = this.loosest();
      if (scanner.accept('?')) {
        const then = this.closedBy(':', this.expression());
        return { kind: 'conditional', condition: left, then, otherwise: this.expression() };
      }
      const operator = COMPOUND_ASSIGNMENTS.find((each) => scanner.accept(`${each}=`));
      return operator || scanner.accept('=')
        ? { kind: 'assign', operator, target: left, value: this.expression() }
        : left;
    });
  }

  protected binary(loosest: number): Expression {
    const { scanner, precedence } = this;
    for (let left = this.operand(); ; scanner.countOperator()) {
      const level = precedence.findIndex((operators) => scanner.at(...operators));
      const operator = level >= loosest ? scanner.accept(...precedence[level]) : undefined;
      if (!operator) return left;
      const right = this.binary(level + 1);
      const isCommon = operator === '&&' || operator === '||' || operator === '@';
      left = isCommon ? { kind: 'binary', operator, left, right } : this.operation(operator, left, right);
    }
  }

  protected unary(): Expression {
    const { scanner } = this;
    return scanner.nested((): Expression => {
      const step = scanner.take(STEP_BEFORE);
      if (step) return { kind: 'assign', operator: step[1] ? '+' : '-', target: this.unary(), value: ONE };
      const word = scanner.accept('sizeof', '_Alignof', 'alignof');
      if (word) {
        const type = this.bracketedType('(', ')');
        return { kind: word === 'sizeof' ? word : 'alignof', operand: type ? { kind: 'type', type } : this.unary() };
      }
      const typed = this.bracketedType('{', '}');
      if (typed) return { kind: 'object-at', type: typed, address: this.unary() };
      return this.prefixed() ?? this.cast() ?? this.withPostfixes(this.ownPrimary() ?? this.primary());
    });
  }

  protected conversion(operand: Expression, type: Type): Expression {
    // A symbol with no debug information has a value only under a cast of C's.
    const asInC: Expression = { kind: 'cast', style: 'c', operand, type: typeNode(type) };
    return native((evaluation) =>
      operand.kind === 'name' && evaluation.typeOf(operand).kind === 'unknown'
        ? evaluation.evaluate(asInC)
        : this.convert(evaluation.evaluate(operand), type, evaluation),
    );
  }

  protected closedBy<T>(closer: string, inside: T): T {
    this.scanner.expect(closer);
    return inside;
  }

  /** After the opening parenthesis of a call. */
  protected arguments(): Expression[] {
    return this.closedBy(')', this.scanner.at(')') ? [] : this.list());
  }

  private withPostfixes(operand: Expression): Expression {
    for (let object = operand; ; this.scanner.countOperator()) {
      const next = this.postfix(object);
      if (!next) return object;
      object = next;
    }
  }

  private ownPrimary(): Expression | undefined {
    const { scanner } = this;
    const quoted = scanner.peek(QUOTED_NAME);
    if (quoted && [...quoted[1]].length > 1) return scanner.take(QUOTED_NAME) && this.named(quoted[1]);
    const dollar = scanner.take(DOLLAR);
    const target: Expression | undefined = dollar && { kind: 'dollar', name: dollar[1] };
    const step = target && scanner.take(STEP_AFTER);
    return step ? { kind: 'assign', operator: step[1] ? '+' : '-', target, value: ONE, yieldsOld: true } : target;
  }

  /** `(type)operand`. If the operand is in parentheses too, a member after them is the result's, as Go has it. */
  private cast(): Expression | undefined {
    const { scanner } = this;
    const own = scanner.tentatively(() => {
      const type = scanner.accept('(') && this.tryType();
      return type && scanner.accept(')') ? type : undefined;
    });
    if (own && scanner.accept('('))
      return this.withPostfixes(this.conversion(this.closedBy(')', this.expression()), own));
    if (own) return this.conversion(this.unary(), own);
    const type = this.bracketedType('(', ')');
    return type && { kind: 'cast', style: 'c', type, operand: this.unary() };
  }

  private bracketedType(open: string, close: string): TypeExpression | undefined {
    const { scanner } = this;
    const type = scanner.tentatively(() => (scanner.accept(open) === undefined ? undefined : this.typeBefore(close)));
    return type && this.closedBy(close, type);
  }

  /** A type of the language, or else of C, that this token follows. */
  private typeBefore(closer: string): TypeExpression | undefined {
    const { scanner } = this;
    const beforeCloser = <T>(parse: () => T | undefined): T | undefined =>
      scanner.tentatively(() => {
        const type = parse();
        return scanner.token.text === closer ? type : undefined;
      });
    const own = beforeCloser(() => this.tryType());
    if (own) return typeNode(own);
    return beforeCloser(() => this.tryTypeOfC());
  }

  private tryTypeOfC(): TypeExpression | undefined {
    const lexer = new Lexer(this.scanner.source);
    lexer.position = this.scanner.position;
    const length = (): Expression => {
      const token = lexer.next();
      return token.kind === 'literal' ? token.literal : lexer.fail();
    };
    const type = attempt(() => new TypeParser(lexer, this.scope, length).tryType());
    if (type) this.scanner.position = lexer.position;
    return type;
  }
}

/** What the language's parser finds no sense in is read as C, so that all of the debugger's expressions work. */
export function nativeGrammar(create: (source: string, scope: Scope) => NativeParser): Grammar {
  const reader =
    <T>(parse: (parser: NativeParser) => T, inC: (source: string, scope: Scope) => T) =>
    (source: string, scope: Scope): T => {
      try {
        const parser = create(source, scope);
        const result = parse(parser);
        return parser.scanner.token.kind === 'end' ? result : parser.scanner.fail();
      } catch (error) {
        const result = error instanceof SyntaxProblem ? attempt(() => inC(source, scope)) : undefined;
        if (result === undefined) throw error;
        return result;
      }
    };
  return {
    expression: reader((parser) => parser.expression(), C_GRAMMAR.expression),
    list: reader((parser) => parser.list(), C_GRAMMAR.list),
    typeOrExpression: reader((parser) => parser.typeOrExpression(), C_GRAMMAR.typeOrExpression),
  };
}
