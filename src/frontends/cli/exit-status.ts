import { renderText } from '../../commands/interpreter/text-output.js';
import { DebuggerError, messageOf } from '../../util/errors.js';
import { OutputClosed, StreamWriter } from './stream-writer.js';

/** Runs the whole of the program's work. Whatever that throws becomes a line on standard error. */
export async function exitStatus(work: (stdout: StreamWriter) => Promise<number>): Promise<number> {
  const stdout = new StreamWriter(1);
  try {
    const status = await work(stdout);
    stdout.flush();
    return status;
  } catch (error) {
    if (error instanceof OutputClosed && !error.problem) return 0;
    const isExpected = error instanceof DebuggerError || error instanceof OutputClosed;
    const problem = isExpected ? error.message : `internal error: ${messageOf(error)}`;
    process.stderr.write(`tsdbg-core: ${renderText(problem)}\n`);
    return 1;
  }
}
