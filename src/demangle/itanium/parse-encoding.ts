import { fail, isDigit, isLower } from '../reader.js';
import { functionType, type Node, sequence, templateOf } from './nodes.js';
import { parseConstraint, parseTemplateArgument } from './parse-template.js';
import { parseModule, parseName, parseQualifiedName } from './parse-name.js';
import { parseParameters, parseType } from './parse-type.js';
import type { Parser } from './parser.js';

type SpecialName = readonly [description: string, parseSubject: (parser: Parser) => Node];

const SPECIAL_NAMES: Partial<Record<string, SpecialName>> = {
  TV: ['vtable for ', parseType],
  TT: ['VTT for ', parseType],
  TI: ['typeinfo for ', parseType],
  TS: ['typeinfo name for ', parseType],
  TF: ['typeinfo fn for ', parseType],
  TH: ['TLS init function for ', parseName],
  TW: ['TLS wrapper function for ', parseName],
  TA: ['template parameter object for ', parseTemplateArgument],
  TC: ['construction vtable for ', parseConstructionVtable],
  Th: ['non-virtual thunk to ', (parser) => parseEncoding(skipCallOffset(parser, 'h'))],
  Tv: ['virtual thunk to ', (parser) => parseEncoding(skipCallOffset(parser, 'v'))],
  Tc: ['covariant return thunk to ', (parser) => parseEncoding(skipCallOffset(skipCallOffset(parser)))],
  GV: ['guard variable for ', parseName],
  GR: ['reference temporary #', parseReferenceTemporary],
  GA: ['hidden alias for ', parseEncoding],
  GT: ['', (parser) => sequence(parser.next() === 'n' ? 'non-' : '', 'transaction clone for ', parseEncoding(parser))],
  GI: ['initializer for module ', (parser) => parseModule(parser, undefined) ?? fail()],
};

/** A whole symbol after its `_Z`. Without `parameters`, whatever follows the name is not looked at. */
export function parseSymbol(parser: Parser, parameters: boolean, returnType: boolean): Node {
  if (!parameters) return isSpecialName(parser) ? parseEncoding(parser) : parseQualifiedName(parser).name;
  const encoding = parseEncoding(parser, true);
  const parts: (Node | string)[] = [returnType ? encoding : withoutReturnType(encoding)];
  while (parser.eat('.')) parts.push(` [clone .${parseCloneSuffix(parser)}]`);
  return parser.atEnd ? { kind: 'sequence', parts } : fail();
}

/** A function with its type, a variable, or something that the compiler made for one. */
export function parseEncoding(parser: Parser, isOutermost = false): Node {
  parser.enter();
  if (isSpecialName(parser)) {
    const [description, parseSubject] = SPECIAL_NAMES[parser.take(2)] ?? fail();
    return parser.leave(sequence(description, parseSubject(parser)));
  }
  const { name, qualifiers, hasExplicitThis } = parseQualifiedName(parser);
  if (parser.atEnd || parser.peek() === 'E') {
    return parser.leave(qualifiers.length > 0 ? sequence(name, ...qualifiers) : name);
  }
  const returns = hasReturnType(name) ? parseType(parser) : undefined;
  const parameters = parseParameters(parser);
  if (hasExplicitThis) parameters[0] = sequence('this ', parameters[0] ?? fail());
  const type = functionType(returns, parameters, qualifiers);
  const encoding: Node = { kind: 'function', name, type, constraint: parseConstraint(parser) };
  // Inside another name, this return type would read as that of the enclosing function.
  return parser.leave(name.kind === 'local' && !isOutermost ? withoutReturnType(encoding) : encoding);
}

export function withoutReturnType(encoding: Node): Node {
  if (encoding.kind !== 'function' || !encoding.type.returns) return encoding;
  return { ...encoding, type: { ...encoding.type, returns: undefined } };
}

function isSpecialName(parser: Parser): boolean {
  return parser.peek() === 'T' || parser.peek() === 'G';
}

/** Only templates have their return type mangled, and constructors, destructors and conversions have none. */
function hasReturnType(name: Node): boolean {
  let last = templateOf(name)?.name;
  if (!last) return false;
  while (last.kind === 'scoped' || last.kind === 'tagged') last = last.name;
  return last.kind !== 'structor' && last.kind !== 'conversion';
}

function skipOffset(parser: Parser): void {
  parser.eat('n');
  parser.number();
  parser.expect('_');
}

function skipCallOffset(parser: Parser, kind = parser.next()): Parser {
  if (kind === 'v') skipOffset(parser);
  else if (kind !== 'h') fail();
  skipOffset(parser);
  return parser;
}

function parseConstructionVtable(parser: Parser): Node {
  const derived = parseType(parser);
  skipOffset(parser);
  return sequence(parseType(parser), '-in-', derived);
}

function parseReferenceTemporary(parser: Parser): Node {
  const name = parseName(parser);
  return sequence(`${parser.atEnd ? 0 : parser.sequenceId()} for `, name);
}

/** What an optimiser adds to a copy of a function: `cold`, `isra.0`, `llvm.123`. */
function parseCloneSuffix(parser: Parser): string {
  let suffix = parser.takeWhile((char) => isLower(char) || isDigit(char) || char === '_') || fail();
  while (parser.peek() === '.' && isDigit(parser.peek(1))) suffix += parser.next() + parser.takeWhile(isDigit);
  return suffix;
}
