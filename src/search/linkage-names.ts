import { demangle } from '../demangle/demangle.js';
import {
  splitParameters,
  splitQualifiedName,
  withoutAbiTags,
  withoutTemplateArguments,
} from '../demangle/qualified-name.js';
import { ANONYMOUS_NAMESPACE } from '../dwarf/names.js';

/** What compilers add to the name of a function's specialised copy, or of a static variable, to keep it unique. */
const COPY_SUFFIXES = /(?:\.(?:isra|part|constprop|lto_priv|llvm|__uniq|specialized|localalias|\d{1,40})){1,32}$/;
/** The rarely run part of a function, which is not where it is entered. */
const COLD_SUFFIX = /\.cold(?:\.\d+)?$/;
const CONSTRUCTOR_VARIANT = /(?<=[CD])[0-5](?=[EIB])/g;
const PLT_SUFFIX = '@plt';
/** `vtable for ns::C` is not something called `C` in some scope. */
const SPECIAL_NAME = /^(?!operator )[A-Za-z-]+(?: [\w#-]+){0,3} (?:for|to) /;
const RUST_TYPE_START = /^(?:[&*]|dyn |fn\(|unsafe |extern )/;
const STANDARD_INLINE_NAMESPACES: readonly string[] = ['__cxx11', '__1', '__ndk1'];

/** `stdout@GLIBC_2.2.5` gives `stdout`. */
export function withoutVersion(symbol: string): string {
  const at = symbol.indexOf('@');
  return at <= 0 || symbol.endsWith(PLT_SUFFIX) ? symbol : symbol.slice(0, at);
}

/** `parse.isra.0` gives `parse`. */
export function withoutCopySuffixes(symbol: string): string {
  return symbol.includes('.', 1) ? symbol.replace(COPY_SUFFIXES, '') || symbol : symbol;
}

/** The linkage name of the function that a symbol is a copy or a part of: `parse.isra.0.cold` gives `parse`. */
export function originalOf(symbol: string): string {
  return symbol.includes('.', 1) ? withoutCopySuffixes(symbol.replace(COLD_SUFFIX, '')) : symbol;
}

/** A constructor or destructor has several linkage names, and GCC's debug information may use this one for all. */
export function unifiedName(linkageName: string): string {
  return linkageName.startsWith('_Z') ? linkageName.replace(CONSTRUCTOR_VARIANT, '4') : linkageName;
}

/** The qualified name, without parameters, that a C++ or Rust linkage name stands for. */
export function demangledName(linkageName: string): string | undefined {
  const demangled = linkageName.startsWith('_') ? demangle(linkageName, { returnType: false }) : undefined;
  return demangled && splitParameters(withoutAbiTags(demangled)).name;
}

/** The name of an ELF symbol. `.cold` and `@plt` stay, since such a symbol is not the function itself. */
export function sourceNameOf(symbol: string): string {
  const isStub = symbol.endsWith(PLT_SUFFIX);
  const original = isStub ? symbol.slice(0, -PLT_SUFFIX.length) : originalOf(symbol);
  const suffix = isStub ? PLT_SUFFIX : original !== symbol && COLD_SUFFIX.test(symbol) ? '.cold' : '';
  return (demangledName(original) ?? original) + suffix;
}

/** Such as `&mut dyn core::fmt::Write`, which is one name although it has `::` in it. */
export function isRustTypeExpression(name: string): boolean {
  return RUST_TYPE_START.test(name);
}

export function componentsOf(name: string): string[] {
  return isRustTypeExpression(name) || (name.includes(' ') && SPECIAL_NAME.test(name))
    ? [name]
    : splitQualifiedName(name);
}

/** What names are looked up by: the last component, without its template arguments. */
export function baseNameOf(name: string): string {
  return withoutTemplateArguments(componentsOf(name).at(-1) ?? name);
}

/** Without debug information, only the standard libraries' inline namespaces are known to be inline. */
export function shortNameOf(name: string): string | null {
  if (!name.includes('::')) return null;
  const all = componentsOf(name);
  const isOpen = (scope: string, i: number): boolean =>
    scope === ANONYMOUS_NAMESPACE || (i === 1 && all[0] === 'std' && STANDARD_INLINE_NAMESPACES.includes(scope));
  const kept = all.filter((scope, i) => !isOpen(scope, i));
  return kept.length < all.length ? kept.join('::') : null;
}
