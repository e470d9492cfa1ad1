import { DebuggerError } from '../../util/errors.js';
import { unescapeText } from '../interpreter/arguments.js';
import type { Command } from '../interpreter/command.js';
import { styled } from '../interpreter/output.js';

/** Thrown by `quit`, for whoever runs the commands to end the process. */
export class QuitRequest extends Error {
  constructor(readonly status: number) {
    super('quit');
  }
}

export const controlCommands: readonly Command[] = [
  {
    name: 'echo',
    usage: 'TEXT',
    summary: 'Print text, in which C escapes such as \\n work.',
    examples: ['echo == locals ==\\n'],
    run({ out }, args) {
      const text = unescapeText(args);
      out.write(styled('verbatim', text));
      out.data(() => ({ text }));
    },
  },
  {
    name: 'quit',
    aliases: ['q', 'exit'],
    usage: '[STATUS]',
    summary: 'Leave the debugger.',
    examples: ['quit'],
    run(_context, args) {
      if (!/^\d*$/.test(args)) throw new DebuggerError(`Invalid exit status "${args}".`);
      throw new QuitRequest(Number(args) % 256);
    },
  },
];
