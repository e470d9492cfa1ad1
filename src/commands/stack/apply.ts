import { DebuggerError } from '../../util/errors.js';
import type { Thread } from '../../unwind/thread.js';
import { takeFlags } from '../interpreter/arguments.js';
import type { CommandContext } from '../interpreter/command.js';
import type { Data } from '../interpreter/output.js';
import { RecordedOutput } from '../interpreter/recorded-output.js';

/** A thread, task or frame that a command is applied to. */
export interface Subject {
  readonly thread: Thread;
  readonly level?: number;
  /** Fields that name it in the data. */
  readonly identity: { readonly [field: string]: Data };
  printHeading(): void;
}

const APPLY_FLAGS = ['-q', '-c', '-s'];

export const APPLY_DETAILS =
  '-q leaves out the headings, -c goes on after an error, and -s also skips errors and empty results.';

/** Runs the command in `text`, after its flags, with each subject selected in turn. */
export function applyToEach(context: CommandContext, subjects: Iterable<Subject>, text: string, verb: string): void {
  const { session, out } = context;
  const { flags, rest: line } = takeFlags(text, APPLY_FLAGS);
  if (!line) throw new DebuggerError(`Please specify a command at the end of '${verb}'`);
  const results: Data[] = [];
  // Offered before it is filled, so that an error leaves the results so far.
  out.data(() => results);
  for (const subject of subjects) {
    session.withSelection(subject.thread, subject.level ?? 0, () => {
      const recorded = new RecordedOutput(out);
      let failure: DebuggerError | undefined;
      try {
        context.run(line, recorded);
      } catch (error) {
        if (!(error instanceof DebuggerError)) throw error;
        failure = error;
      }
      if (flags.has('-s') && (failure || !recorded.parts.length)) return;
      if (!flags.has('-q')) subject.printHeading();
      for (const part of recorded.parts) out.write(part);
      if (failure && !flags.has('-c')) throw failure;
      if (failure) out.line(failure.message);
      if (out.wantsData) results.push({ ...subject.identity, result: recorded.result, error: failure?.message });
    });
  }
}
