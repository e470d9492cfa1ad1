import { isatty } from 'node:tty';
import { announceTarget } from '../commands/announce.js';
import { QuitRequest } from '../commands/control.js';
import { execute } from '../commands/interpreter.js';
import type { Output } from '../commands/output.js';
import { TextOutput } from '../commands/text-output.js';
import { DebuggerError, messageOf } from '../io/errors.js';
import { Debugger } from '../session/debugger.js';
import { sourceFiles } from '../session/source-files.js';
import type { SessionOptions, Step } from './options.js';
import { runShell } from './shell.js';
import { OutputClosed, StreamWriter } from './stream-writer.js';

/** Runs `work`, prints its error if it has one, and says whether it succeeded. */
export async function reportingErrors(out: Output, work: () => void | Promise<void>): Promise<boolean> {
  try {
    await work();
    return true;
  } catch (error) {
    if (error instanceof QuitRequest || error instanceof OutputClosed) throw error;
    const detail = process.env.TSDBG_DEBUG && error instanceof Error ? error.stack : messageOf(error);
    out.error(error instanceof DebuggerError ? error.message : `Internal error: ${detail}`);
    return false;
  }
}

function lineOf({ kind, text }: Step): string {
  return kind === 'command' ? text : `source "${text.replace(/["\\]/g, '\\$&')}"`;
}

/** The debugger proper: opens the files, runs the commands that were given and then, unless in batch mode, the shell. */
export async function runSession(
  options: SessionOptions,
  stdout: StreamWriter,
  version: () => string,
): Promise<number> {
  const useColour = !options.batch && !process.env.NO_COLOR && process.env.TERM !== 'dumb' && isatty(1);
  const out = new TextOutput(stdout, new StreamWriter(2), useColour);
  const session = new Debugger({
    settings: { jobs: options.jobs, useCache: options.useCache },
    warn: (message) => out.warn(message),
  });
  let succeeded = true;
  const runSteps = async (steps: readonly Step[]): Promise<void> => {
    for (const step of steps) {
      succeeded = await reportingErrors(out, () => execute(session, out, lineOf(step)));
      stdout.flush();
    }
  };
  try {
    if (!options.quiet) out.line(`tsdbg-core ${version()}. Type "help" for the commands.`);
    await runSteps(options.initSteps);
    sourceFiles(session).directories.unshift(...options.sourceDirectories.toReversed());
    let opened = true;
    const onError = (message: string): void => {
      opened = false;
      out.error(message);
    };
    if (options.executable !== undefined || options.core !== undefined) {
      const announced = await reportingErrors(out, () => {
        session.open(options, onError);
        announceTarget(session, out);
      });
      succeeded = announced && opened;
    }
    await runSteps(options.steps);
    if (!options.batch) await runShell(session, out, stdout);
    return succeeded || !options.batch ? 0 : 1;
  } catch (error) {
    if (error instanceof QuitRequest) return error.status;
    throw error;
  } finally {
    stdout.flush();
    session.close();
  }
}
