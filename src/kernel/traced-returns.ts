import type { Unwinder, UnwindInput, UnwindStep } from '../arch/unwinding.js';
import { hex } from '../io/bytes.js';
import { codeSiteAt } from '../unwind/code-site.js';
import { attempt, DebuggerError } from '../util/errors.js';
import { lazy } from '../util/lazy.js';
import { ownEntry } from '../util/own-entry.js';
import { perKernel } from './kernel-image.js';
import type { KernelObject } from './kernel-object.js';
import type { Kernel } from './kernel.js';
import type { Task } from './tasks.js';
import { walkHlist } from './walks.js';

type Tracer = 'probe' | 'graph';

/** A return address that a tracer replaced with that of its trampoline. */
interface TracedReturn {
  readonly tracer: Tracer;
  /** Identifies the frame, in a way that depends on the processor. */
  readonly key: bigint;
  readonly address: bigint;
}

const TRAMPOLINES: Readonly<Partial<Record<string, Tracer>>> = {
  arch_rethook_trampoline: 'probe',
  __kretprobe_trampoline: 'probe',
  kretprobe_trampoline: 'probe',
  return_to_handler: 'graph',
};
const MAX_GRAPH_DEPTH = 512;
const GRAPH_OFFSET_MASK = 0x3ff;
const PROBE_TABLE_SIZE = 64;

/** Before Linux 5.11 all tasks shared one hash table. */
const sharedProbes = perKernel((kernel: Kernel): KernelObject[] => {
  const table = kernel.findSymbol('kretprobe_inst_table');
  const heads = table === undefined ? [] : Array.from({ length: PROBE_TABLE_SIZE }, (_, i) => table + BigInt(i * 8));
  const nodes = heads.flatMap((head) => [...walkHlist(kernel.memory, head)]);
  return nodes.map((node) => kernel.container('kretprobe_instance', 'hlist', node));
});

function probeRecords(kernel: Kernel, task: KernelObject): KernelObject[] {
  const listed = (head: string, struct: string): KernelObject[] =>
    task.has(head)
      ? Array.from(walkHlist(kernel.memory, task.get(head).address), (node) => kernel.container(struct, 'llist', node))
      : [];
  if (task.has('rethooks') || task.has('kretprobe_instances'))
    return [...listed('rethooks', 'rethook_node'), ...listed('kretprobe_instances', 'kretprobe_instance')];
  return sharedProbes(kernel).filter((instance) => instance.bigint('task') === task.address);
}

/** An array of structs; since Linux 6.11 one of words, in which each entry ends with the distance to its struct. */
function graphRecords(kernel: Kernel, task: KernelObject): KernelObject[] {
  if (!task.follow('ret_stack')) return [];
  const stack = task.get('ret_stack');
  const top = Math.min(task.number('curr_ret_stack'), MAX_GRAPH_DEPTH);
  if (stack.has('ret')) return Array.from({ length: Math.max(0, top + 1) }, (_, i) => stack.at(top - i));
  const records: KernelObject[] = [];
  for (let at = top - 1; at > 0; at--) {
    at -= Number(stack.at(at).bigint() & BigInt(GRAPH_OFFSET_MASK));
    if (at >= 0) records.push(kernel.object('ftrace_ret_stack', stack.at(at).address));
  }
  return records;
}

/** The innermost first. */
function tracedReturns(kernel: Kernel, { object }: Task): TracedReturn[] {
  const read = (tracer: Tracer, records: () => KernelObject[]): TracedReturn[] =>
    attempt(() =>
      records().map((record) => ({
        tracer,
        key: record.bigint('retp', 'frame', 'fp'),
        address: record.bigint('ret', 'ret_addr'),
      })),
    ) ?? [];
  return [...read('probe', () => probeRecords(kernel, object)), ...read('graph', () => graphRecords(kernel, object))];
}

/** Both tracers may have replaced one address, and after a tail call one may have replaced its own. */
function untraced(kernel: Kernel, input: UnwindInput, step: UnwindStep, returns: readonly TracedReturn[]): UnwindStep {
  const unused = new Set(returns);
  for (let { pc } = step; ;) {
    const symbol = codeSiteAt(kernel.program, input.codeAddress(pc)).symbol();
    const tracer = symbol?.address === input.codeAddress(pc) ? ownEntry(TRAMPOLINES, symbol.name) : undefined;
    if (!tracer) return { ...step, pc };
    const keys = kernel.arch?.tracedFrameKeys(input, step) ?? [];
    const found = [...unused].find((each) => each.tracer === tracer && keys.includes(each.key));
    if (!found)
      throw new DebuggerError(`a tracer replaced the return address with ${hex(pc)}, and its record is not found`);
    unused.delete(found);
    pc = found.address;
  }
}

/** Puts back the return addresses that kretprobes and the graph tracer took from a task's stack. */
export function throughTracers(
  kernel: Kernel,
  task: Task,
  unwinders: (cfi: Unwinder) => readonly Unwinder[],
): (cfi: Unwinder) => readonly Unwinder[] {
  const returns = lazy(() => tracedReturns(kernel, task));
  const wrap =
    (unwinder: Unwinder): Unwinder =>
    (input) => {
      const step = unwinder(input);
      return typeof step === 'object' && !step.interruption ? untraced(kernel, input, step, returns()) : step;
    };
  return (cfi) => (returns().length ? unwinders(cfi).map(wrap) : unwinders(cfi));
}
