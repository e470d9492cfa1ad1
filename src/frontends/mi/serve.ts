import { QuitRequest } from '../../commands/session/control.js';
import { unwindAllAfresh } from '../../session/browse/thread-roster.js';
import { InterruptGuard } from '../cli/interrupt.js';
import type { SessionOptions } from '../cli/options.js';
import { newSession, startSession } from '../cli/run-session.js';
import { Runner } from '../cli/runner.js';
import { standardInputLines } from '../cli/shell.js';
import type { StreamWriter } from '../cli/stream-writer.js';
import { MiInterpreter } from './interpreter.js';

/** `--interpreter=mi`. SIGINT ends the command that is running, as Emacs and others expect. */
export async function serveMi(options: SessionOptions, stdout: StreamWriter): Promise<number> {
  const session = newSession(options, (message) => interpreter.out.warn(message));
  const guard = new InterruptGuard(() => unwindAllAfresh(session));
  const interpreter: MiInterpreter = new MiInterpreter(session, stdout, (work) => guard.run(work));
  try {
    const succeeded = await startSession(new Runner(session, interpreter.out, stdout, guard), options);
    interpreter.begin(process.env.INSIDE_EMACS?.endsWith('comint'));
    if (options.batch) return succeeded ? 0 : 1;
    for await (const line of standardInputLines()) await interpreter.answer(line);
    return 0;
  } catch (error) {
    if (error instanceof QuitRequest) return error.status;
    throw error;
  } finally {
    stdout.flush();
    session.close();
  }
}
