import { canonicalName } from '../demangle/canonical-name.js';
import { demangle } from '../demangle/demangle.js';
import { splitParameters, withoutAbiTags, withoutTemplateArguments } from '../demangle/qualified-name.js';
import { SafeRegex } from '../util/safe-regex.js';
import { baseNameOf, componentsOf, withoutCopySuffixes } from './linkage-names.js';
import type { SymbolKind } from './plain-data.js';

/** What a pattern is matched against. */
export interface SymbolNames {
  readonly name: string;
  /** The name without its inline and anonymous namespaces; null if it has none. */
  readonly shortName: string | null;
  readonly linkageName: string | null;
  readonly kind: SymbolKind;
}

/** How a source can narrow its symbols down before the pattern sees them. */
export type PatternHint =
  /** A match has the base name and the text in its name, or the linkage name with or without a copy's suffixes. */
  | { readonly kind: 'name'; readonly baseName: string; readonly text: string; readonly linkageName: string }
  /** A match has this text in its name, or at the start of its linkage name. */
  | { readonly kind: 'text'; readonly text: string };

/** The one judge of which symbols match, for files and databases alike. */
export interface NamePattern {
  readonly hint: PatternHint;
  select<T>(items: Iterable<T>, namesOf: (item: T) => SymbolNames): Iterable<T>;
}

function patternOf(hint: PatternHint, matches: (names: SymbolNames) => boolean): NamePattern {
  return {
    hint,
    *select(items, namesOf) {
      for (const item of items) if (matches(namesOf(item))) yield item;
    },
  };
}

function canonicalParameters(parameters: string): string {
  return canonicalName(`f${parameters.replace(/^\(\s*void\s*\)/, '()')}`);
}

/** Only a mangled name says what the parameters are. */
function hasParameters({ linkageName }: SymbolNames, wanted: string): boolean {
  const demangled = linkageName && demangle(withoutCopySuffixes(linkageName), { returnType: false });
  const parameters = demangled && splitParameters(withoutAbiTags(demangled)).parameters;
  return !!parameters && canonicalParameters(parameters) === wanted;
}

/** The name may stand in any scope, unless it starts with `::`. */
export function namePattern(text: string, isLoose: boolean): NamePattern {
  const { name, parameters } = splitParameters(withoutAbiTags(text));
  const written = componentsOf(name).map((component) => component.trim());
  const isRooted = written.length > 1 && written[0] === '';
  if (isRooted) written.shift();
  // Rust's names are not respelt in the index, so both spellings count.
  const spellings = written.map((component) => [component, canonicalName(component)]);
  const wantedParameters = parameters && canonicalParameters(parameters);
  const isCalled = (qualified: string | null): boolean => {
    const components = qualified === null ? [] : componentsOf(qualified);
    const skipped = components.length - written.length;
    if (skipped < 0 || (isRooted && skipped > 0)) return false;
    return spellings.every((wanted, i) => {
      const component = components[skipped + i];
      return wanted.includes(component) || (isLoose && wanted.includes(withoutTemplateArguments(component)));
    });
  };
  const longestCertain = written
    .filter((_, i) => spellings[i][0] === spellings[i][1])
    .sort((a, b) => b.length - a.length)
    .at(0);
  const baseName = baseNameOf(canonicalName(written[written.length - 1]));
  return patternOf({ kind: 'name', baseName, text: longestCertain ?? '', linkageName: text }, (symbol) => {
    const { linkageName } = symbol;
    if (linkageName !== null && (linkageName === text || withoutCopySuffixes(linkageName) === text)) return true;
    // Thousands of long names may share a base name, and this rules most out without splitting them.
    if (!spellings.every((wanted) => wanted.some((spelling) => symbol.name.includes(spelling)))) return false;
    if (!isCalled(symbol.name) && !isCalled(symbol.shortName)) return false;
    return !wantedParameters || hasParameters(symbol, wantedParameters);
  });
}

export function prefixPattern(text: string): NamePattern {
  const scoped = `::${text}`;
  return patternOf(
    { kind: 'text', text },
    ({ name, linkageName }) =>
      name.startsWith(text) ||
      !!linkageName?.startsWith(text) ||
      (name.includes(scoped) && !!componentsOf(name).at(-1)?.startsWith(text)),
  );
}

export function regexPattern(source: string): NamePattern {
  const regex = SafeRegex.javascript(source);
  return {
    hint: { kind: 'text', text: '' },
    select: (items, namesOf) => regex.filter(items, (item) => namesOf(item).name),
  };
}
