import { expect, it } from 'vitest';
import { describeFlags } from '../../src/frontends/cli/options.js';
import { SUBCOMMANDS } from '../../src/frontends/cli/subcommands.js';
import type { Command } from '../../src/commands/interpreter/command.js';
import { commandFamilies, commandTree } from '../../src/commands/registry.js';

const PAGES: Record<string, string> = {
  Data: '[Expressions](expressions.md) has the syntax and the formats.',
  Registers: 'See [Architectures](architectures.md).',
  Symbols: 'See [The index](index.md).',
  Kernel: 'See [Kernels](kernels.md).',
  Files: 'See [Finding files](files.md).',
  Session: 'See [The shell](shell.md).',
};

const cell = (text: string) => text.replaceAll('|', '\\|');
const code = (text: string) => `\`${text.trim()}\``;
const table = (heading: string, rows: string[][]) =>
  [`| ${heading} | What it does |`, '| --- | --- |', ...rows.map((row) => `| ${row.map(cell).join(' | ')} |`)].join(
    '\n',
  );

function section(title: string, commands: readonly Command[]) {
  const isImplied = ({ name }: Command) =>
    commands.some((other) => other.name === name.replace(/^show /, 'set ') && other.name !== name);
  const rows = commands
    .filter((command) => !isImplied(command))
    .map(({ name, usage, aliases = [], summary }) => [[`${name} ${usage}`, ...aliases].map(code).join(', '), summary]);
  return [`## ${title}`, PAGES[title], table('Command', rows)].filter(Boolean).join('\n\n');
}

// After changing a command: npx vitest run -u test/commands/reference
it('has a reference page that lists what the code offers', async () => {
  const flags = describeFlags()
    .map((line) => line.trim().split(/ {2,}/))
    .map(([flag, summary]) => [code(flag), summary]);
  const page = [
    '# Commands',
    '<!-- Written by test/commands/reference.test.ts from the commands themselves. -->',
    'Any word of a command may be cut short while it stays unambiguous. `help COMMAND` gives details and examples.\nEach `set` has a `show`.',
    '## Command line',
    table('Form', [
      [code('tsdbg-core [FLAGS] [PROGRAM] [CORE]'), 'Open a program, a dump or both.'],
      ...SUBCOMMANDS.map(({ name, usage, summary }) => [code(`tsdbg-core ${name} ${usage}`), summary]),
    ]),
    'The flags of the first form take one dash or two. The others list theirs with `--help`.',
    table('Flag', flags),
    ...commandFamilies().map(({ title, commands }) => section(title, commands)),
  ];
  await expect(`${page.join('\n\n')}\n`).toMatchFileSnapshot('../../docs/commands.md');
});

it('knows every name, alias and example that its help gives', () => {
  for (const command of commandFamilies().flatMap(({ commands }) => commands)) {
    for (const line of [command.name, ...(command.aliases ?? [])])
      expect(commandTree().resolve(line).node.command?.name, line).toBe(command.name);
    for (const line of command.examples) expect(commandTree().resolve(line).node.command, line).toBeDefined();
  }
});
