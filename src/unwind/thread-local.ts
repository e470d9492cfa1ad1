import type { Module } from '../symbols/module.js';
import { DebuggerError } from '../util/errors.js';
import type { Thread } from './thread.js';

/** The address of the thread-local variable at `offset` in a module's block. */
export function threadLocalAddress(thread: Thread | undefined, module: Module, offset: bigint): bigint {
  if (thread?.library) return thread.library.threadLocalAddress(thread, module, offset);
  throw new DebuggerError(`Cannot find thread-local storage for ${module.displayName} without a core file.`);
}
