import { attempt, fail, Reader } from '../reader.js';
import { printableCharacter } from './characters.js';

/** The last component is a hash. LLVM may add a suffix of its own after it. */
const HASH = /17h([0-9a-f]{16})E(?:\.[\w.$]*)?$/;
/** A real hash has at least this many different digits, and a C++ identifier of the same shape is unlikely to. */
const MIN_DISTINCT_DIGITS = 5;
const ESCAPE = /\$(?:u([0-9a-f]{1,6})|([A-Z]{1,2}))\$|\.\./g;
const NAMED_ESCAPES: Partial<Record<string, string>> = {
  SP: '@',
  BP: '*',
  RF: '&',
  LT: '<',
  GT: '>',
  LP: '(',
  RP: ')',
  C: ',',
};

/** Rust's first scheme, which has the shape of a C++ nested name. The hash is dropped. */
export function demangleRustLegacy(mangled: string): string | undefined {
  const hash = mangled.startsWith('_ZN') && mangled.includes('17h') ? HASH.exec(mangled) : null;
  if (!hash || new Set(hash[1]).size < MIN_DISTINCT_DIGITS) return undefined;
  return attempt(() => {
    const reader = new Reader(mangled.slice(0, hash.index), '_ZN'.length);
    const components: string[] = [];
    do components.push(unescape(reader.take(reader.number() || fail())));
    while (!reader.atEnd);
    return components.join('::');
  });
}

function unescape(component: string): string {
  // An identifier cannot start with `$`, so the compiler puts `_` before one that would.
  const escaped = component.startsWith('_$') ? component.slice(1) : component;
  return escaped.replace(ESCAPE, (match, hex: string | undefined, name: string | undefined) => {
    if (name) return NAMED_ESCAPES[name] ?? match;
    return hex ? (printableCharacter(parseInt(hex, 16)) ?? match) : '::';
  });
}
