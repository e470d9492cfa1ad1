import { DebuggerError } from '../../util/errors.js';
import { packageVersion } from '../../util/package-files.js';
import type { Debugger } from '../../session/debugger.js';
import type { CommandTree } from '../interpreter/command-tree.js';
import type { Command, CommandFamily, CommandSet } from '../interpreter/command.js';
import { complete } from '../interpreter/completion.js';
import { styled, type Data, type Output } from '../interpreter/output.js';

const LINE_WIDTH = 100;

function listCommands(out: Output, commands: readonly Command[]): void {
  const width = Math.max(...commands.map(({ name }) => name.length));
  for (const { name, summary } of commands) out.line('  ', styled('function', name.padEnd(width)), `  ${summary}`);
}

function outline({ name, usage, summary }: Command): Data {
  return { name, usage, summary };
}

function commandsUnder(commands: CommandSet, path: string): Command[] {
  return commands.under(path).filter((command) => !command.isUnavailable);
}

function listUserDefined(out: Output, commands: CommandSet): void {
  const found = commands.under('').filter(({ isUserDefined }) => isUserDefined);
  if (found.length) listCommands(out, found);
  else out.line('No script has defined a command.');
  out.data(() => ({ commands: found.map(outline) }));
}

function describe(out: Output, command: Command): void {
  const { name, aliases, usage, summary, details, examples } = command;
  if (!command.isUserDefined) out.line(styled('title', `${name} ${usage}`.trim()));
  out.line(summary);
  if (details) out.line(details);
  if (aliases?.length) out.line(`Also: ${aliases.join(', ')}`);
  if (examples.length) out.line(['Examples:', ...examples].join('\n  '));
}

function overview(out: Output, families: readonly CommandFamily[]): void {
  const width = Math.max(...families.map(({ title }) => title.length)) + 2;
  for (const { title, commands } of families) {
    const names = commands.map(({ name }) => name).filter((name) => !/^(set|show) /.test(name));
    const lines = names.join(', ').match(new RegExp(`\\S.{0,${LINE_WIDTH - width}}(,|$)`, 'g')) ?? [];
    if (lines.length) out.line(styled('title', title.padEnd(width)), lines.join(`\n${' '.repeat(width)}`));
  }
  out.line('\nType "help COMMAND" for examples, "help set" for the settings, or "apropos WORD" to search.');
  out.data(() => ({
    families: families.map(({ title, commands }) => ({ title, commands: commands.map(({ name }) => name) })),
  }));
}

export function helpCommands(
  families: () => readonly CommandFamily[],
  tree: (session: Debugger) => CommandTree,
): Command[] {
  return [
    {
      name: 'help',
      aliases: ['h'],
      usage: '[COMMAND]',
      summary: 'List the commands, or explain one.',
      examples: ['help', 'help backtrace', 'help info'],
      completes: 'command',
      run({ session, out, commands }, args) {
        if (!args) return overview(out, families());
        if (args === 'user-defined' || args === 'aliases') return listUserDefined(out, commands);
        const resolved = tree(session).resolve(args);
        const { command } = resolved.node;
        if (!command && resolved.args) throw tree(session).undefinedCommand(resolved);
        const subcommands = commandsUnder(commands, resolved.node.path);
        if (command) describe(out, command);
        if (command && subcommands.length) out.line('Subcommands:');
        if (subcommands.length) listCommands(out, subcommands);
        const { name, aliases, usage, summary, details, examples } = command ?? {};
        out.data(() => ({ name, aliases, usage, summary, details, examples, commands: subcommands.map(outline) }));
      },
    },
    {
      name: 'apropos',
      usage: 'WORD',
      summary: 'List the commands whose help mentions a word.',
      examples: ['apropos register'],
      run({ out, commands }, args) {
        if (!args) throw new DebuggerError('apropos needs a word to search for.');
        const mentions = ({ name, summary, details }: Command): boolean =>
          `${name} ${summary} ${details ?? ''}`.toLowerCase().includes(args.toLowerCase());
        const found = commandsUnder(commands, '').filter(mentions);
        if (found.length) listCommands(out, found);
        else out.line(`No command mentions "${args}".`);
        out.data(() => ({ commands: found.map(outline) }));
      },
    },
    {
      name: 'complete',
      usage: 'LINE',
      summary: 'List what Tab would offer at the end of a line.',
      examples: ['complete info s', 'complete p request->'],
      repeat: 'never',
      run({ session, out }, args) {
        const { word, candidates } = complete(session, tree(session), args);
        const lines = candidates.map((candidate) => args.slice(0, args.length - word.length) + candidate);
        for (const line of lines) out.line(line);
        out.data(() => ({ lines }));
      },
    },
    {
      name: 'show version',
      usage: '',
      summary: 'Show the version of this debugger.',
      examples: ['show version'],
      run({ out }) {
        out.line(`tsdbg-core ${packageVersion()}`);
        out.data(() => ({ version: packageVersion() }));
      },
    },
  ];
}
