import { changeDirectory } from '../../session/working-directory.js';
import { pathArgument } from '../interpreter/arguments.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { styled } from '../interpreter/output.js';

function printDirectory({ out }: CommandContext): void {
  const directory = process.cwd();
  out.line('Working directory ', styled('file', directory), '.');
  out.data(() => ({ directory }));
}

export const directoryCommands: readonly Command[] = [
  {
    name: 'cd',
    usage: '[DIR]',
    summary: 'Change the working directory; with no DIR, to your home.',
    examples: ['cd /var/crash'],
    completes: 'file',
    repeat: 'never',
    run(context, args) {
      changeDirectory(context.session, pathArgument(args || '~'));
      if (context.session.isInteractive) printDirectory(context);
    },
  },
  { name: 'pwd', usage: '', summary: 'Print the working directory.', examples: ['pwd'], run: printDirectory },
];
