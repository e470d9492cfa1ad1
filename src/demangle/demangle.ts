import { demangleItanium, type ItaniumOptions } from './itanium/demangle-itanium.js';
import { demangleRustLegacy } from './rust/legacy.js';
import { demangleRustV0 } from './rust/v0.js';

/**
 * Each option is on unless it is turned off, and applies to C++ only.
 *
 * | To match | Options |
 * | --- | --- |
 * | c++filt; GDB's `demangle`; a minimal symbol in GDB's `bt`, `info symbol` and `info functions` | none |
 * | GDB's name for a function that has debug information | `returnType: false` |
 * | `c++filt --no-params` | `parameters: false` |
 * | `c++filt --no-verbose`, `nm -C` | `verbose: false` |
 */
export type DemangleOptions = Partial<ItaniumOptions>;

const MAX_LINKAGE_NAME_LENGTH = 1 << 16;
/** Only these, since Go's names also have a word after a dot. */
const GCC_SUFFIX = /\.(cold|localalias)$/;
const STATIC_INITIALIZER = /^_GLOBAL_[._$]([ID])_(.+)/s;

/** The source name for a C++ or Rust linkage name; undefined if it is not mangled or cannot be parsed. */
export function demangle(linkageName: string, options: DemangleOptions = {}): string | undefined {
  if (linkageName.length > MAX_LINKAGE_NAME_LENGTH) return undefined;
  if (linkageName.startsWith('_R')) return demangleRustV0(linkageName);
  if (!linkageName.startsWith('_Z')) return describeStaticInitializer(linkageName);
  const { parameters = true, returnType = true, verbose = true } = options;
  return demangleRustLegacy(linkageName) ?? demangleItanium(linkageName, { parameters, returnType, verbose });
}

/** How older compilers name the function that constructs or destroys a file's globals. */
function describeStaticInitializer(symbol: string): string | undefined {
  const match = STATIC_INITIALIZER.exec(symbol);
  if (!match) return undefined;
  const [, kind, key] = match;
  return `global ${kind === 'I' ? 'constructors' : 'destructors'} keyed to ${key.startsWith('_Z') ? displayName(key) : key}`;
}

/**
 * GDB shortens the suffix that GCC gives a lower-case C name: `f.part.0` to `f.part`, and `f.cold` to `f[cold]`.
 * It also drops the dot of a ppc64 entry point.
 */
function withShortSuffix(symbol: string): string {
  if (!symbol.includes('.') || !/^\.?[a-z][a-z0-9_.]*$/.test(symbol)) return symbol;
  const name = symbol.replace(/^\./, '');
  const numbered = /\.\d+$/.exec(name);
  return numbered ? name.slice(0, numbered.index) : name.replace(GCC_SUFFIX, '[$1]');
}

/** A symbol as GDB shows it: demangled if it can be, and with its version or `@plt` kept. */
export function displayName(linkageName: string): string {
  const at = linkageName.indexOf('@');
  if (linkageName.startsWith('._Z')) return `.${displayName(linkageName.slice(1))}`;
  if (at < 0) return demangle(linkageName) ?? withShortSuffix(linkageName);
  return displayName(linkageName.slice(0, at)) + linkageName.slice(at);
}
