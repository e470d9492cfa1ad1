import { frameVariables } from '../../session/browse/frame-variables.js';
import { threadRoster } from '../../session/browse/thread-roster.js';
import type { VariableNode } from '../../session/browse/variable-node.js';
import type { Debugger } from '../../session/debugger.js';
import { sourceFiles } from '../../session/source-files.js';
import type { Frame } from '../../unwind/frame.js';
import { attempt } from '../../util/errors.js';
import { inspectHeap } from '../heap/heap.js';
import type { HeapGroup, HeapSummary } from '../heap/types.js';
import { groupThreads } from './stacks.js';
import type { CrashReport, ThreadGroup } from './types.js';

export interface ShownVariable {
  readonly name: string;
  readonly type: string | undefined;
  readonly value: string;
  readonly children: ShownVariable[];
  /** It has more children than were read. */
  isCut: boolean;
}

export interface FrameDetails {
  readonly level: number;
  readonly source?: { readonly firstLine: number; readonly lines: readonly string[] };
  readonly variables: readonly ShownVariable[];
}

/** What a page shows beyond the report. A saved report has none of it. */
export interface CrashDetails {
  readonly frames: readonly FrameDetails[];
  /** The tasks or goroutines that were on no processor. */
  readonly sleepers: readonly ThreadGroup[];
  readonly slabs?: HeapSummary;
  readonly classes?: readonly HeapGroup[];
}

export interface DetailedReport {
  readonly report: CrashReport;
  readonly details?: CrashDetails;
}

const DETAILED_FRAMES = 32;
const CONTEXT_LINES = 4;
const MAX_LINE_LENGTH = 300;
const VARIABLES_PER_FRAME = 60;
const CHILDREN_PER_VARIABLE = 24;
const MAX_DEPTH = 3;
/** Children of variables: in the frame that is blamed, and in each other. */
const CHILD_BUDGET = { blamed: 400, other: 60 };

function sourceAround(session: Debugger, { position }: Frame): FrameDetails['source'] {
  const lines = position && sourceFiles(session).read(position.file)?.lines;
  if (!position || !lines || position.line > lines.length) return undefined;
  const firstLine = Math.max(1, position.line - CONTEXT_LINES);
  const shown = lines.slice(firstLine - 1, position.line + CONTEXT_LINES);
  return { firstLine, lines: shown.map((line) => line.slice(0, MAX_LINE_LENGTH)) };
}

/** Breadth first, so that one large variable cannot use up the budget of the others. */
function variablesOf(session: Debugger, frame: Frame, budget: number): ShownVariable[] {
  const queue: { node: VariableNode; shown: ShownVariable; depth: number }[] = [];
  const show = (node: VariableNode, depth: number, name = node.name): ShownVariable => {
    const isCut = node.isExpandable;
    const shown = { name, type: node.shortTypeName, value: node.preview(), children: [], isCut };
    if (isCut && depth < MAX_DEPTH) queue.push({ node, shown, depth });
    return shown;
  };
  const roots = [...frameVariables(session, frame, 'arguments'), ...frameVariables(session, frame, 'locals')]
    .slice(0, VARIABLES_PER_FRAME)
    .map(({ node, shadowedAt }) =>
      show(
        node.withOptions({ object: true, staticMembers: false }),
        0,
        shadowedAt === undefined ? undefined : `${node.name} (shadowed)`,
      ),
    );
  let left = budget;
  for (const { node, shown, depth } of queue) {
    if (left <= 0) break;
    const children = node.children(0, CHILDREN_PER_VARIABLE + 1);
    shown.isCut = children.length > CHILDREN_PER_VARIABLE;
    shown.children.push(...children.slice(0, CHILDREN_PER_VARIABLE).map((child) => show(child, depth + 1)));
    left -= shown.children.length;
  }
  return roots;
}

function frameDetails(session: Debugger, { thread: reported, stack, location }: CrashReport): FrameDetails[] {
  const threads = [...threadRoster(session).byId.values()];
  const thread = threads.find(({ id, label }) => id === reported?.id && label === reported.label);
  const rank = (level: number, isRuntime: boolean): number => (level === location?.level ? 0 : isRuntime ? 2 : 1);
  return (stack?.frames ?? [])
    .toSorted((a, b) => rank(a.level, a.isRuntime) - rank(b.level, b.isRuntime))
    .slice(0, DETAILED_FRAMES)
    .flatMap(({ level }) => {
      const frame = thread?.stack.at(level);
      if (!frame) return [];
      const budget = level === location?.level ? CHILD_BUDGET.blamed : CHILD_BUDGET.other;
      const variables = attempt(() => variablesOf(session, frame, budget)) ?? [];
      return { level, source: sourceAround(session, frame), variables };
    });
}

export function detailsOf(session: Debugger, report: CrashReport): CrashDetails {
  const { type, heap, thread } = report;
  const isSleeping = ({ number, label }: { number: number; label: string }): boolean =>
    number === 0 && label !== thread?.label;
  return {
    frames: frameDetails(session, report),
    sleepers: groupThreads([...threadRoster(session).byId.values()].filter(isSleeping)),
    slabs: type === 'kernel' && !heap ? attempt(() => inspectHeap(session).summary()) : undefined,
    // A heap that the report left out is too large to walk.
    classes: type === 'process' && heap ? attempt(() => inspectHeap(session).objects().groups) : undefined,
  };
}
