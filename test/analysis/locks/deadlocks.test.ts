import { describe, expect, it } from 'vitest';
import { chainOfWaits, findDeadlocks } from '../../../src/analysis/locks/deadlocks.js';
import type { LockInfo } from '../../../src/analysis/locks/types.js';
import { deadlockSummary } from '../../../src/analysis/locks/wording.js';

const thread = (id: number, more = {}) => ({ id, label: `LWP ${id}`, ...more });
const mutex = (owner: number, waiters: number[], ofOwner = {}, ofWaiters = {}): LockInfo => ({
  kind: 'mutex',
  address: `0x${owner}`,
  owner: thread(owner, ofOwner),
  waiters: waiters.map((id) => thread(id, ofWaiters)),
});
const shapes = (locks: LockInfo[]) =>
  findDeadlocks(locks).map(({ kind, waits, blocked }) => [
    kind,
    waits.map(({ waiter }) => waiter.id),
    blocked.map(({ id }) => id),
  ]);

describe('the search for deadlocks', () => {
  it('tells a cycle from the threads behind it', () => {
    expect(shapes([mutex(4, [9]), mutex(3, [4, 2]), mutex(2, [3, 5])])).toEqual([['cycle', [2, 3], [9, 4, 5]]]);
  });

  it('finds a thread that waits for itself, and an ended owner once', () => {
    expect(shapes([mutex(1, [1]), mutex(7, [2, 3], { hasEnded: true }), mutex(2, [4])])).toEqual([
      ['self', [1], []],
      ['ended-owner', [2], [3, 4]],
    ]);
  });

  it('finds none behind a thread that runs, or that will give up', () => {
    expect(shapes([mutex(1, [2]), mutex(2, [3])])).toEqual([]);
    expect(shapes([mutex(1, [2]), mutex(2, [1], {}, { isTimed: true })])).toEqual([]);
  });

  it('follows a chain to its end, and a cycle once round', () => {
    expect(chainOfWaits([mutex(1, [2]), mutex(2, [3])], 3).map(({ owner }) => owner.id)).toEqual([2, 1]);
    expect(chainOfWaits([mutex(1, [2]), mutex(2, [1])], 1)).toHaveLength(2);
  });

  it('sums up a very long cycle in a sentence', () => {
    const ring = Array.from({ length: 50_000 }, (_, i) => mutex(i + 1, [i || 50_000]));
    expect(deadlockSummary(findDeadlocks(ring)[0])).toMatch(
      /^Hung in a deadlock: LWP 1 waits for mutex 0x2, held by LWP 2; .* through 50000 threads\.$/,
    );
  });
});
