import type { Debugger } from '../../session/debugger.js';
import { DebuggerError } from '../../util/errors.js';
import { inspectProcessHeap } from './process-heap.js';
import type { HeapInspector } from './types.js';

/** The heap of a process, or the slabs of a kernel. */
export function inspectHeap(session: Debugger): HeapInspector {
  const { target } = session;
  if (target?.kernel) throw new DebuggerError('The slabs of a kernel are not read.');

  if (target?.core) return inspectProcessHeap(session);
  throw new DebuggerError('A heap is read from a core file or a kernel dump.');
}
