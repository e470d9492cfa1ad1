import { dirname } from 'node:path';
import { build, coreOf } from './live-crash.js';
import { openFiles } from './run.js';

/** Builds a program and opens its crash, with this machine's libraries. */
export function crashOf(name: string, compiler: string, ...args: string[]) {
  const executable = build(name, compiler, ...args);
  return openFiles({ executable, core: coreOf(executable) }, { sysroot: '/', solibSearchPath: [dirname(executable)] });
}

/** The program in test/programs/linking. Its libraries have fixed names, so each build replaces the last. */
export function linkedCrash(compiler: string, flags: string[], programFlags: string[] = []) {
  const library = (name: string, ...args: string[]) =>
    build(`lib${name}.so`, compiler, '-g', '-shared', '-fPIC', `-Wl,-soname,lib${name}.so`, ...flags, ...args);
  const needed = [
    library('first', 'linking/first.c', 'linking/first-hidden.c', '-Wl,--version-script=linking/first.map'),
    library('bound', 'linking/bound.c', '-Wl,-Bsymbolic'),
  ];
  for (const [name, base] of Object.entries({ one: 300, two: 400, deep: 500 }))
    library(name, 'linking/plugin.c', `-DBASE=${base}`);
  const sources = ['linking/main.c', 'linking/other.c'];
  return crashOf(
    'linked',
    compiler,
    '-g',
    ...flags,
    ...programFlags,
    ...sources,
    ...needed,
    '-Wl,-rpath,$ORIGIN',
    '-ldl',
  );
}
