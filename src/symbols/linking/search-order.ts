import { basename } from 'node:path';
import type { DynamicEntries } from '../../elf/dynamic-symbols.js';
import { attempt } from '../../util/errors.js';
import type { Module } from '../module.js';
import { dynamicSymbolsOf, type LinkState } from './link-state.js';

/** The module and, breadth first, those that it needs. */
function withDependencies(root: Module, modules: readonly Module[]): Module[] {
  const entriesOf = (module: Module): DynamicEntries | undefined => attempt(() => dynamicSymbolsOf(module)?.entries());
  const found = new Set([root]);
  for (const module of found) {
    for (const needed of entriesOf(module)?.needed ?? []) {
      const match =
        modules.find(({ name }) => basename(name) === basename(needed)) ??
        modules.find((other) => entriesOf(other)?.soname === needed);
      if (match) found.add(match);
    }
  }
  return [...found];
}

/**
 * Where the dynamic linker looks for a name that `user` refers to. Without its own lists, that is what was loaded at
 * the start (preloaded libraries stand among those needed), and then what came with `user`, as for RTLD_LOCAL.
 */
export function* searchOrder({ modules, linkRecord }: LinkState, user: Module): Generator<Module> {
  const recorded = linkRecord?.scopeOf(user);
  if (recorded) return yield* recorded;
  const [first] = modules;
  // Most searches end here, before any other file has been opened.
  yield first;
  const last = Math.max(...withDependencies(first, modules).map((module) => modules.indexOf(module)));
  const order = new Set([...modules.slice(0, last + 1), ...withDependencies(user, modules), ...modules]);
  yield* [...order].slice(1);
}
