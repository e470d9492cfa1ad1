import { DebuggerError } from '../../util/errors.js';
import { packageVersion } from '../../util/package-files.js';
import type { CommandNode, CommandTree } from '../interpreter/command-tree.js';
import type { Command, CommandFamily } from '../interpreter/command.js';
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

function commandsUnder(node: CommandNode): Command[] {
  const all = [...node.children.values()].flatMap((child) => [
    ...(child.command ? [child.command] : []),
    ...commandsUnder(child),
  ]);
  return [...new Set(all)].filter((command) => !command.isUnavailable && command !== node.command);
}

function describe(out: Output, { name, aliases, usage, summary, details, examples }: Command): void {
  out.line(styled('title', `${name} ${usage}`.trim()));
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

export function helpCommands(families: () => readonly CommandFamily[], tree: () => CommandTree): Command[] {
  return [
    {
      name: 'help',
      aliases: ['h'],
      usage: '[COMMAND]',
      summary: 'List the commands, or explain one.',
      examples: ['help', 'help backtrace', 'help info'],
      completes: 'command',
      run({ out }, args) {
        if (!args) return overview(out, families());
        const resolved = tree().resolve(args);
        const { command } = resolved.node;
        if (!command && resolved.args) throw tree().undefinedCommand(resolved);
        const subcommands = commandsUnder(resolved.node);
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
      run({ out }, args) {
        if (!args) throw new DebuggerError('apropos needs a word to search for.');
        const mentions = ({ name, summary, details }: Command): boolean =>
          `${name} ${summary} ${details ?? ''}`.toLowerCase().includes(args.toLowerCase());
        const found = commandsUnder(tree().root).filter(mentions);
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
        const { word, candidates } = complete(session, tree(), args);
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
