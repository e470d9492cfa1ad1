import { hex } from '../io/bytes.js';
import type { Goroutine, Goroutines } from '../process/go/goroutines.js';
import type { ListedCall } from '../symbols/code-tables.js';
import type { Thread } from '../unwind/thread.js';
import { DebuggerError } from '../util/errors.js';
import type { Debugger } from './debugger.js';
import type { CodePlace, GoroutineInfo } from './goroutine-info.js';

export function requireGoroutines(session: Debugger): Goroutines {
  const target = session.requireTarget();
  if (!target.core) throw new DebuggerError('Goroutines need the core of a process.');
  const goroutines = target.goroutines?.();
  if (!goroutines) throw new DebuggerError('There is no Go runtime in this process.');
  return goroutines;
}

/** The goroutine as a thread that can be selected, whose stack ends where the session's others do. */
export function goroutineThread(session: Debugger, goroutine: Goroutine): Thread {
  const thread = requireGoroutines(session).threadOf(goroutine);
  thread.resetStack(session.goesPastMain);
  return thread;
}

function codePlace(call: ListedCall | undefined): CodePlace | undefined {
  return call && { function: call.name, file: call.position?.file.name, line: call.position?.line };
}

export function describeGoroutine(goroutines: Goroutines, goroutine: Goroutine): GoroutineInfo {
  const { id, state, waitReason, thread, isSystem, address, creator } = goroutine;
  return {
    id,
    state,
    waitReason,
    thread: thread?.number,
    isSystem,
    address: hex(address),
    location: codePlace(goroutines.placeOf(goroutine)),
    createdBy: id === 1 ? undefined : codePlace(goroutines.callsAt(creator - 1n).at(0)),
  };
}
