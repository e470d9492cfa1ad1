import { quoteWord } from '../../commands/interpreter/arguments.js';
import { announceTarget } from '../../commands/session/announce.js';
import { QuitRequest } from '../../commands/session/control.js';
import { TextOutput, type TextSink } from '../../commands/interpreter/text-output.js';
import { packageVersion } from '../../util/package-files.js';
import { Debugger } from '../../session/debugger.js';
import { sourceFiles } from '../../session/source-files.js';
import { changeDirectory } from '../../session/working-directory.js';
import type { Progress } from '../../symbols/environment.js';
import type { Warn } from '../../util/errors.js';
import { InterruptGuard } from './interrupt.js';
import { JsonOutput } from './json-output.js';
import type { SessionOptions, Step } from './options.js';
import { Runner } from './runner.js';
import { runShell } from './shell.js';
import { StreamWriter } from './stream-writer.js';
import { isScreen, wantsColour, isTerminal, openProgressLine } from './terminal.js';

function lineOf({ kind, text }: Step): string {
  return kind === 'command' ? text : `source ${quoteWord(text)}`;
}

export function newSession({ jobs, useCache }: SessionOptions, warn: Warn, progress?: Progress): Debugger {
  return new Debugger({ settings: { jobs, useCache }, warn, progress });
}

function createRunner(options: SessionOptions, stdout: StreamWriter): Runner {
  const stderr = new StreamWriter(2);
  const progress = options.json ? undefined : openProgressLine(stderr);
  const sink = (writer: StreamWriter): TextSink =>
    progress && isScreen(writer.descriptor) ? progress.sharedWith(writer) : writer;
  const results = options.isSilent ? { write: () => undefined } : sink(stdout);
  const useColour = !options.batch && wantsColour();
  const out = options.json ? new JsonOutput(stdout) : new TextOutput(results, sink(stderr), useColour);
  const session = newSession(options, (message) => out.warn(message), progress?.report);
  session.isInteractive = !options.batch && !options.json && isTerminal(0);
  const recover = (): void => {
    progress?.end();
    session.unwindAfresh();
  };
  return new Runner(session, out, stdout, session.isInteractive ? new InterruptGuard(recover) : undefined);
}

async function openFiles(runner: Runner, options: SessionOptions): Promise<boolean> {
  const { session, out } = runner;
  let opened = true;
  const onError = (message: string): void => {
    opened = false;
    out.error(message);
  };
  const outcome = await runner.runWork(() => {
    session.open(options, onError);
    if (options.readsNow) for (const { object } of session.target?.program.modules ?? []) void object?.index;
    announceTarget(session, out);
  });
  return opened && outcome === 'succeeded';
}

/** Opens the files and runs the commands that were given. The result is that of the last step. */
export async function startSession(runner: Runner, options: SessionOptions): Promise<boolean> {
  const { session, out } = runner;
  let succeeded = true;
  const runSteps = async (steps: readonly Step[]): Promise<void> => {
    for (const step of steps) succeeded = (await runner.runLine(lineOf(step))) === 'succeeded';
  };
  if (options.workingDirectory !== undefined) changeDirectory(session, options.workingDirectory);
  if (!options.quiet && !options.json) out.line(`tsdbg-core ${packageVersion()}. Type "help" for the commands.`);
  await runSteps(options.initSteps);
  sourceFiles(session).directories.unshift(...options.sourceDirectories.toReversed());
  if (options.executable !== undefined || options.core !== undefined) succeeded = await openFiles(runner, options);
  await runSteps(options.steps);
  return succeeded;
}

/** The debugger proper: starts the session and then, unless in batch mode, runs the shell. */
export async function runSession(options: SessionOptions, stdout: StreamWriter): Promise<number> {
  const runner = createRunner(options, stdout);
  try {
    const succeeded = await startSession(runner, options);
    if (!options.batch) await runShell(runner, options.json ? undefined : stdout);
    return succeeded || !options.batch ? 0 : 1;
  } catch (error) {
    if (error instanceof QuitRequest) return error.status;
    throw error;
  } finally {
    stdout.flush();
    runner.session.close();
  }
}
