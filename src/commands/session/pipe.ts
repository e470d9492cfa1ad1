import { DebuggerError, systemError } from '../../util/errors.js';
import { loadModule } from '../../util/package-files.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { styled, type Output } from '../interpreter/output.js';
import { RecordedOutput } from '../interpreter/recorded-output.js';
import { renderText } from '../interpreter/text-output.js';

/** Of a shell command whose output goes into JSON or into another command. */
const MAX_CAPTURED_BYTES = 2 ** 28;

/** `line` is what the user typed, and never text from a dump. */
function runInShell(out: Output, line: string, input?: string): void {
  const descriptor = out.lendDescriptor?.();
  const isCaptured = descriptor === undefined;
  const { spawnSync } = loadModule<typeof import('node:child_process')>('node:child_process');
  const { error, status, signal, stdout, stderr } = spawnSync('/bin/sh', ['-c', line], {
    input,
    stdio: [
      input !== undefined || isCaptured ? 'pipe' : 'inherit',
      descriptor ?? 'pipe',
      isCaptured ? 'pipe' : 'inherit',
    ],
    encoding: 'utf8',
    maxBuffer: MAX_CAPTURED_BYTES,
  });
  // A command such as `head` need not read all of its input.
  if (error && !['EPIPE', 'ECONNRESET'].includes(Object(error).code)) throw systemError('/bin/sh', error);
  if (stdout) out.write(styled('verbatim', stdout));
  if (stderr) out.warn(stderr.trimEnd());
  out.data(() => ({ status, signal }));
}

function pipe({ out, run }: CommandContext, args: string): void {
  const [option = '', delimiter = '|'] = /^-d\s+(\S+)\s*/.exec(args) ?? [];
  const text = args.slice(option.length);
  const cut = text.indexOf(delimiter);
  if (!text || cut === 0) throw new DebuggerError('Missing COMMAND');
  if (cut < 0) throw new DebuggerError('Missing delimiter before SHELL_COMMAND');
  const shellLine = text.slice(cut + delimiter.length).trim();
  if (!shellLine) throw new DebuggerError('Missing SHELL_COMMAND');
  const recorded = new RecordedOutput(out);
  let failure: DebuggerError | undefined;
  try {
    run(text.slice(0, cut), recorded);
  } catch (error) {
    if (!(error instanceof DebuggerError) || !recorded.parts.length) throw error;
    failure = error;
  }
  runInShell(out, shellLine, recorded.parts.map((part) => renderText(part)).join(''));
  if (failure) throw failure;
}

export const pipeCommands: readonly Command[] = [
  {
    name: 'pipe',
    aliases: ['|'],
    usage: '[-d DELIMITER] COMMAND | SHELL_COMMAND',
    summary: "Send a command's output to a shell command.",
    details: 'With -d another delimiter takes the place of |, for a command that contains one.',
    examples: ['pipe info functions | grep -c static', '| thread apply all bt | less', 'pipe -d @@ p flags | 1 @@ rev'],
    completes: 'command',
    run: pipe,
  },
  {
    name: 'shell',
    aliases: ['!'],
    usage: 'SHELL_COMMAND',
    summary: 'Run a shell command.',
    examples: ['shell ls /var/crash', '!date'],
    completes: 'file',
    repeat: 'never',
    run({ out }, args) {
      if (!args) throw new DebuggerError('Missing SHELL_COMMAND');
      runInShell(out, args);
    },
  },
];
