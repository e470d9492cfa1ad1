import { fail } from '../reader.js';
import { list, type Node, type ParameterDeclaration, sequence, text } from './nodes.js';
import { parseExpression, parsePrimary } from './parse-expression.js';
import { parseName } from './parse-name.js';
import { parseType } from './parse-type.js';
import type { Parser } from './parser.js';

/** `name` with the template arguments that follow it, or alone if none do. */
export function withTemplateArguments(parser: Parser, name: Node): Node {
  if (!parser.eat('I')) return name;
  const { className, inConversion } = parser;
  const args: Node[] = [];
  while (parser.peek() !== 'E' && parser.peek() !== 'Q') args.push(parseTemplateArgument(parser));
  const constraint = parseConstraint(parser);
  parser.expect('E');
  parser.className = className;
  parser.inConversion = inConversion;
  return { kind: 'template', name, args, constraint };
}

export function parseTemplateArgument(parser: Parser): Node {
  parser.enter();
  // Clang declares the parameter first where overloads could differ in it. Only the argument is shown.
  if (atDeclaration(parser)) parseDeclaration(parser);
  if (parser.eat('X')) {
    const expression = parseExpression(parser);
    parser.expect('E');
    return parser.leave(expression);
  }
  if (parser.eat('J') || parser.eat('I')) {
    const { className } = parser;
    const items = parser.listOf(parseTemplateArgument);
    parser.className = className;
    return parser.leave({ kind: 'pack', items });
  }
  return parser.leave(parser.peek() === 'L' ? parsePrimary(parser) : parseType(parser));
}

export function parseTemplateParameter(parser: Parser): Node {
  parser.expect('T');
  return { kind: 'templateParameter', index: parser.ordinal() };
}

/** A `requires` clause, if one follows. */
export function parseConstraint(parser: Parser): Node | undefined {
  return parser.eat('Q') ? parseExpression(parser) : undefined;
}

export function parseTemplateHead(parser: Parser): ParameterDeclaration[] {
  const head: ParameterDeclaration[] = [];
  while (atDeclaration(parser)) head.push(parseDeclaration(parser));
  return head;
}

function atDeclaration(parser: Parser): boolean {
  return parser.peek() === 'T' && parser.peek(1) !== '' && 'ykntp'.includes(parser.peek(1));
}

function parseDeclaration(parser: Parser): ParameterDeclaration {
  parser.enter();
  switch (parser.take(2)) {
    case 'Ty':
      return parser.leave({ introducer: text('typename'), prefix: '$T' });
    case 'Tk':
      return parser.leave({ introducer: parseName(parser), prefix: '$T' });
    case 'Tn':
      return parser.leave({ introducer: parseType(parser), prefix: '$N' });
    case 'Tt': {
      const inner = parser.listOf(parseDeclaration).map(({ introducer }) => introducer);
      return parser.leave({ introducer: sequence('template<', list(inner), '> class'), prefix: '$TT' });
    }
    case 'Tp': {
      const { introducer, prefix } = parseDeclaration(parser);
      return parser.leave({ introducer: sequence(introducer, '...'), prefix });
    }
    default:
      return fail();
  }
}
