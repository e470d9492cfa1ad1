import { partialRegisters } from '../arch/index.js';
import type { Frame } from '../unwind/frame.js';
import { Thread, type ThreadLibrary } from '../unwind/thread.js';
import { DebuggerError } from '../util/errors.js';
import type { Debugger } from './debugger.js';

function withoutThread(): never {
  throw new DebuggerError('This frame runs on no thread, and so has no thread-local variables.');
}

const NO_LIBRARY: ThreadLibrary = { threadLocalAddress: withoutThread, errnoAddress: withoutThread };

/** The innermost frame of a stack that no thread runs on. It has only these registers, and so borrows no wrong ones. */
export function viewedFrame(session: Debugger, values: Readonly<Record<string, bigint>>): Frame {
  const { space, number, id, label } = session.requireFrame().thread;
  const registers = partialRegisters(space.program.arch, values);
  const unknown = Object.keys(values).find((name) => !registers.find(name) || registers.find(name)?.slices?.length);
  if (unknown !== undefined) throw new DebuggerError(`"${unknown}" is not the name of a whole register.`);
  const frame = new Thread(space, { number, id, label, library: NO_LIBRARY, registers: () => registers }).stack.at(0);
  if (!frame) throw new DebuggerError('There is no frame with these registers.');
  return frame;
}
