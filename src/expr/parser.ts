import { Lexer } from './lexer.js';
import { parseName, startsName } from './parse-name.js';
import { TypeParser } from './parse-type.js';
import type { ArithmeticOperator, BinaryOperator, Expression, NameOracle } from './tree.js';

/** From the loosest binding to the tightest. GDB's `@` lies between the shifts and the sums. */
const PRECEDENCE: readonly (readonly BinaryOperator[])[] = [
  ['||'],
  ['&&'],
  ['|'],
  ['^'],
  ['&'],
  ['==', '!='],
  ['<', '>', '<=', '>='],
  ['<<', '>>'],
  ['@'],
  ['+', '-'],
  ['*', '/', '%'],
  ['.*', '->*'],
];
const BINARY_OPERATORS = PRECEDENCE.flat();
const COMPOUND_ASSIGNMENTS: readonly ArithmeticOperator[] = ['+', '-', '*', '/', '%', '<<', '>>', '&', '|', '^'];
/** C++'s other spellings. A name cannot stand where these do, so they are safe in C too. */
const OPERATOR_WORDS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    and: '&&',
    or: '||',
    bitand: '&',
    bitor: '|',
    xor: '^',
    not_eq: '!=',
    and_eq: '&=',
    or_eq: '|=',
    xor_eq: '^=',
  }),
);
const ONE: Expression = { kind: 'integer', value: 1n, isDecimal: true, suffix: '' };

class Parser {
  readonly lexer: Lexer;
  private readonly types: TypeParser;

  constructor(
    source: string,
    private readonly names: NameOracle,
  ) {
    this.lexer = new Lexer(source);
    this.types = new TypeParser(this.lexer, names, () => this.typeOrExpression());
  }

  typeOrExpression(): Expression {
    const type = this.lexer.nested(() => this.types.tryType());
    return type ? { kind: 'type', type } : this.expression();
  }

  expression(): Expression {
    let left = this.assignment();
    for (; this.lexer.accept(','); this.lexer.countOperator()) {
      left = { kind: 'binary', operator: ',', left, right: this.assignment() };
    }
    return left;
  }

  /** One or more expressions with commas between them. */
  list(): Expression[] {
    const items = [this.assignment()];
    while (this.lexer.accept(',')) items.push(this.assignment());
    return items;
  }

  private assignment(): Expression {
    const { lexer } = this;
    return lexer.nested((): Expression => {
      const left = this.binary(0);
      if (lexer.accept('?')) {
        const then = this.expression();
        lexer.expect(':');
        return { kind: 'conditional', condition: left, then, otherwise: this.assignment() };
      }
      const operator = COMPOUND_ASSIGNMENTS.find((each) => this.atOperator(`${each}=`));
      if (operator) lexer.next();
      return operator || lexer.accept('=')
        ? { kind: 'assign', operator, target: left, value: this.assignment() }
        : left;
    });
  }

  private atOperator(operator: string): boolean {
    const { kind, text } = this.lexer.token;
    return kind === 'word' ? OPERATOR_WORDS.get(text) === operator : kind === 'punctuation' && text === operator;
  }

  /** In C, `not` and `compl` may be variables. */
  private unaryWord(): '!' | '~' | undefined {
    const word = this.lexer.at('not', 'compl');
    if (!word || this.names.isKnown(word)) return undefined;
    this.lexer.next();
    return word === 'not' ? '!' : '~';
  }

  private binary(loosest: number): Expression {
    const { lexer } = this;
    for (let left = this.unary(); ; lexer.countOperator()) {
      const operator = BINARY_OPERATORS.find((each) => this.atOperator(each));
      const level = PRECEDENCE.findIndex((operators) => operator && operators.includes(operator));
      if (!operator || level < loosest) return left;
      lexer.next();
      left = { kind: 'binary', operator, left, right: this.binary(level + 1) };
    }
  }

  private unary(): Expression {
    const { lexer } = this;
    return lexer.nested((): Expression => {
      const operator = lexer.accept('-', '+', '!', '~', '*', '&') ?? this.unaryWord();
      if (operator) return { kind: 'unary', operator, operand: this.unary() };
      const step = lexer.accept('++', '--');
      if (step) return { kind: 'assign', operator: step === '++' ? '+' : '-', target: this.unary(), value: ONE };
      const word = lexer.accept('sizeof', '_Alignof', 'alignof', '__alignof__');
      if (word) {
        const type = this.bracketedType('(', ')');
        return { kind: word === 'sizeof' ? word : 'alignof', operand: type ?? this.unary() };
      }
      const cast = this.bracketedType('(', ')');
      if (cast) return { kind: 'cast', style: 'c', type: cast.type, operand: this.unary() };
      const typed = this.bracketedType('{', '}');
      return typed ? { kind: 'object-at', type: typed.type, address: this.unary() } : this.postfix(this.primary());
    });
  }

  private bracketedType(open: string, close: string): Extract<Expression, { kind: 'type' }> | undefined {
    const { lexer } = this;
    const type = lexer.tentatively(() => (lexer.accept(open) === undefined ? undefined : this.types.tryType()));
    if (type) lexer.expect(close);
    return type && { kind: 'type', type };
  }

  private postfix(operand: Expression): Expression {
    const { lexer } = this;
    for (let object = operand; ; lexer.countOperator()) {
      // The fields of Rust's tuples are written `.0`, which is otherwise a number.
      while (operand.kind !== 'float' && lexer.token.kind === 'literal' && /^\.\d+$/.test(lexer.token.text)) {
        lexer.countOperator();
        object = { kind: 'member', object, name: `__${lexer.next().text.slice(1)}`, isArrow: false };
      }
      const operator = lexer.accept('.', '->', '[', '(', '++', '--');
      if (!operator) return object;
      if (operator === '.' || operator === '->') {
        object = { kind: 'member', object, name: this.memberName(), isArrow: operator === '->' };
      } else if (operator === '[') {
        object = { kind: 'index', object, index: this.closedBy(']', this.expression()) };
      } else if (operator === '(') {
        object = { kind: 'call', callee: object, args: this.closedBy(')', lexer.at(')') ? [] : this.list()) };
      } else {
        object = {
          kind: 'assign',
          operator: operator === '++' ? '+' : '-',
          target: object,
          value: ONE,
          yieldsOld: true,
        };
      }
    }
  }

  /** A member is not looked up in the scope, so `a.b < c > d` compares unless `b<c>` is a class. */
  private memberName(): string {
    const { names } = this;
    return parseName(this.lexer, {
      isInC: names.isInC,
      isType: () => false,
      isKnown: (name) => !name.endsWith('>') || names.isKnown(name),
    });
  }

  private closedBy<T>(closer: string, inside: T): T {
    this.lexer.expect(closer);
    return inside;
  }

  private primary(): Expression {
    const { lexer } = this;
    const { token } = lexer;
    if (token.kind === 'literal') return this.literal();
    if (token.kind === 'dollar') return { kind: 'dollar', name: lexer.next().text.slice(1) };
    if (lexer.accept('(')) return this.closedBy(')', this.expression());
    if (lexer.accept('{')) return { kind: 'array', elements: this.closedBy('}', this.list()) };
    const style = lexer.at('static_cast', 'dynamic_cast', 'reinterpret_cast', 'const_cast');
    if (style && lexer.following.text === '<') {
      lexer.position = lexer.following.end;
      const type = this.closedBy('>', this.types.type());
      lexer.expect('(');
      return { kind: 'cast', style, type, operand: this.closedBy(')', this.expression()) };
    }
    if (lexer.at('typeid') && lexer.following.text === '(') {
      lexer.position = lexer.following.end;
      return { kind: 'typeid', operand: this.closedBy(')', this.typeOrExpression()) };
    }
    if (
      lexer.at(
        'struct',
        'union',
        'enum',
        'int',
        'char',
        'long',
        'short',
        'unsigned',
        'signed',
        'float',
        'double',
        'void',
      )
    ) {
      const type = this.types.type();
      return lexer.accept('(')
        ? { kind: 'cast', style: 'c', type, operand: this.closedBy(')', this.expression()) }
        : { kind: 'type', type };
    }
    return startsName(lexer) ? this.name() : lexer.fail();
  }

  private literal(): Expression {
    const { lexer } = this;
    const first = lexer.next();
    if (first.kind !== 'literal') return lexer.fail();
    let { literal } = first;
    for (let next = lexer.token; literal.kind === 'string' && next.kind === 'literal'; next = lexer.token) {
      if (next.literal.kind !== 'string') break;
      literal = {
        ...literal,
        prefix: literal.prefix || next.literal.prefix,
        pieces: [...literal.pieces, ...next.literal.pieces],
      };
      lexer.next();
    }
    return literal;
  }

  /** A name, which a list of types may follow to choose an overload, and then a variable of that function. */
  private name(): Expression {
    const { lexer } = this;
    const name = parseName(lexer, this.names);
    const { start } = lexer.token;
    const mayBeSignature =
      lexer.at('(') &&
      (lexer.following.text !== ')' || /^\(\s*\)\s*(::|const|volatile)/.test(lexer.source.slice(start)));
    if (!mayBeSignature || !this.types.parameters()) return { kind: 'name', name };
    while (lexer.accept('const', 'volatile'));
    const parameters = lexer.source.slice(start, lexer.position);
    return lexer.at('::')
      ? { kind: 'name', name: name + parameters + parseName(lexer, this.names) }
      : { kind: 'name', name, parameters };
  }
}

function parseWhole<T>(source: string, names: NameOracle, parse: (parser: Parser) => T): T {
  const parser = new Parser(source, names);
  const result = parse(parser);
  return parser.lexer.token.kind === 'end' ? result : parser.lexer.fail();
}

export function parseExpression(source: string, names: NameOracle): Expression {
  return parseWhole(source, names, (parser) => parser.expression());
}

/** What `ptype` and `whatis` take. */
export function parseTypeOrExpression(source: string, names: NameOracle): Expression {
  return parseWhole(source, names, (parser) => parser.typeOrExpression());
}

/** The arguments of `printf`. */
export function parseExpressionList(source: string, names: NameOracle): Expression[] {
  return parseWhole(source, names, (parser) => parser.list());
}
