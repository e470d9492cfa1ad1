import type { Memory } from '../io/memory.js';
import type { LinkRecord } from '../symbols/linking/link-state.js';
import type { Module } from '../symbols/module.js';
import { attempt } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import { contains } from '../util/sorted.js';

/** glibc's struct link_map has about 150 words, of which the first 64 or more are its table of dynamic entries. */
const [FIRST_WORD, LAST_WORD] = [64, 200];
const PREVIOUS_WORD = 4;
const MAX_SCOPES = 256;
/** The room for scopes that a link map starts with. */
const MIN_SCOPE_ROOM = 4n;

/**
 * Finds `l_scope`, whose offset changes between releases, by its neighbours: before it is the size of its array, and
 * after it `l_local_scope`, which is a pointer to an earlier part of the same link map and then a null.
 */
function scopeArrayOf(memory: Memory, linkMap: bigint): bigint | undefined {
  const addressOf = (index: number): bigint => linkMap + BigInt(index * memory.pointerSize);
  const word = (index: number): bigint => memory.pointer(addressOf(index));
  for (let index = FIRST_WORD; index < LAST_WORD; index++) {
    const local = word(index + 1);
    if (local <= linkMap || local >= addressOf(index) || word(index + 2) !== 0n) continue;
    const room = word(index - 1);
    if (room >= MIN_SCOPE_ROOM && room <= MAX_SCOPES) return word(index);
  }
  return undefined;
}

/** The executable's, at the head of the list. */
function firstLinkMap(memory: Memory, modules: readonly Module[]): bigint | undefined {
  let entry = modules.find(({ kind }) => kind === 'library')?.options.linkMap;
  for (let steps = 0; entry && steps <= modules.length; steps++) {
    const previous = memory.pointer(entry + BigInt(PREVIOUS_WORD * memory.pointerSize));
    if (!previous) return entry;
    entry = previous;
  }
  return undefined;
}

/**
 * The lists that glibc's dynamic linker searches for a module, joined. They reflect LD_PRELOAD, RTLD_GLOBAL,
 * RTLD_DEEPBIND and dlmopen. Undefined unless every entry is a known module, as under another C library.
 */
function readScope(memory: Memory, module: Module, modules: readonly Module[]): Module[] | undefined {
  const linkMap = module.kind === 'executable' ? firstLinkMap(memory, modules) : module.options.linkMap;
  const array = linkMap && scopeArrayOf(memory, linkMap);
  if (!array) return undefined;
  const byLinkMap = new Map(modules.map((each) => [each.options.linkMap, each]));
  const item = (list: bigint, index: number): bigint => memory.pointer(list + BigInt(index * memory.pointerSize));
  // The executable's entry, and the dynamic linker's in a dlmopen namespace, are known by their dynamic sections.
  const moduleOf = (entry: bigint): Module | undefined => {
    const dynamic = item(entry, 2);
    return byLinkMap.get(entry) ?? modules.find(({ ranges }) => ranges.some((r) => contains(r, dynamic)));
  };
  const found = new Set<Module>();
  for (let position = 0; position < MAX_SCOPES; position++) {
    const scope = item(array, position);
    if (!scope) return found.has(module) ? [...found] : undefined;
    const count = Number(memory.unsigned(scope + BigInt(memory.pointerSize), 4));
    if (count > modules.length) return undefined;
    for (let index = 0; index < count; index++) {
      const member = moduleOf(item(item(scope, 0), index));
      if (!member) return undefined;
      found.add(member);
    }
  }
  return undefined;
}

/** `memory` is what the dump holds, and `program` lists the process's modules. */
export function linkRecordOf(memory: Memory, program: { readonly modules: readonly Module[] }): LinkRecord {
  const scopes = new WeakMap<Module, Module[] | undefined>();
  return {
    memory,
    scopeOf: (module) => memoize(scopes, module, () => attempt(() => readScope(memory, module, program.modules))),
  };
}
