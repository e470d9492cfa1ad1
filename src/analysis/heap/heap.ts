import type { Debugger } from '../../session/debugger.js';
import { DebuggerError } from '../../util/errors.js';
import { inspectProcessHeap } from './process-heap.js';
import type { HeapInspector } from './types.js';
import { inspectKernelHeap } from '../kernel/kernel-heap.js';

/** The heap of a process, or the slabs of a kernel. */
export function inspectHeap(session: Debugger): HeapInspector {
  const { target } = session;
  if (target?.kernel) return inspectKernelHeap(target.kernel.kernel, target.kernel.describe(session.thread).task);
  if (target?.core) return inspectProcessHeap(session);
  throw new DebuggerError('A heap is read from a core file or a kernel dump.');
}
