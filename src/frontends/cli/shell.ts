import { scriptState } from '../../commands/interpreter/script-state.js';
import { StatementReader } from '../../commands/interpreter/statements.js';
import { commandTree } from '../../commands/registry.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import { MAX_LINE_LENGTH, streamLines } from '../../io/line-stream.js';
import type { Debugger } from '../../session/debugger.js';
import type { Runner } from './runner.js';
import { LineEditor, type LineReader } from './shell-editor.js';
import type { StreamWriter } from './stream-writer.js';
import { isTerminal } from './terminal.js';

export async function* standardInputLines(): AsyncGenerator<string> {
  for await (const lines of streamLines(process.stdin)) {
    for (const line of lines) {
      // Such a line has lost its end, and the rest may mean something else.
      if (line.length > MAX_LINE_LENGTH)
        throw new DebuggerError(`a command is longer than ${MAX_LINE_LENGTH} characters`);
      yield line;
    }
  }
}

function plainReader(prompts: StreamWriter | undefined): LineReader {
  const lines = standardInputLines();
  return {
    async read(prompt) {
      prompts?.write(prompt);
      prompts?.flush();
      const next = await lines.next();
      return next.done ? undefined : next.value;
    },
  };
}

/** What an empty line stands for after this one. */
function repetitionOf(session: Debugger, line: string): string {
  const command = attempt(() => commandTree(session).resolve(line))?.node.command;
  if (!command || command.repeat === 'never' || scriptState(session).forbidsRepeat) return '';
  if (command.repeat !== 'bare') return line;
  // A listing that goes backwards keeps its direction.
  return /\s-$/.test(line.trimEnd()) ? line : command.name;
}

/** One line or, as in a command file, the lines that backslashes join or that make a block. */
async function readCommand(session: Debugger, reader: LineReader): Promise<string | undefined> {
  const statements = new StatementReader(commandTree(session));
  const lines: string[] = [];
  for (;;) {
    const { depth, isInLine } = statements;
    const prompt = depth ? '>'.padStart(depth) : scriptState(session).prompt;
    const line = await reader.read(isInLine ? '' : prompt);
    if (line === null) return readCommand(session, reader);
    if (line === undefined) return lines.length ? lines.join('\n') : undefined;
    lines.push(line);
    // A block that cannot be read is run as far as it goes, which reports the reason.
    const isOpen = attempt(() => !statements.add(line) && (statements.depth > 0 || statements.isInLine));
    if (!isOpen) return depth ? lines.join('\n') : lines.join('\n').replaceAll('\\\n', '');
  }
}

/** Reads and runs commands until the input ends. Without `prompts`, a program is reading, and nothing is repeated. */
export async function runShell(runner: Runner, prompts: StreamWriter | undefined): Promise<void> {
  prompts?.flush();
  const reader =
    prompts && runner.session.isInteractive && isTerminal(1) ? new LineEditor(runner) : plainReader(prompts);
  let repetition = '';
  const { session } = runner;
  for (
    let typed = await readCommand(session, reader);
    typed !== undefined;
    typed = await readCommand(session, reader)
  ) {
    const line = typed.trim() ? typed : repetition;
    const state = scriptState(session);
    state.forbidsRepeat = false;
    if (line.trim()) state.typed = { last: line, before: state.typed.last };
    if ((await runner.runLine(line)) === 'interrupted') reader.dropTypeAhead?.();
    if (prompts) repetition = repetitionOf(session, line);
  }
  if (prompts && runner.session.isInteractive) prompts.write('quit\n');
}
