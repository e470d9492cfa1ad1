import { AT, TAG } from './constants.js';
import type { Die } from './die.js';

const MAX_BLOCK_DEPTH = 64;

/** The children, with those that only group others replaced by their own. */
function flattened(block: Die, isGroup: (die: Die) => boolean, depth = 0): Die[] {
  const open = (die: Die): Die[] =>
    isGroup(die) && depth < MAX_BLOCK_DEPTH ? flattened(die, isGroup, depth + 1) : [die];
  return block.children.flatMap(open);
}

/** A parameter pack, or one of Fortran's common blocks. */
function isPack({ tag }: Die): boolean {
  return tag === TAG.GNU_formal_parameter_pack || tag === TAG.common_block;
}

function isLexical({ tag }: Die): boolean {
  return tag === TAG.lexical_block;
}

/** The DIEs that a block and the blocks in it are instances of. */
function instancesIn(block: Die): Set<Die> {
  const withBlocks = (die: Die, depth: number): Die[] =>
    (isPack(die) || isLexical(die)) && depth < MAX_BLOCK_DEPTH
      ? [die, ...die.children.flatMap((child) => withBlocks(child, depth + 1))]
      : [die];
  return new Set(block.children.flatMap((child) => withBlocks(child, 0)).flatMap((die) => die.lineage));
}

function functionAround(block: Die): Die {
  let outer = block;
  while (isLexical(outer) && outer.parent) outer = outer.parent;
  return outer;
}

function isWithin(block: Die, outer: Die): boolean {
  let around: Die | undefined = block;
  while (around && around !== outer) around = around.parent;
  return around !== undefined;
}

/** Clang does not say which abstract block a concrete one stands for, but its variables do. */
function impliedOrigin(block: Die): Die | undefined {
  const variable = isLexical(block) ? block.children.find(({ tag }) => tag === TAG.variable) : undefined;
  const parent = variable?.reference(AT.abstract_origin)?.parent;
  return parent && isLexical(parent) ? parent : undefined;
}

/**
 * What a function or block declares: its children, then those of its abstract origin that left no trace in it.
 * Inner blocks that left none may be anywhere in it, and count too, except that they cannot be beside `running`.
 */
export function declarationsIn(block: Die, running?: Die): Die[] {
  const own = flattened(block, (die) => isPack(die) || (isLexical(die) && !die.has(AT.low_pc) && !die.has(AT.ranges)));
  const stated = block.reference(AT.abstract_origin);
  const origin = stated ?? impliedOrigin(block);
  if (!origin) return own;
  // GCC may move variables into a block of their own in the concrete instance, or a block out of the one around it.
  const outermost = functionAround(block);
  const inFunction = instancesIn(outermost);
  const covered =
    stated && isLexical(block)
      ? new Set([...instancesIn(block), ...outermost.children.flatMap((die) => die.lineage)])
      : inFunction;
  const isLeftOut = (die: Die): boolean =>
    isLexical(die) && !inFunction.has(die) && !die.children.some((child) => inFunction.has(child));
  const inside =
    running && isLexical(running) ? (running.reference(AT.abstract_origin) ?? impliedOrigin(running)) : undefined;
  const mayBeRunning = (die: Die): boolean => !inside || inside === origin || isWithin(inside, die);
  const abstract = flattened(origin, (die) => isPack(die) || (isLeftOut(die) && mayBeRunning(die)));
  return [...own, ...abstract.filter((die) => !covered.has(die) && !isLexical(die))];
}

/** Clang also gives a value to the declaration of a `static inline` member that can change. It is only the first. */
export function isChangeableDeclaration(die: Die): boolean {
  if (!die.flag(AT.declaration)) return false;
  let { type } = die;
  for (let depth = 0; type?.tag === TAG.typedef && depth < MAX_BLOCK_DEPTH; depth++) ({ type } = type);
  return type?.tag !== TAG.const_type;
}

function nameHash(name: string): number {
  let hash = 0;
  for (const byte of Buffer.from(name.toLowerCase())) hash = (Math.imul(hash, 67) + byte - 113) >>> 0;
  return hash;
}

/**
 * A block's named declarations in the order in which GDB lists them, so that outputs can be compared: a function's
 * as declared, and an inner block's by the buckets of a hash table with one bucket more for every five names.
 */
export function listedDeclarationsIn(block: Die): Die[] {
  const isSymbol = (die: Die): boolean =>
    die.tag !== TAG.inlined_subroutine &&
    die.tag !== TAG.call_site &&
    die.tag !== TAG.GNU_call_site &&
    die.name !== undefined;
  const named = declarationsIn(block).filter(isSymbol);
  const buckets = isLexical(block) ? Math.floor(named.length / 5) + 1 : 1;
  if (buckets === 1) return named;
  const keyed = named.map((die) => ({ die, bucket: nameHash(die.name ?? '') % buckets }));
  return keyed.sort((a, b) => a.bucket - b.bucket).map(({ die }) => die);
}
