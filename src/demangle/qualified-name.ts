import { ANONYMOUS_NAMESPACE, CHARACTER_LITERAL, OPERATOR_SYMBOL } from './source/tokens.js';

const SYMBOLIC_OPERATOR = new RegExp(String.raw`operator\b\s*(?:${OPERATOR_SYMBOL.source})`, 'y');
/** `operator ns::Type`, whose `::` does not end the component. */
const CONVERSION_OPERATOR = /operator\s+(?=[\w:(])/y;
const CHARACTER = new RegExp(CHARACTER_LITERAL, 'y');
const WORD_CHARACTER = /[\w$]/;
const FUNCTION_SUFFIX = /^(?:\s*(?:const|volatile|restrict|noexcept|&|\[clone [^\]]*\]))*\s*$/;
const CLOSERS: Partial<Record<string, string>> = { '<': '>', '(': ')', '[': ']', '{': '}' };

/** Where the match of a sticky pattern at `at` ends, or undefined. */
function matchEnd(pattern: RegExp, name: string, at: number): number | undefined {
  pattern.lastIndex = at;
  return pattern.test(name) ? pattern.lastIndex : undefined;
}

function startsOperator(name: string, at: number): boolean {
  return name[at] === 'o' && name.startsWith('operator', at) && !WORD_CHARACTER.test(name.charAt(at - 1));
}

/** The end of the character at `at`, or of the operator name, character literal or arrow that starts there. */
function atomEnd(name: string, at: number): number {
  if (name[at] === "'") return matchEnd(CHARACTER, name, at) ?? at + 1;
  if (name[at] === '-' && name[at + 1] === '>') return at + 2;
  if (!startsOperator(name, at)) return at + 1;
  const end = matchEnd(SYMBOLIC_OPERATOR, name, at) ?? at + 1;
  // Clang writes `operator< <int>` without the space.
  const tookOpener = name.startsWith('<<', end - 2) && WORD_CHARACTER.test(name.charAt(end));
  return tookOpener ? end - 1 : end;
}

/** The end of the atom at `at`, or of the whole bracketed group that opens there. An unclosed group takes the rest. */
function pieceEnd(name: string, at: number): number {
  if (!CLOSERS[name[at]]) return atomEnd(name, at);
  const expected: string[] = [];
  let position = at;
  do {
    const char = name[position];
    const closer = CLOSERS[char];
    if (char === expected.at(-1)) expected.pop();
    // Within parentheses `<` and `>` may be comparisons, and the parentheses alone find the end.
    else if (closer && (char !== '<' || position === at || expected.at(-1) === '>')) expected.push(closer);
    position = atomEnd(name, position);
  } while (expected.length > 0 && position < name.length);
  return position;
}

/** The components between the `::` that are outside all brackets. A leading `::` gives an empty first component. */
export function splitQualifiedName(name: string): string[] {
  if (!name.includes('::')) return [name];
  const components: string[] = [];
  let start = 0;
  let inConversion = false;
  for (let at = 0; at < name.length;) {
    if (!inConversion && name[at] === ':' && name[at + 1] === ':') {
      components.push(name.slice(start, at));
      start = at += 2;
      continue;
    }
    if (startsOperator(name, at)) inConversion = matchEnd(CONVERSION_OPERATOR, name, at) !== undefined;
    else if (name[at] === '(' && !name.startsWith(ANONYMOUS_NAMESPACE, at)) inConversion = false;
    at = pieceEnd(name, at);
  }
  components.push(name.slice(start));
  return components;
}

/** Where the last group that `opener` opens outside all brackets starts and ends. */
function lastGroup(name: string, opener: string): { start: number; end: number } | undefined {
  if (!name.includes(opener)) return undefined;
  let group;
  for (let at = 0; at < name.length;) {
    const end = pieceEnd(name, at);
    if (name[at] === opener) group = { start: at, end };
    at = end;
  }
  return group;
}

/** `vector<int>` gives `vector` and `operator< <int>` gives `operator<`. `<lambda()>` stays whole. */
export function withoutTemplateArguments(component: string): string {
  const group = component.endsWith('>') ? lastGroup(component, '<') : undefined;
  return group && group.start > 0 && group.end === component.length
    ? component.slice(0, group.start).trimEnd()
    : component;
}

/** `name[abi:cxx11]()` gives `name()`. */
export function withoutAbiTags(name: string): string {
  return name.includes('[abi:') ? name.replace(/\[abi:[^[\]]*\]/g, '') : name;
}

/** `ns::f(int) const` gives `ns::f` and `(int) const`. `f(int)::local` has no parameters of its own. */
export function splitParameters(name: string): { name: string; parameters: string | undefined } {
  const group = lastGroup(name, '(');
  const isParameterList =
    group &&
    group.start > 0 &&
    name[group.end - 1] === ')' &&
    !name.startsWith(ANONYMOUS_NAMESPACE, group.start) &&
    !/\bdecltype\s*$/.test(name.slice(0, group.start)) &&
    FUNCTION_SUFFIX.test(name.slice(group.end));
  if (!isParameterList) return { name, parameters: undefined };
  return { name: name.slice(0, group.start).trimEnd(), parameters: name.slice(group.start) };
}
