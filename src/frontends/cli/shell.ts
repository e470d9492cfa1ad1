import { commandTree } from '../../commands/registry.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import { MAX_LINE_LENGTH, streamLines } from '../../io/line-stream.js';
import type { Runner } from './runner.js';
import { LineEditor, type LineReader } from './shell-editor.js';
import type { StreamWriter } from './stream-writer.js';
import { isTerminal } from './terminal.js';

const PROMPT = '(tsdbg) ';

async function* standardInputLines(): AsyncGenerator<string> {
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
function repetitionOf(line: string): string {
  const command = attempt(() => commandTree().resolve(line))?.node.command;
  if (!command || command.repeat === 'never') return '';
  if (command.repeat !== 'bare') return line;
  // A listing that goes backwards keeps its direction.
  return /\s-$/.test(line.trimEnd()) ? line : command.name;
}

/** As in a command file, a backslash joins a line to the next. */
async function readCommand(reader: LineReader): Promise<string | undefined> {
  let line = await reader.read(PROMPT);
  while (line?.endsWith('\\')) {
    const more = await reader.read('');
    if (more === undefined) break;
    line = more === null ? null : line.slice(0, -1) + more;
  }
  return line === null ? readCommand(reader) : line;
}

/** Reads and runs commands until the input ends. Without `prompts`, a program is reading, and nothing is repeated. */
export async function runShell(runner: Runner, prompts: StreamWriter | undefined): Promise<void> {
  prompts?.flush();
  const reader =
    prompts && runner.session.isInteractive && isTerminal(1) ? new LineEditor(runner) : plainReader(prompts);
  let repetition = '';
  for (let typed = await readCommand(reader); typed !== undefined; typed = await readCommand(reader)) {
    const line = typed.trim() ? typed : repetition;
    if (prompts) repetition = repetitionOf(line);
    if ((await runner.runLine(line)) === 'interrupted') reader.dropTypeAhead?.();
  }
  if (prompts && runner.session.isInteractive) prompts.write('quit\n');
}
