import { DebuggerError } from '../../util/errors.js';
import { ScriptError, type Json, type Received } from '../../python/message.js';
import type { Python } from '../../python/python.js';
import { sessionState } from '../../session/debugger.js';
import { QuitRequest } from '../session/control.js';

export const pythonSettings = sessionState((): { printStack: 'message' | 'full' | 'none' } => ({
  printStack: 'message',
}));

/** Runs a script's code, and words its failure as GDB does. */
export function runScript(python: Python, name: string, args: readonly Json[]): Received {
  try {
    return python.run(name, args);
  } catch (error) {
    if (!(error instanceof ScriptError) || error.kind === 'message') throw error;
    if (error.kind === 'exit') throw new QuitRequest(Number(error.message) & 0xff);
    if (error.kind === 'interrupt') throw new DebuggerError('Quit');
    const origin = {
      none: '',
      message: `${error.summary}\n`,
      full: `Traceback (most recent call last):\n${error.traceback}`,
    }[pythonSettings(python.wire.session).printStack];
    throw new DebuggerError(`${origin}Error occurred in Python${error.message ? `: ${error.message}` : '.'}`);
  }
}
