import { fail, isDigit, isLower } from '../reader.js';
import { addressOf, identifier, list, type Node, operand, scoped, sequence, text } from './nodes.js';
import { operatorFor } from './operators.js';
import { parseEncoding } from './parse-encoding.js';
import { parseComponents, parseIdentifier, parseUnqualifiedName } from './parse-name.js';
import { parseTemplateArgument, parseTemplateParameter, withTemplateArguments } from './parse-template.js';
import { parseQualifiers, parseType } from './parse-type.js';
import type { Parser } from './parser.js';

export function parseExpression(parser: Parser): Node {
  parser.enter();
  const first = parser.peek();
  if (first === 'L') return parser.leave(parsePrimary(parser));
  if (first === 'T') return parser.leave(parseTemplateParameter(parser));
  if (isDigit(first) || parser.peekPair() === 'on') return parser.leave(parseMemberName(parser, undefined));
  if (parser.eat('u')) {
    return parser.leave(sequence(parseIdentifier(parser), '(', list(parser.listOf(parseTemplateArgument)), ')'));
  }
  const code = parser.take(2);
  return parser.leave(parseSpecialForm(parser, code) ?? parseOperation(parser, code));
}

/** A literal, or the mangled name of a function or variable. */
export function parsePrimary(parser: Parser): Node {
  parser.expect('L');
  let primary: Node;
  if (parser.eatPair('_Z') || parser.eat('Z')) {
    primary = parseEncoding(parser);
  } else {
    const type = parseType(parser);
    const value = parser.takeWhile((char) => char !== 'E');
    primary = value === '' && type.kind === 'builtin' ? type : { kind: 'literal', type, value };
  }
  parser.expect('E');
  return primary;
}

function parseOperand(parser: Parser): Node {
  return operand(parseExpression(parser));
}

function parseArguments(parser: Parser, end = 'E'): Node {
  return sequence('(', list(parser.listOf(parseExpression, end)), ')');
}

/** The expressions that are not an operator between or before plain operands. */
function parseSpecialForm(parser: Parser, code: string): Node | undefined {
  switch (code) {
    case 'sr':
      return parseScopedName(parser);
    case 'gs':
      return sequence('::', parseExpression(parser));
    case 'dn':
      return sequence('~', isDigit(parser.peek()) ? parseMemberName(parser, undefined) : parseType(parser));
    case 'fp':
      return parseFunctionParameter(parser);
    case 'fL':
      if (!isDigit(parser.peek())) return parseFold(parser, code);
      parser.number();
      parser.expect('p');
      return parseFunctionParameter(parser);
    case 'fl':
    case 'fr':
    case 'fR':
      return parseFold(parser, code);
    case 'sp':
      return { kind: 'expansion', pattern: parseExpression(parser) };
    case 'sZ':
      return { kind: 'packSize', patterns: [{ kind: 'expansion', pattern: parseExpression(parser) }] };
    case 'sP':
      return { kind: 'packSize', patterns: parser.listOf(parseTemplateArgument) };
    case 'il':
    case 'tl':
      return {
        kind: 'braced',
        type: code === 'tl' ? parseType(parser) : undefined,
        items: parser.listOf(parseExpression),
      };
    case 'di':
      return parseDesignated(parser, sequence('.', parseUnqualifiedName(parser)));
    case 'dx':
      return parseDesignated(parser, sequence('[', parseExpression(parser), ']'));
    case 'dX':
      return parseDesignated(parser, sequence('[', parseExpression(parser), ' ... ', parseExpression(parser), ']'));
    case 'cv':
      return sequence('(', parseType(parser), ')', parser.eat('_') ? parseArguments(parser) : parseOperand(parser));
    case 'ti':
      return sequence('typeid (', parseType(parser), ')');
    case 'te':
      return sequence('typeid (', parseExpression(parser), ')');
    default:
      return undefined;
  }
}

function parseOperation(parser: Parser, code: string): Node {
  const { symbol, arity } = operatorFor(code) ?? fail();
  switch (code) {
    case 'cl':
      return sequence(operand(calleeOf(parseExpression(parser))), parseArguments(parser));
    case 'ad':
      return addressOf(parseExpression(parser));
    case 'ix':
      return sequence(parseOperand(parser), '[', parseExpression(parser), ']');
    case 'gt':
      // A bare `>` would seem to close the template arguments.
      return sequence('(', parseOperand(parser), '>', parseOperand(parser), ')');
    case 'qu':
      return sequence(parseOperand(parser), '?', parseOperand(parser), ' : ', parseOperand(parser));
    case 'pp':
    case 'mm':
      return parser.eat('_') ? sequence(symbol, parseOperand(parser)) : sequence(parseOperand(parser), symbol);
    case 'st':
    case 'at':
      return sequence(`${symbol} (`, parseType(parser), ')');
    case 'nx':
      return sequence(`${symbol}(`, parseExpression(parser), ')');
    case 'cc':
    case 'dc':
    case 'rc':
    case 'sc':
      return sequence(`${symbol}<`, parseType(parser), '>(', parseExpression(parser), ')');
    case 'nw':
    case 'na':
      return parseNew(parser);
    default:
      if (arity === 0) return text(symbol);
      if (arity === 1) return sequence(isLower(symbol[0]) ? `${symbol} ` : symbol, parseOperand(parser));
      return sequence(parseOperand(parser), symbol, parseOperand(parser));
  }
}

/** A call shows its arguments in place of the function's parameter types. */
function calleeOf(callee: Node): Node {
  if (callee.kind !== 'function') return callee;
  return callee.type.qualifiers.length > 0 ? sequence(callee.name, ...callee.type.qualifiers) : callee.name;
}

function parseMemberName(parser: Parser, scope: Node | undefined): Node {
  if (parser.peekPair() === 'dn') return scoped(scope, parseExpression(parser));
  return withTemplateArguments(parser, scoped(scope, parseUnqualifiedName(parser)));
}

function parseScopedName(parser: Parser): Node {
  if (parser.oldScopeSyntax || !isDigit(parser.peek())) return parseMemberName(parser, parseType(parser));
  parser.sawAmbiguousScope = true;
  return parseMemberName(parser, parseComponents(parser, false));
}

function parseFunctionParameter(parser: Parser): Node {
  if (parser.eat('T')) return identifier('this');
  parseQualifiers(parser);
  return identifier(`{parm#${parser.ordinal() + 1}}`);
}

function parseFold(parser: Parser, code: string): Node {
  const { symbol } = operatorFor(parser.take(2)) ?? fail();
  const first = parseOperand(parser);
  if (code === 'fl') return { kind: 'fold', inner: sequence(`(...${symbol}`, first, ')') };
  if (code === 'fr') return { kind: 'fold', inner: sequence('(', first, `${symbol}...)`) };
  return { kind: 'fold', inner: sequence('(', first, `${symbol}...${symbol}`, parseOperand(parser), ')') };
}

function parseDesignated(parser: Parser, designator: Node): Node {
  return { kind: 'designated', designator, value: parseExpression(parser) };
}

function parseNew(parser: Parser): Node {
  const head = parser.eat('_') ? text('new ') : sequence('new ', parseArguments(parser, '_'), ' ');
  const type = parseType(parser);
  if (parser.eat('E')) return sequence(head, type);
  return sequence(head, type, parser.eatPair('pi') ? parseArguments(parser) : parseOperand(parser));
}
