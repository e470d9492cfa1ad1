import { AT } from '../dwarf/constants.js';
import type { Die } from '../dwarf/die.js';
import { scopeOf } from '../dwarf/names.js';
import { attempt, DebuggerError } from '../util/errors.js';
import type { Frame } from './frame.js';
import { LocationContext } from './location-context.js';

const MAX_SEARCHED_FRAMES = 100_000;
const MAX_NESTING = 64;

function readsNoVariable(): never {
  throw new DebuggerError('A static link cannot depend on a variable.');
}

function evaluateIn(frame: Frame, evaluate: (where: LocationContext) => bigint): bigint | undefined {
  const { module, thread } = frame;
  return (
    module && attempt(() => evaluate(new LocationContext({ space: thread.space, frame }, module, readsNoVariable)))
  );
}

function isNestedIn(inner: Die | undefined, outer: Die): boolean {
  for (let scope = inner && scopeOf(inner), depth = 0; scope && depth < MAX_NESTING; scope = scopeOf(scope), depth++)
    if (scope.lineage.includes(outer)) return true;
  return false;
}

/**
 * The call of `outer` whose variables a nested function's frame uses. It need not be the nearest one, if the function
 * was passed down a recursion. Undefined if there is none, or if the dump does not choose among several.
 */
export function enclosingFrame(nested: Frame, outer: Die): Frame | undefined {
  const inner = nested.function;
  const link = inner?.has(AT.static_link)
    ? evaluateIn(nested, (where) => where.value(inner, AT.static_link))
    : undefined;
  const candidates: Frame[] = [];
  let isCalledByName = true;
  for (let frame = nested.caller, count = 0; frame && count < MAX_SEARCHED_FRAMES; frame = frame.caller, count++) {
    if (!frame.function?.lineage.includes(outer)) {
      isCalledByName &&= isNestedIn(frame.function, outer);
      continue;
    }
    if (link === undefined ? isCalledByName : evaluateIn(frame, (where) => where.frameBase()) === link) return frame;
    candidates.push(frame);
  }
  return candidates.length === 1 ? candidates[0] : undefined;
}
