import type { KernelThreads } from '../kernel/kernel-threads.js';
import { DebuggerError } from '../util/errors.js';
import type { Debugger } from './debugger.js';

export function requireKernel(session: Debugger): KernelThreads {
  const threads = session.target?.kernel;
  if (!threads) throw new DebuggerError('This needs a dump of a Linux kernel: open one with "core-file".');
  return threads;
}
