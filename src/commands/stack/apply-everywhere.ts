import { DebuggerError } from '../../util/errors.js';
import type { Command } from '../interpreter/command.js';

function shorthand(name: string, where: string, expansion: string, example: string): Command {
  return {
    name,
    usage: '[-q] COMMAND',
    summary: `Run a command in ${where}, skipping errors and empty results.`,
    details: `It is short for "${expansion}".`,
    examples: [`${name} ${example}`],
    completes: 'command',
    run({ run }, args) {
      if (!args) throw new DebuggerError(`Please specify a command to apply on ${where}`);
      run(`${expansion} ${args}`);
    },
  };
}

export const applyEverywhereCommands: readonly Command[] = [
  shorthand('faas', 'all frames', 'frame apply all -s', 'p request'),
  shorthand('taas', 'all threads', 'thread apply all -s', 'p errno'),
  shorthand('tfaas', 'all frames of all threads', 'thread apply all -s -- frame apply all -s', 'p request'),
];
