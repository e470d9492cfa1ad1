import { addressOf, builtin, identifier, type Node, scoped, sequence, text } from '../itanium/nodes.js';
import { fail } from '../reader.js';
import {
  atNestedDeclarator,
  parseBaseType,
  parseSignature,
  parseTypeId,
  withDeclarator,
  withQualifiers,
} from './parse-declarator.js';
import { parseLiteral, startsLiteral } from './parse-literal.js';
import { isWord, type Tokens } from './tokens.js';

const OPERATOR = 'operator';
/** The built-in types that can have a literal and are not integers. */
const LITERAL_TYPES = ['bool', 'float', 'double'];

/**
 * A whole name or type, as the same tree that its mangled form gives. The grammar is deliberately no wider than GDB's:
 * a name that GDB leaves as the compiler spelled it has to be shown that way here too.
 */
export function parseSourceName(tokens: Tokens): Node {
  const first = parseEntity(tokens);
  if (tokens.peek() === '') return first;
  const name = parseScopedName(tokens);
  const type = { ...parseSignature(tokens), returns: first };
  return tokens.peek() === '' ? { kind: 'function', name, type, constraint: undefined } : fail();
}

export function parseScopedName(tokens: Tokens): Node {
  tokens.eat('::');
  let name = parseComponent(tokens, undefined);
  while (tokens.peek(1) !== '*' && tokens.eat('::')) name = parseComponent(tokens, name);
  return name;
}

/** A type, a variable, a function with its parameters, or something local to one. */
function parseEntity(tokens: Tokens): Node {
  const base = withQualifiers(tokens, parseFunctionOrBase);
  // An `&` after a parameter list is a reference qualifier, which GDB does not parse.
  return tokens.peek(-1) === ')' || base.kind === 'function' ? base : withDeclarator(tokens, base);
}

function parseFunctionOrBase(tokens: Tokens): Node {
  tokens.enter();
  const name = parseBaseType(tokens);
  if (tokens.peek() !== '(' || atNestedDeclarator(tokens)) return tokens.leave(name);
  const scope: Node = { kind: 'function', name, type: parseSignature(tokens), constraint: undefined };
  return tokens.leave(tokens.eat('::') ? { kind: 'local', scope, name: parseFunctionOrBase(tokens) } : scope);
}

function parseComponent(tokens: Tokens, scope: Node | undefined): Node {
  if (tokens.eat('~')) return scoped(scope, text(`~${parseWord(tokens)}`));
  if (tokens.eat(OPERATOR)) return scoped(scope, sequence('operator ', parseTypeId(tokens)));
  const word = parseWord(tokens);
  if (LITERAL_TYPES.includes(word)) return scope ? fail() : builtin(word);
  const name = identifier(word.startsWith(OPERATOR) ? operatorName(word) : word);
  if (!tokens.eat('<')) return scoped(scope, name);
  return scoped(scope, { kind: 'template', name, args: tokens.commaList(parseArgument, '>'), constraint: undefined });
}

function parseWord(tokens: Tokens): string {
  const word = tokens.next();
  return isWord(word) ? word : fail();
}

/** Keeps only the space that separates `operator` from a word. */
function operatorName(token: string): string {
  return token.replace(/\s+([a-z]?)/g, (_, letter: string) => letter && ` ${letter}`);
}

function parseArgument(tokens: Tokens): Node {
  tokens.enter();
  const first = tokens.peek();
  if (first === '(' || first === '&' || startsLiteral(first)) return tokens.leave(parseValue(tokens));
  return tokens.leave(parseEntity(tokens));
}

/** Compilers evaluate template arguments, so a value is a literal or an address, perhaps with a cast. */
function parseValue(tokens: Tokens): Node {
  tokens.enter();
  if (tokens.eat('&')) return tokens.leave(addressOf(parseAddressed(tokens)));
  if (!tokens.eat('(')) return tokens.leave(parseLiteral(tokens));
  const first = tokens.peek();
  const isCast = first === '::' || (isWord(first) && !startsLiteral(first));
  const inner = isCast ? parseTypeId(tokens) : parseValue(tokens);
  tokens.expect(')');
  if (!isCast) return tokens.leave(inner);
  const value = parseValue(tokens);
  return tokens.leave(value.kind === 'literal' ? { ...value, type: inner } : sequence('(', inner, ')(', value, ')'));
}

function parseAddressed(tokens: Tokens): Node {
  const inParentheses = tokens.eat('(');
  const target = parseFunctionOrBase(tokens);
  if (inParentheses) tokens.expect(')');
  return target;
}
