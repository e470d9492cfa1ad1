import type { Target } from '../../session/target.js';
import { attempt, type Warn } from '../../util/errors.js';
import { otherStack } from './stacks.js';
import type { GoroutineGroup } from './types.js';

const MAX_LISTED_IDS = 100;

/** The program's goroutines come first, and of those the most. */
export function groupGoroutines(target: Target, warn: Warn): GoroutineGroup[] | undefined {
  return attempt(() => {
    const goroutines = target.goroutines?.();
    if (!goroutines) return undefined;
    return goroutines
      .groups()
      .map((members): GoroutineGroup => {
        const [{ state, waitReason, isSystem }] = members;
        const ids = members.slice(0, MAX_LISTED_IDS).map(({ id }) => id);
        return {
          count: members.length,
          ids,
          state,
          waitReason,
          isSystem,
          stack: otherStack(goroutines.threadOf(members[0])),
        };
      })
      .sort((a, b) => Number(a.isSystem) - Number(b.isSystem) || b.count - a.count);
  }, warn);
}
