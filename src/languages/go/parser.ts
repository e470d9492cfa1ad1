import type { Scope } from '../../expr/scope.js';
import { unknownName } from '../../expr/symbol-values.js';
import type { Expression } from '../../expr/tree.js';
import { CODE } from '../../types/builtin-types.js';
import type { Type } from '../../types/type.js';
import { Value } from '../../values/value.js';
import { applied, native, nativeGrammar, NativeParser } from '../grammar/native-parser.js';
import { IDENTIFIER, Scanner } from '../grammar/scanner.js';
import { boundOf } from '../grammar/sequences.js';
import { goLiteral } from './literals.js';
import { parseGoName, QUOTED_PACKAGE, tryGoType } from './names.js';
import { assertType, binary, builtin, BUILTINS, convert, field, index, nil, slice } from './operations.js';
import { goNumbers } from './types.js';

const PRECEDENCE = [
  ['||'],
  ['&&'],
  ['==', '!=', '<', '>', '<=', '>='],
  ['@'],
  ['+', '-', '|', '^'],
  ['*', '/', '%', '<<', '>>', '&', '&^'],
];
const OPERATORS = /&\^/y;
/** The compiler names a function's unnamed results so. */
const RESULT = /~[rb]\d+\b/y;

class GoParser extends NativeParser {
  constructor(source: string, scope: Scope) {
    super(new Scanner(source, OPERATORS), scope, PRECEDENCE);
  }

  protected tryType(): Type | undefined {
    return tryGoType(this.scanner, this.scope);
  }

  protected convert = convert;

  protected operation(operator: string, left: Expression, right: Expression): Expression {
    return applied(left, (value, evaluation) => binary(operator, value, evaluation.evaluate(right), evaluation));
  }

  protected prefixed(): Expression | undefined {
    const { scanner, scope } = this;
    if (scope.findLocal(scanner.peek(RESULT)?.[0] ?? '')) return undefined;
    const operator = scanner.accept('-', '+', '!', '^', '~', '*', '&');
    if (operator === undefined) return undefined;
    const operand = this.unary();
    if (operator === '!' || operator === '*' || operator === '&') return { kind: 'unary', operator, operand };
    return applied(operand, (value, { space }) => goNumbers(space).unary(operator === '^' ? '~' : operator, value));
  }

  protected primary(): Expression {
    const { scanner, scope } = this;
    if (scanner.accept('(')) return this.closedBy(')', this.expression());
    const word = scanner.at('nil', 'true', 'false', ...BUILTINS);
    if (word && !scope.findLocal(word)) return this.predeclared(word);
    const literal = scanner.peek(QUOTED_PACKAGE) ? undefined : goLiteral(scanner);
    if (literal) return literal;
    const type = scanner.tentatively(() => {
      const named = this.tryType();
      return scanner.accept('(') && named;
    });
    if (type) return this.conversion(this.closedBy(')', this.expression()), type);
    return this.named(scanner.take(RESULT)?.[0] ?? parseGoName(scanner, scope) ?? scanner.fail());
  }

  /** A stripped program has its functions in the runtime's tables. */
  protected override named(name: string): Expression {
    const { program, context } = this.scope;
    const module = context.frame?.module;
    const listed = module?.object?.dwarf ? undefined : program.codeTablesOf?.(module)?.functionNamed(name);
    return listed ? native(({ space }) => Value.at(space, CODE, listed.address)) : super.named(name);
  }

  protected postfix(object: Expression): Expression | undefined {
    const { scanner } = this;
    if (scanner.accept('(')) return { kind: 'call', callee: object, args: this.arguments() };
    if (scanner.accept('[')) return this.closedBy(']', this.subscript(object));
    if (!scanner.accept('.', '->')) return undefined;
    if (scanner.accept('(')) return this.closedBy(')', this.assertion(object));
    const name = scanner.take(IDENTIFIER)?.[0] ?? scanner.fail();
    return applied(object, (value) => field(value, name));
  }

  private predeclared(word: 'nil' | 'true' | 'false' | (typeof BUILTINS)[number]): Expression {
    const { scanner } = this;
    scanner.next();
    if (word === 'nil') return native(({ space }) => nil(space));
    if (word === 'true' || word === 'false' || !scanner.accept('(')) return { kind: 'name', name: word };
    return applied(this.closedBy(')', this.expression()), (value, evaluation) => builtin(word, value, evaluation));
  }

  private assertion(holder: Expression): Expression {
    const { scanner, scope } = this;
    const isAny = scanner.accept('type') !== undefined;
    const type = isAny ? undefined : this.tryType();
    if (!isAny && !type) throw unknownName(scope, scanner.take(/[*[\]]*([^)]+)/y)?.[1] ?? scanner.fail());
    return applied(holder, (value, evaluation) => assertType(value, type, evaluation));
  }

  private subscript(object: Expression): Expression {
    const { scanner } = this;
    const bound = (): Expression | undefined => (scanner.at(':', ']') ? undefined : this.expression());
    const bounds = [bound()];
    while (bounds.length < 3 && scanner.accept(':')) bounds.push(bound());
    if (bounds.length > 1)
      return applied(object, (value, evaluation) =>
        slice(
          value,
          bounds.map((each) => boundOf(each, evaluation)),
          evaluation,
        ),
      );
    const subscript = bounds[0] ?? scanner.fail();
    return applied(object, (value, evaluation) => index(value, evaluation.evaluate(subscript), evaluation));
  }
}

export const goGrammar = nativeGrammar((source, scope) => new GoParser(source, scope));
