import { splitParameters, splitQualifiedName } from '../demangle/qualified-name.js';
import { displayName } from '../demangle/demangle.js';
import { TAG } from '../dwarf/constants.js';
import type { Die } from '../dwarf/die.js';
import { isAggregateTag, ownName, scopeOf } from '../dwarf/names.js';
import { findInUnit, findSymbols } from '../symbols/name-lookup.js';
import type { DebugSymbol, LoadedSymbol } from '../symbols/program.js';
import { functionSignature } from '../types/function-name.js';
import { attempt } from '../util/errors.js';
import type { AddressSpace } from './address-space.js';

const MAX_SLOTS = 256;
const MAX_BLOCK_DEPTH = 64;

/** A class's own method leads to its DIE, however its name is spelled and however many namesakes it has. */
function* byMethods({ memory, program }: AddressSpace, name: string, vtable: LoadedSymbol): Generator<DebugSymbol> {
  const isOwn = (method: string | undefined): boolean =>
    method !== undefined && splitQualifiedName(splitParameters(method).name).slice(0, -1).join('::') === name;
  const slots = Math.min((vtable.minimal?.size ?? 0) / memory.pointerSize, MAX_SLOTS);
  for (let slot = 0; slot < slots; slot++) {
    const pointer = attempt(() => memory.pointer(vtable.address + BigInt(slot * memory.pointerSize)));
    const code = pointer && isOwn(program.symbolAt(pointer)?.name) ? program.functionAt(pointer) : undefined;
    const owner = code && scopeOf(code.die);
    // A linker may have folded the method with another class's.
    const linkageName = code?.die.linkageName;
    if (owner && isAggregateTag(owner.tag) && (!linkageName || isOwn(displayName(linkageName))))
      yield { module: code.module, die: owner };
  }
}

function classesIn(scope: Die, name: string, depth = 0): Die[] {
  return scope.children.flatMap((die) => {
    if (die.tag === TAG.lexical_block && depth < MAX_BLOCK_DEPTH) return classesIn(die, name, depth + 1);
    return isAggregateTag(die.tag) && ownName(die) === name ? [die] : [];
  });
}

/** `make(int)::Square`. Two blocks may each have a class of that name, and then neither is taken. */
function* inFunction({ program }: AddressSpace, name: string, { module }: LoadedSymbol): Generator<DebugSymbol> {
  const components = splitQualifiedName(name);
  const own = components.pop() ?? '';
  const signature = components.join('::');
  for (const found of signature
    ? findSymbols(program, splitParameters(signature).name, 'value', { only: module })
    : []) {
    if (found.die.tag !== TAG.subprogram) continue;
    if (splitParameters(signature).parameters && functionSignature(program, found) !== signature) continue;
    const classes = found.die.lineage.flatMap((link) => classesIn(link, own));
    if (classes.length === 1) yield { module, die: classes[0] };
  }
}

/** The class called `name` that a virtual table belongs to, best first. `near` is a class that it derives from. */
export function* classesOfVtable(
  space: AddressSpace,
  vtable: LoadedSymbol,
  name: string,
  near: DebugSymbol | undefined,
): Generator<DebugSymbol> {
  const isLocal = name.includes('(');
  if (isLocal) yield* byMethods(space, name, vtable);
  if (near) yield* findInUnit(near.die.unit, name, 'tag').map((die) => ({ module: near.module, die }));
  if (!isLocal) yield* byMethods(space, name, vtable);
  yield* findSymbols(space.program, name, 'tag', { preferred: vtable.module });
  yield* inFunction(space, name, vtable);
}
