import { memoize } from '../../util/lazy.js';
import type { OmittedFrames, ReportFrame, ReportStack, ReportThread, ThreadGroup } from './types.js';

export type StackRow = ReportFrame | OmittedFrames;

/** A run of calls that some threads have in common, outermost first. */
export interface StackTree {
  readonly rows: readonly StackRow[];
  /** Of all that pass through it. */
  readonly count: number;
  /** Those whose stacks end here. */
  readonly threads: readonly ReportThread[];
  /** The one with the marked thread first, and then by size. */
  readonly branches: readonly StackTree[];
  readonly isMarked: boolean;
}

/** `count` is set if not all of the threads are listed. */
export type CountedGroup = ThreadGroup & { readonly count?: number };

interface Node {
  readonly row: StackRow | undefined;
  readonly children: Map<string, Node>;
  readonly groups: (readonly ReportThread[])[];
  count: number;
  isMarked: boolean;
}

/** Innermost first. */
export function rowsOf({ frames, omitted }: ReportStack): StackRow[] {
  return [...frames, ...omitted].sort((a, b) => a.level - b.level);
}

function keyOf(row: StackRow): string {
  if ('count' in row) return `${row.count} ${row.period}`;
  const place = row.line === undefined ? (row.function ?? row.pc) : [row.function, row.file, row.line];
  return JSON.stringify([place, row.interpreted]);
}

function newNode(row?: StackRow): Node {
  return { row, children: new Map(), groups: [], count: 0, isMarked: false };
}

function compact(start: Node): StackTree {
  const rows: StackRow[] = [];
  let node = start;
  for (;;) {
    if (node.row) rows.push(node.row);
    if (node.children.size !== 1 || node.groups.length) break;
    [node] = node.children.values();
  }
  const branches = Array.from(node.children.values(), compact);
  branches.sort((a, b) => Number(b.isMarked) - Number(a.isMarked) || b.count - a.count);
  return { rows, count: node.count, threads: node.groups.flat(), branches, isMarked: node.isMarked };
}

/** A real report keeps about a hundred rows of a stack. */
const MAX_ROWS = 200;

/** Merges stacks from their outermost frames inwards, for as long as they make the same calls from the same lines. */
export function mergeStacks(groups: readonly CountedGroup[], marked?: CountedGroup): StackTree {
  const root = newNode();
  for (const group of marked ? [marked, ...groups] : groups) {
    const path = [root];
    for (const row of rowsOf(group.stack).slice(0, MAX_ROWS).reverse())
      path.push(memoize(path[path.length - 1].children, keyOf(row), () => newNode(row)));
    for (const node of path) {
      node.count += group.count ?? group.threads.length;
      node.isMarked ||= group === marked;
    }
    path[path.length - 1].groups.push(group.threads);
  }
  return compact(root);
}
