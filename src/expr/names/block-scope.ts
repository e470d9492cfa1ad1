import { AT, TAG } from '../../dwarf/constants.js';
import type { Die } from '../../dwarf/die.js';
import { sourceOf } from '../../dwarf/expression.js';
import { isAggregateTag, qualifiedName } from '../../dwarf/names.js';
import { decodeOperations } from '../../dwarf/operations.js';
import type { Domain } from '../../symbols/name-lookup.js';
import type { DebugSymbol } from '../../symbols/program.js';
import type { Frame } from '../../unwind/frame.js';
import { enclosingFrame } from '../../unwind/static-link.js';
import { declarationsIn } from '../../unwind/variables.js';
import { isTemplateParameter, namedAmong } from '../class-scope.js';
import { importsOf } from './imports.js';
import { inTurn, isDeclaredLater, isSatisfying, MAX_SCOPES, type Meaning } from './meaning.js';

/** A block's `using a::b` or `extern int b`: it hides the outer blocks' names. `extern` gives no spellings. */
export interface Redirection {
  readonly spellings: readonly string[];
}

/** How far out `function::variable` looks for the function's frame. */
const MAX_SEARCHED_FRAMES = 100_000;

/** Whether a variable's location depends on its function's registers. */
export function needsFrame(variable: Die): boolean {
  const expression = variable.block(AT.location);
  if (!expression) return variable.has(AT.location);
  return decodeOperations(expression, sourceOf(variable.unit)).some(({ name }) => /reg|cfa|entry_value/.test(name));
}

function namedIn(block: Die, name: string, domains: readonly Domain[], running?: Die): Die[] {
  // A method's template parameters may be only on its declaration.
  const parameters = block.lineage.flatMap((link) => link.children.filter(isTemplateParameter));
  const declarations = [...new Set([...declarationsIn(block, running), ...parameters])];
  return domains.flatMap((domain) => namedAmong(declarations, name, domain));
}

/** The blocks that a function is written in, innermost first, through any local classes, up to the next function. */
export function blocksAround(inner: Die): Die[] {
  const blocks: Die[] = [];
  let scope = inner.lineage.at(-1)?.parent;
  for (let depth = 0; scope && depth < MAX_SCOPES; depth++, scope = scope.parent) {
    if (scope.tag === TAG.subprogram) return [...blocks, scope];
    if (scope.tag === TAG.lexical_block) blocks.push(scope);
    else if (!isAggregateTag(scope.tag)) break;
  }
  return [];
}

function isMethod(inner: Die): boolean {
  return isAggregateTag(inner.lineage.at(-1)?.parent?.tag ?? 0);
}

interface Blocks {
  readonly blocks: readonly Die[];
  /** Null if their function is not known to be on the stack. */
  readonly frame: Frame | null;
}

/** The blocks that a function or a local class is written in, as the call of their function has them. */
function runningAround(inner: Die, from: Frame | null): Blocks {
  const around = blocksAround(inner);
  const outer = around.at(-1);
  const frame = (outer && from && enclosingFrame(from, outer)) ?? null;
  const running = frame?.blocks ?? [];
  return { frame, blocks: around.map((block) => running.find(({ lineage }) => lineage.includes(block)) ?? block) };
}

/** The frame's blocks, and for a nested function those of the functions around it, each with the frame that it runs in. */
function* visibleBlocks(start: Frame): Generator<{ block: Die; frame: Frame | null }> {
  let { blocks, frame }: Blocks = { blocks: start.blocks, frame: start };
  for (let depth = 0; blocks.length && depth < MAX_SCOPES; depth++) {
    for (const block of blocks) yield { block, frame };
    const inner = blocks[blocks.length - 1];
    // A method's class comes between.
    if (isMethod(inner)) return;
    ({ blocks, frame } = runningAround(inner, frame));
  }
}

/** What the blocks around a frame's address make of a name, nearest first. */
export function* inBlocks(
  start: Frame | undefined,
  name: string,
  domains: readonly Domain[],
): Generator<Meaning | Redirection> {
  const module = start?.module;
  if (!module) return;
  for (const { block, frame } of visibleBlocks(start)) {
    const named = namedIn(block, name, domains, start.blocks[start.blocks.indexOf(block) - 1]);
    for (const die of named.filter((each) => isSatisfying(each) && !start.isBefore(each))) yield { module, die, frame };
    const isExtern = (die: Die): boolean =>
      die.tag === TAG.variable && die.flag(AT.declaration) && !isDeclaredLater(die, start);
    const spellings = importsOf(block, start).spellings(name);
    if (spellings.length) yield { spellings };
    else if (named.some(isExtern)) yield { spellings: [] };
  }
}

/** What a lambda or a local class's method sees of the function around it. */
export function inFunctionAround(
  local: DebugSymbol,
  start: Frame | undefined,
  name: string,
  domains: readonly Domain[],
): Meaning[] {
  const visibleIn = (block: Die): Die[] =>
    namedIn(block, name, domains).filter((die) => isSatisfying(die) && !isDeclaredLater(die, start));
  if (!blocksAround(local.die).some((block) => visibleIn(block).length)) return [];
  const { blocks, frame } = runningAround(local.die, start ?? null);
  return blocks.flatMap(visibleIn).map((die) => ({ module: local.module, die, frame }));
}

function nestedBlocks(block: Die, depth = 0): Die[] {
  const inner = depth < MAX_SCOPES ? block.children.filter(({ tag }) => tag === TAG.lexical_block) : [];
  return [block, ...inner.flatMap((child) => nestedBlocks(child, depth + 1))];
}

/**
 * `function::name`: in the innermost frame, from `start` outwards, that runs the function, and else among its statics.
 * Unless the function was singled out, any other of its name will do.
 */
export function* inFunction(
  start: Frame | undefined,
  { module, die }: DebugSymbol,
  isSingledOut: boolean,
  name: string,
  domains: readonly Domain[],
): Generator<Meaning> {
  const wanted = qualifiedName(die);
  const isSame = (running: Die): boolean =>
    running.lineage.at(-1) === die.lineage.at(-1) ||
    (die.linkageName !== undefined && running.linkageName === die.linkageName);
  for (let searched = 0, frame = start; frame && searched < MAX_SEARCHED_FRAMES; searched++, frame = frame.caller) {
    const running = frame.function;
    if (!running || running.name !== die.name) continue;
    if (isSingledOut ? !isSame(running) : qualifiedName(running) !== wanted) continue;
    // The function's own variable comes before one that hides it in an inner block.
    for (const own of namedIn(running, name, domains).filter(isSatisfying))
      yield { module: frame.module ?? module, die: own, frame };
    for (const found of inBlocks(frame, name, domains)) if ('die' in found) yield found;
  }
  for (const found of inTurn(nestedBlocks(die), (block) => namedIn(block, name, domains)))
    yield { module, die: found, frame: null };
}
