import { builtin, type FunctionType, functionType, type Node } from '../itanium/nodes.js';
import { fail } from '../reader.js';
import { parseLiteral } from './parse-literal.js';
import { parseScopedName } from './parse-source-name.js';
import { isWord, type Tokens } from './tokens.js';

/** Makes a pointer to, an array of, or a function returning the type that it is given. */
type Derivation = (inner: Node) => Node;

/** In the order in which they are shown. */
const QUALIFIERS = ['const', 'volatile', 'restrict', '__restrict', '__restrict__'];
const INTEGER_WORDS = ['int', 'long', 'unsigned', 'char', 'short', 'signed'];

/** A type without a name being declared, as in a cast or a parameter list. */
export function parseTypeId(tokens: Tokens): Node {
  tokens.enter();
  return tokens.leave(withDeclarator(tokens, withQualifiers(tokens, parseBaseType)));
}

export function parseBaseType(tokens: Tokens): Node {
  if (!INTEGER_WORDS.includes(tokens.peek())) return parseScopedName(tokens);
  const words: string[] = [];
  while (INTEGER_WORDS.includes(tokens.peek())) words.push(tokens.next());
  if (words.length === 1 && words[0] === 'long' && tokens.eat('double')) return builtin('long double');
  return builtin(integerTypeName(words));
}

/** What `parse` reads, with the qualifiers on either side of it. */
export function withQualifiers(tokens: Tokens, parse: (tokens: Tokens) => Node): Node {
  const before = parseQualifiers(tokens);
  const type = parse(tokens);
  return qualify(type, parseQualifiers(tokens, before));
}

export function withDeclarator(tokens: Tokens, base: Node): Node {
  const next = tokens.peek();
  return next === ',' || next === '>' ? base : derive(base, parseDeclarator(tokens));
}

/** Whether the `(` that is next opens a declarator such as `(*)` or `(A::*)`, and not a parameter list. */
export function atNestedDeclarator(tokens: Tokens): boolean {
  return tokens.peek() === '(' && (['*', '&', '&&'].includes(tokens.peek(1)) || atMemberPointer(tokens, 1));
}

/** A parameter list and the qualifiers after it. */
export function parseSignature(tokens: Tokens): FunctionType {
  tokens.expect('(');
  if (tokens.peek(1) === ')') tokens.eat('void');
  if (tokens.peek() === '...') fail();
  const parameters = tokens.eat(')') ? [] : tokens.commaList(parseParameter, ')');
  return functionType(
    undefined,
    parameters,
    parseQualifiers(tokens).map((word) => ` ${word}`),
  );
}

function parseParameter(tokens: Tokens): Node {
  return tokens.eat('...') ? builtin('...') : parseTypeId(tokens);
}

function integerTypeName(words: readonly string[]): string {
  const sizes = words.filter((word) => word === 'long' || word === 'short' || word === 'char');
  const size = sizes.join(' ') || 'int';
  if (sizes.length > 1 && size !== 'long long') fail();
  if (words.includes('unsigned')) return words.includes('signed') ? fail() : `unsigned ${size}`;
  return size === 'char' && words.includes('signed') ? 'signed char' : size;
}

/** The qualifiers that follow together with those already `seen`, each once. */
function parseQualifiers(tokens: Tokens, seen: readonly string[] = []): readonly string[] {
  let words = seen;
  while (QUALIFIERS.includes(tokens.peek())) {
    const added = [...words, tokens.next()];
    words = QUALIFIERS.filter((word) => added.includes(word));
  }
  return words;
}

function qualify(type: Node, words: readonly string[]): Node {
  return words.reduce((inner, word): Node => ({ kind: 'qualified', inner, qualifier: ` ${word}` }), type);
}

function derive(base: Node, derivations: readonly Derivation[]): Node {
  return derivations.reduce((type, derivation) => derivation(type), base);
}

/** In the order in which they apply to the base type. As in GDB, parameters may only follow parentheses. */
function parseDeclarator(tokens: Tokens): Derivation[] {
  tokens.enter();
  const pointers: Derivation[] = [];
  for (let pointer; (pointer = parsePointer(tokens));) pointers.push(pointer);
  let nested: Derivation[] = [];
  if (atNestedDeclarator(tokens)) {
    tokens.next();
    nested = parseDeclarator(tokens);
    tokens.expect(')');
  }
  const suffixes: Derivation[] = [];
  if (nested.length > 0 && tokens.peek() === '(') {
    const signature = parseSignature(tokens);
    suffixes.push((returns) => ({ ...signature, returns }));
  }
  while (tokens.eat('[')) {
    const size = tokens.peek() === ']' ? undefined : parseLiteral(tokens);
    tokens.expect(']');
    suffixes.push((inner) => ({ kind: 'array', inner, size }));
  }
  return tokens.leave([...pointers, ...suffixes.reverse(), ...nested]);
}

function parsePointer(tokens: Tokens): Derivation | undefined {
  if (tokens.peek() === '&' || tokens.peek() === '&&') {
    const isRvalue = tokens.next() === '&&';
    return (inner) => ({ kind: 'reference', inner, isRvalue });
  }
  const owner = atMemberPointer(tokens, 0) ? parseScopedName(tokens) : undefined;
  if (owner) tokens.expect('::');
  if (!tokens.eat('*')) return owner && fail();
  const qualifiers = parseQualifiers(tokens);
  return (inner) => qualify(owner ? { kind: 'memberPointer', inner, owner } : { kind: 'pointer', inner }, qualifiers);
}

/** Whether a class name and `::*` stand `ahead` tokens on. */
function atMemberPointer(tokens: Tokens, ahead: number): boolean {
  for (let at = ahead, depth = 0; ; at++) {
    const token = tokens.peek(at);
    if (token === '<') depth++;
    else if (token === '') return false;
    else if (depth > 0) depth -= token === '>' ? 1 : 0;
    else if (token === '::' && tokens.peek(at + 1) === '*') return at > ahead;
    else if (token !== '::' && !(isWord(token) && (at === ahead || tokens.peek(at - 1) === '::'))) return false;
  }
}
