import type { ReportHooks } from '../../api/report-files.js';
import { execute } from '../../commands/interpreter/interpreter.js';
import { TextOutput, type TextSink } from '../../commands/interpreter/text-output.js';

/** Runs the `-iex` commands in each session. Standard output is the report's alone, so what they print goes `aside`. */
export function commandHooks(commands: readonly string[], aside: TextSink): ReportHooks {
  return {
    commands,
    prepare(session) {
      for (const line of commands) void execute(session, new TextOutput(aside, aside), line);
      aside.flush?.();
    },
  };
}
