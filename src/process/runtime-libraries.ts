import { basename } from 'node:path';
import type { Module } from '../symbols/module.js';

const C_LIBRARY = /^(libc|libc\.musl|ld-musl)[.-]/;
const CXX_LIBRARY = /^lib(stdc\+\+|c\+\+|c\+\+abi)\./;
const OTHER_RUNTIME = /^(ld|ld64|lib(m|dl|rt|pthread|gcc_s|unwind|std|[alt]san|ubsan))[.-]/;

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
