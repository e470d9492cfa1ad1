import { basename } from 'node:path';
import { lineTableOf } from '../dwarf/line-table.js';
import type { Unit } from '../dwarf/unit.js';
import { attempt } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import type { Module } from '../symbols/module.js';

const C_LIBRARY = /^(libc|libc\.musl|ld-musl)[.-]/;
const CXX_LIBRARY = /^lib(stdc\+\+|c\+\+|c\+\+abi)\./;
const OTHER_RUNTIME = /^(ld|ld64|lib(m|dl|rt|pthread|gcc_s|unwind|std|[alt]san|ubsan))[.-]/;

/** Sources and private headers that only the build of glibc or musl sees. */
const C_LIBRARY_SOURCE =
  /\.\.\/sysdeps\/(unix|generic|nptl|posix|pthread)\/|\/sysdeps\/\w+\/(multiarch|nptl|fpu)\/|\/musl[^/]*\/(src|arch|crt|obj)\/|(^|\/)src\/internal\/(pthread_impl|libc|stdio_impl|syscall)\.h$|(^|\/)obj\/include\/bits\/alltypes\.h$/;
const GLIBC_OPTIONS = ['-fgnu89-inline', '-fmerge-all-constants', '-frounding-math'];

const cLibraryUnits = new WeakMap<Unit, boolean>();

/** For a C library that is linked in together with its debug information. */
export function isCLibraryUnit(unit: Unit): boolean {
  const hasItsSources = (): boolean =>
    lineTableOf(unit)?.files.some((file) => C_LIBRARY_SOURCE.test(file?.path ?? '')) ?? false;
  const hasItsOptions = (): boolean => GLIBC_OPTIONS.every((option) => unit.producer.includes(option));
  return memoize(cLibraryUnits, unit, () => attempt(() => hasItsOptions() || hasItsSources()) ?? false);
}

export function isCLibrary({ name }: Module): boolean {
  return C_LIBRARY.test(basename(name));
}

export function isCxxLibrary({ name }: Module): boolean {
  return CXX_LIBRARY.test(basename(name));
}

export function isRuntimeModule(module: Module): boolean {
  const isLibrary = isCLibrary(module) || isCxxLibrary(module) || OTHER_RUNTIME.test(basename(module.name));
  return module.kind === 'vdso' || (module.kind === 'library' && isLibrary);
}
