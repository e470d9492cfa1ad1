import { execute } from '../commands/interpreter.js';
import type { Output } from '../commands/output.js';
import type { Debugger } from '../session/debugger.js';
import { reportingErrors } from './run-session.js';
import type { StreamWriter } from './stream-writer.js';

/** Reads and runs commands until the input ends. */
export async function runShell(session: Debugger, out: Output, stdout: StreamWriter): Promise<void> {
  const { createInterface } = await import('node:readline');
  const lines = createInterface({ input: process.stdin, output: process.stdout, prompt: '(tsdbg) ' });
  stdout.flush();
  lines.prompt();
  for await (const line of lines) {
    await reportingErrors(out, () => execute(session, out, line));
    stdout.flush();
    lines.prompt();
  }
  out.line('quit');
}
