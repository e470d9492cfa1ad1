import { basename } from 'node:path';
import type { Deadlock, LockInfo, LockReport, LockWaiter } from '../../analysis/locks/types.js';
import { lockTitle, waitPhrase } from '../../analysis/locks/wording.js';
import { countOf, element, list, table, tag, type Content, type Markup } from './markup.js';

// Each wait is a row, with the thread on the left and the lock on the right. The lock's arrow leads to its owner, which
// starts the next row. From the last row, it goes round the outside and back to the first.
const BOX = { width: 340, height: 48, characters: 41 };
const COLUMN = { thread: 50, lock: 530 };
const ROW_HEIGHT = 98;
const MARGIN = 14;
const WIDTH = 890;
const ARROW = 8;
const MAX_DRAWN = { waits: 16, deadlocks: 20 };
const MAX_LISTED = { locks: 200, waiters: 12 };

function fitted(text: string): string {
  const characters = [...text];
  return characters.length > BOX.characters ? `${characters.slice(0, BOX.characters - 1).join('')}…` : text;
}

function box(selector: string, x: number, y: number, title: string, note: string): Markup {
  const middle = x + BOX.width / 2;
  return tag(
    'g',
    tag('title', `${title} ${note}`),
    element(selector, { x, y, width: BOX.width, height: BOX.height, rx: selector === 'rect.lock' ? 3 : 16 }),
    element('text', { x: middle, y: y + (note ? 21 : 29) }, fitted(title)),
    element('text.dim', { x: middle, y: y + 38 }, fitted(note)),
  );
}

/** `route` is a path up to the head, whose tip is at `x` and `y`. */
function arrow(route: string, x: number, y: number, direction: 'right' | 'down'): Markup[] {
  const half = ARROW / 2 + 1;
  const base =
    direction === 'right'
      ? `${x - ARROW},${y - half} ${x - ARROW},${y + half}`
      : `${x - half},${y - ARROW} ${x + half},${y - ARROW}`;
  const end = direction === 'right' ? `H${x - ARROW}` : `V${y - ARROW}`;
  return [element('path', { d: route + end }), element('polygon', { points: `${x},${y} ${base}` })];
}

function placeOf({ function: name, file, line }: LockWaiter): string {
  return [name && `in ${name}`, file && `${basename(file)}:${line}`].filter(Boolean).join(', ');
}

function diagram({ kind, waits }: Deadlock): Markup {
  const drawn = waits.slice(0, MAX_DRAWN.waits);
  const hidden = waits.length - drawn.length;
  const top = (row: number): number => MARGIN + row * ROW_HEIGHT;
  const [threadMiddle, lockMiddle] = [COLUMN.thread, COLUMN.lock].map((x) => x + BOX.width / 2);
  const between = (COLUMN.thread + BOX.width + COLUMN.lock) / 2;
  const goesRound = (route: string): Markup[] =>
    arrow(`${route}H${MARGIN}V${top(0) + BOX.height / 2}`, COLUMN.thread, top(0) + BOX.height / 2, 'right');
  const hasLastRow = hidden > 0 || kind === 'ended-owner';
  const rows = drawn.map(({ waiter, lock }, row) => {
    const [middle, below] = [top(row) + BOX.height / 2, top(row) + (BOX.height + ROW_HEIGHT) / 2];
    const fromLock = `M${lockMiddle} ${top(row) + BOX.height}V${below}`;
    const isJoin = lock.kind === 'join';
    return [
      box('rect', COLUMN.thread, top(row), waiter.label, placeOf(waiter)),
      arrow(`M${COLUMN.thread + BOX.width} ${middle}`, COLUMN.lock, middle, 'right'),
      element('text.dim', { x: between, y: middle - 7 }, waiter.wants ? `waits to ${waiter.wants}` : 'waits for'),
      isJoin
        ? box('rect.lock', COLUMN.lock, top(row), 'the end', '')
        : box('rect.lock', COLUMN.lock, top(row), `${lock.kind} ${lock.name ?? ''}`, lock.address),
      row < drawn.length - 1 || hasLastRow
        ? arrow(`${fromLock}H${threadMiddle}`, threadMiddle, top(row + 1), 'down')
        : goesRound(fromLock),
      element('text.dim', { x: between, y: below - 6 }, isJoin ? 'of' : 'held by'),
    ];
  });
  const y = top(drawn.length);
  const lastRow = hidden
    ? [
        box('rect.ended', COLUMN.thread, y, `${hidden} more threads`, ''),
        goesRound(`M${COLUMN.thread} ${y + BOX.height / 2}`),
      ]
    : hasLastRow && box('rect.ended', COLUMN.thread, y, drawn.at(-1)?.owner.label ?? '', 'has ended');
  const label = drawn.map((wait) => `${wait.waiter.label} ${waitPhrase(wait)}`).join('; ');
  const height = hasLastRow ? y + BOX.height + MARGIN : y - MARGIN;
  return element('svg.cycle', { viewBox: `0 0 ${WIDTH} ${height}`, role: 'img', 'aria-label': label }, rows, lastRow);
}

function someOf(threads: readonly { label: string }[]): string {
  const more = threads.length - MAX_LISTED.waiters;
  const labels = threads.slice(0, MAX_LISTED.waiters).map(({ label }) => label);
  return labels.join(', ') + (more > 0 ? ` and ${more} more` : '');
}

function lockRow(lock: LockInfo): Content[] {
  const { owner, readers, note, waiters = [] } = lock;
  const holder = owner ? owner.label + (owner.hasEnded ? ' (ended)' : '') : readers ? countOf(readers, 'reader') : '';
  return [tag('code', lockTitle(lock)), [holder, ' ', tag('span.dim', note)], someOf(waiters)];
}

export function locksView({ locks, deadlocks, problems }: LockReport): Content {
  const leftOut = (count: number, noun: string): Content => count > 0 && tag('p.dim', `… and ${count} more ${noun}`);
  return [
    !deadlocks.length && tag('p', 'No deadlock.'),
    deadlocks
      .slice(0, MAX_DRAWN.deadlocks)
      .map((each) => [diagram(each), each.blocked.length > 0 && tag('p', `Stuck behind it: ${someOf(each.blocked)}.`)]),
    leftOut(deadlocks.length - MAX_DRAWN.deadlocks, 'deadlocks'),
    locks.length > 0 && table(['Lock', 'Held by', 'Waiting'], locks.slice(0, MAX_LISTED.locks).map(lockRow)),
    leftOut(locks.length - MAX_LISTED.locks, 'locks'),
    list(problems),
  ];
}
