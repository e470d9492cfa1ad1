import { fail, isDigit, isLower } from '../reader.js';
import { identifier, list, type Node, scoped, sequence, text } from './nodes.js';
import { operatorFor } from './operators.js';
import { parseEncoding, withoutReturnType } from './parse-encoding.js';
import { parseTemplateHead, parseTemplateParameter, withTemplateArguments } from './parse-template.js';
import { parseParameters, parseQualifiers, parseReferenceQualifier, parseType } from './parse-type.js';
import type { Parser } from './parser.js';

/** A name, and the qualifiers of `this` if it is a member function's. */
export interface QualifiedName {
  name: Node;
  qualifiers: readonly string[];
  /** The first parameter is the object, as C++23 allows. */
  hasExplicitThis?: boolean;
}

const ANONYMOUS_NAMESPACE = /^_GLOBAL_[._$]N/;

export function parseName(parser: Parser): Node {
  const { name, qualifiers } = parseQualifiedName(parser);
  return qualifiers.length > 0 ? sequence(name, ...qualifiers) : name;
}

export function parseQualifiedName(parser: Parser): QualifiedName {
  parser.enter();
  if (parser.eat('N')) return parser.leave(parseNestedName(parser));
  if (parser.eat('Z')) return parser.leave(parseLocalName(parser));
  return parser.leave({ name: parseUnscopedName(parser), qualifiers: [] });
}

/** The components of a nested name, up to its `E`. */
export function parseComponents(parser: Parser, substitutable: boolean): Node {
  let name: Node | undefined;
  for (;;) {
    const first = parser.peek();
    let module: Node | undefined;
    if (first === 'S') {
      const substituted = parseSubstitution(parser);
      if (substituted.kind !== 'module') {
        name = name ? fail() : substituted;
        continue;
      }
      module = substituted;
    }
    // `M` only marks the variable or member in whose initializer a lambda stands.
    if (!module && parser.eat('M')) continue;
    if (first === 'I') name = withTemplateArguments(parser, name ?? fail());
    else if (first === 'T') name = name ? fail() : parseTemplateParameter(parser);
    else if (first === 'D' && (parser.peek(1) === 'T' || parser.peek(1) === 't'))
      name = name ? fail() : parseType(parser);
    else name = scoped(name, parseUnqualifiedName(parser, module));
    if (parser.eat('E')) return name;
    if (substitutable) parser.remember(name);
  }
}

export function parseSubstitution(parser: Parser): Node {
  const substituted = parser.substitution();
  return parser.peek() === 'B' ? parser.remember(withAbiTags(parser, substituted)) : substituted;
}

export function parseUnqualifiedName(parser: Parser, knownModule?: Node): Node {
  const module = parseModule(parser, knownModule);
  const isFriend = parser.eat('F');
  const bare = parseBareName(parser);
  const name = withAbiTags(parser, module ? sequence(bare, '@', module) : bare);
  return isFriend ? sequence(name, '[friend]') : name;
}

export function parseIdentifier(parser: Parser): Node {
  const name = parser.sourceName();
  parser.className = name[0] === '_' && ANONYMOUS_NAMESPACE.test(name) ? '(anonymous namespace)' : name;
  return identifier(parser.className);
}

/** The C++20 module that a name is attached to, if any. */
export function parseModule(parser: Parser, parent: Node | undefined): Node | undefined {
  let module = parent;
  while (parser.eat('W')) {
    const separator = parser.eat('P') ? ':' : module ? '.' : '';
    module = parser.remember({ kind: 'module', parts: [module ?? '', separator, parser.sourceName()] });
  }
  return module;
}

/** An unscoped name that starts with a substitution which was already read. */
export function continueUnscopedName(parser: Parser, substituted: Node): Node {
  if (substituted.kind === 'module') return parseUnscopedName(parser, substituted);
  return withTemplateArguments(parser, substituted);
}

function parseUnscopedName(parser: Parser, module?: Node): Node {
  const scope = parser.eatPair('St') ? identifier('std') : undefined;
  if (!module && parser.peek() === 'S') {
    const substituted = parseSubstitution(parser);
    if (!scope) return continueUnscopedName(parser, substituted);
    module = substituted.kind === 'module' ? substituted : fail();
  }
  const name = scoped(scope, parseUnqualifiedName(parser, module));
  return parser.peek() === 'I' ? withTemplateArguments(parser, parser.remember(name)) : name;
}

function parseNestedName(parser: Parser): QualifiedName {
  const hasExplicitThis = parser.eat('H');
  const qualifiers = parseQualifiers(parser);
  const reference = parseReferenceQualifier(parser);
  if (reference) qualifiers.push(reference);
  return { name: parseComponents(parser, true), qualifiers, hasExplicitThis };
}

function parseLocalName(parser: Parser): QualifiedName {
  let scope = withoutReturnType(parseEncoding(parser));
  parser.expect('E');
  if (parser.eat('s')) {
    skipDiscriminator(parser);
    return { name: { kind: 'local', scope, name: text('string literal') }, qualifiers: [] };
  }
  if (parser.eat('d')) scope = sequence(scope, `::{default arg#${parser.ordinal() + 1}}`);
  const isNumbered = parser.peek() === 'U';
  const entity = parseQualifiedName(parser);
  if (!isNumbered) skipDiscriminator(parser);
  return { ...entity, name: { kind: 'local', scope, name: entity.name } };
}

/** Tells apart the entities of one name in a function; it is not shown. */
function skipDiscriminator(parser: Parser): void {
  if (parser.peek() !== '_' || !(isDigit(parser.peek(1)) || parser.peek(1) === '_')) return;
  const isLong = parser.eatPair('__') || !parser.eat('_');
  if (parser.number() >= 10 && isLong) parser.expect('_');
}

function parseBareName(parser: Parser): Node {
  const first = parser.peek();
  if (isDigit(first)) return parseIdentifier(parser);
  if (isLower(first)) return parseOperatorName(parser);
  if (parser.eatPair('DC')) return sequence('[', list(parser.listOf(parseIdentifier)), ']');
  if (first === 'C' || first === 'D') return parseStructor(parser);
  if (parser.eatPair('Ul')) return parseLambda(parser);
  if (parser.eatPair('Ut')) return parser.remember(text(`{unnamed type#${parser.ordinal() + 1}}`));
  // `L` marks internal linkage.
  parser.expect('L');
  const name = parseIdentifier(parser);
  skipDiscriminator(parser);
  return name;
}

function parseOperatorName(parser: Parser): Node {
  parser.eatPair('on');
  const code = parser.take(2);
  if (code === 'cv') {
    const outer = parser.inConversion;
    parser.inConversion = true;
    const type = parseType(parser);
    parser.inConversion = outer;
    return { kind: 'conversion', type };
  }
  if (code === 'li') return sequence('operator"" ', parseIdentifier(parser));
  if (code[0] === 'v' && isDigit(code[1])) return sequence('operator ', parseIdentifier(parser));
  const { symbol } = operatorFor(code) ?? fail();
  return text(isLower(symbol[0]) ? `operator ${symbol}` : `operator${symbol}`);
}

function parseStructor(parser: Parser): Node {
  const isDestructor = parser.next() === 'D';
  const isInherited = !isDestructor && parser.eat('I');
  if (!(isDestructor ? '01245' : '12345').includes(parser.next())) fail();
  if (isInherited) parseType(parser);
  return { kind: 'structor', text: (isDestructor ? '~' : '') + (parser.className ?? fail()) };
}

function parseLambda(parser: Parser): Node {
  const head = parseTemplateHead(parser);
  const parameters = parseParameters(parser);
  parser.expect('E');
  return { kind: 'lambda', head, parameters, number: parser.ordinal() + 1 };
}

function withAbiTags(parser: Parser, untagged: Node): Node {
  let name = untagged;
  while (parser.eat('B')) name = { kind: 'tagged', name, tag: parser.sourceName() };
  return name;
}
