import { fail, isDigit } from '../reader.js';
import { builtin, type FunctionType, functionType, identifier, list, type Node, sequence, text } from './nodes.js';
import { parseExpression } from './parse-expression.js';
import { continueUnscopedName, parseIdentifier, parseName, parseSubstitution } from './parse-name.js';
import { parseTemplateParameter, withTemplateArguments } from './parse-template.js';
import type { Parser } from './parser.js';

const BUILTINS: Partial<Record<string, string>> = {
  a: 'signed char',
  b: 'bool',
  c: 'char',
  d: 'double',
  e: 'long double',
  f: 'float',
  g: '__float128',
  h: 'unsigned char',
  i: 'int',
  j: 'unsigned int',
  l: 'long',
  m: 'unsigned long',
  n: '__int128',
  o: 'unsigned __int128',
  s: 'short',
  t: 'unsigned short',
  v: 'void',
  w: 'wchar_t',
  x: 'long long',
  y: 'unsigned long long',
  z: '...',
};

/** Built-in types whose code starts with `D`. */
const EXTENDED_BUILTINS: Partial<Record<string, string>> = {
  d: 'decimal64',
  e: 'decimal128',
  f: 'decimal32',
  h: 'half',
  i: 'char32_t',
  n: 'decltype(nullptr)',
  s: 'char16_t',
  u: 'char8_t',
};

export function parseType(parser: Parser): Node {
  parser.enter();
  return parser.leave(parseBuiltin(parser) ?? parseCompoundType(parser));
}

/** The parameters of a function, where a lone `void` means none. */
export function parseParameters(parser: Parser): Node[] {
  const parameters: Node[] = [];
  while (!atEndOfParameters(parser)) parameters.push(parseType(parser));
  const first = parameters[0] ?? fail();
  return parameters.length === 1 && first.kind === 'builtin' && first.text === 'void' ? [] : parameters;
}

/** `const`, `volatile` and `restrict`, in the order in which they are shown. */
export function parseQualifiers(parser: Parser): string[] {
  const qualifiers: string[] = [];
  if (parser.eat('r')) qualifiers.unshift(' restrict');
  if (parser.eat('V')) qualifiers.unshift(' volatile');
  if (parser.eat('K')) qualifiers.unshift(' const');
  return qualifiers;
}

export function parseReferenceQualifier(parser: Parser): string | undefined {
  return parser.eat('R') ? ' &' : parser.eat('O') ? ' &&' : undefined;
}

function atEndOfParameters(parser: Parser): boolean {
  const char = parser.peek();
  if (char === 'R' || char === 'O') return parser.peek(1) === 'E';
  return char === '' || char === 'E' || char === '.' || char === 'Q';
}

/** The types that substitutions never refer to. */
function parseBuiltin(parser: Parser): Node | undefined {
  const first = parser.peek();
  const name = first === 'D' ? EXTENDED_BUILTINS[parser.peek(1)] : first >= 'a' ? BUILTINS[first] : undefined;
  if (name) {
    parser.position += first === 'D' ? 2 : 1;
    return builtin(name);
  }
  if (first !== 'D') return undefined;
  if (parser.eatPair('Da')) return identifier('auto');
  if (parser.eatPair('Dc')) return identifier('decltype(auto)');
  if (!parser.eatPair('DF')) return undefined;
  const bits = parser.number();
  if (bits === 16 && parser.eat('b')) return builtin('std::bfloat16_t');
  if (parser.eat('x')) return builtin(`_Float${bits}x`);
  parser.expect('_');
  return builtin(`_Float${bits}`);
}

function parseCompoundType(parser: Parser): Node {
  if (parser.peek() !== 'S' || parser.peek(1) === 't') return parser.remember(parseNewType(parser));
  const substituted = parseSubstitution(parser);
  const type = continueUnscopedName(parser, substituted);
  return type === substituted ? type : parser.remember(type);
}

function parseNewType(parser: Parser): Node {
  switch (parser.next()) {
    case 'P':
      return { kind: 'pointer', inner: parseType(parser) };
    case 'R':
      return { kind: 'reference', inner: parseType(parser), isRvalue: false };
    case 'O':
      return { kind: 'reference', inner: parseType(parser), isRvalue: true };
    case 'C':
      return { kind: 'extended', inner: parseType(parser), suffix: text(' _Complex') };
    case 'G':
      return { kind: 'extended', inner: parseType(parser), suffix: text(' _Imaginary') };
    case 'U': {
      const suffix = sequence(' ', withTemplateArguments(parser, parseIdentifier(parser)));
      return { kind: 'extended', inner: parseType(parser), suffix };
    }
    case 'M': {
      const owner = parseType(parser);
      return { kind: 'memberPointer', inner: parseType(parser), owner };
    }
    case 'A': {
      const size = parser.eat('_') ? undefined : parseSize(parser);
      return { kind: 'array', inner: parseType(parser), size };
    }
    case 'u': {
      const name = text(parser.sourceName());
      return parser.eat('I') ? sequence(name, '(', list(parser.listOf(parseType)), ')') : name;
    }
    default:
      parser.position--;
      return parsePrefixedType(parser);
  }
}

function parsePrefixedType(parser: Parser): Node {
  const first = parser.peek();
  if (first === 'K' || first === 'V' || first === 'r') return parseQualifiedType(parser);
  if (first === 'T') return parseParameterType(parser);
  if (atFunctionType(parser)) return parseFunctionType(parser, []);
  if (first !== 'D') return parseName(parser);
  switch (parser.take(2)) {
    case 'Dp':
      return { kind: 'expansion', pattern: parseType(parser) };
    case 'Dt':
    case 'DT': {
      const type = sequence('decltype (', parseExpression(parser), ')');
      parser.expect('E');
      return type;
    }
    case 'Dv': {
      parser.eat('_');
      const suffix = sequence(' __vector(', parseSize(parser), ')');
      return { kind: 'extended', inner: parseType(parser), suffix };
    }
    case 'DB':
      return sequence('_BitInt(', parseSize(parser), ')');
    case 'DU':
      return sequence('unsigned _BitInt(', parseSize(parser), ')');
    default:
      return fail();
  }
}

function parseSize(parser: Parser): Node {
  const size = isDigit(parser.peek()) ? text(parser.takeWhile(isDigit)) : parseExpression(parser);
  parser.expect('_');
  return size;
}

function parseQualifiedType(parser: Parser): Node {
  const qualifiers = parseQualifiers(parser);
  if (atFunctionType(parser)) return parseFunctionType(parser, qualifiers);
  let type = parseType(parser);
  for (const qualifier of qualifiers) type = { kind: 'qualified', inner: type, qualifier };
  return type;
}

function atFunctionType(parser: Parser): boolean {
  return parser.peek() === 'F' || (parser.peek() === 'D' && ['o', 'O', 'w', 'x'].includes(parser.peek(1)));
}

function parseFunctionType(parser: Parser, thisQualifiers: readonly string[]): FunctionType {
  const qualifiers: (Node | string)[] = [...thisQualifiers];
  if (parser.eatPair('Do')) qualifiers.unshift(' noexcept');
  else if (parser.eatPair('DO')) qualifiers.unshift(' noexcept(', list(parser.listOf(parseExpression)), ')');
  else if (parser.eatPair('Dw')) qualifiers.unshift(' throw(', list(parser.listOf(parseType)), ')');
  if (parser.eatPair('Dx')) qualifiers.unshift(' transaction_safe');
  parser.expect('F');
  // `Y` is extern "C", which is not shown.
  parser.eat('Y');
  const returns = parseType(parser);
  const parameters = parseParameters(parser);
  const reference = parseReferenceQualifier(parser);
  if (reference) qualifiers.push(reference);
  parser.expect('E');
  return functionType(returns, parameters, qualifiers);
}

function parseParameterType(parser: Parser): Node {
  const parameter = parseTemplateParameter(parser);
  if (parser.peek() !== 'I') return parameter;
  if (parser.inConversion && !hasTwoArgumentLists(parser, parameter)) return parameter;
  return withTemplateArguments(parser, parser.remember(parameter));
}

/** In `operator T<X>` the arguments are the operator's, unless a second list follows. */
function hasTwoArgumentLists(parser: Parser, parameter: Node): boolean {
  const { position, substitutions } = parser;
  const remembered = substitutions.length;
  withTemplateArguments(parser, parser.remember(parameter));
  const hasSecond = parser.peek() === 'I';
  parser.spend(parser.position - position);
  parser.position = position;
  substitutions.length = remembered;
  return hasSecond;
}
