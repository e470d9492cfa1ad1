import { DebuggerError } from '../../util/errors.js';
import type { Command } from '../interpreter/command.js';

/** Each name, followed by its abbreviations. */
const LIVE_COMMANDS = [
  'run r',
  'start',
  'starti',
  'continue c cont fg',
  'step s',
  'stepi si',
  'next n',
  'nexti ni',
  'finish fin',
  'until u',
  'advance',
  'jump j',
  'return',
  'signal',
  'kill k',
  'attach',
  'detach',
  'interrupt',
  'break b br bre',
  'tbreak',
  'hbreak',
  'rbreak',
  'watch',
  'rwatch',
  'awatch',
  'catch',
  'delete d',
  'enable',
  'disable',
  'condition',
  'record',
  'checkpoint',
  'gcore generate-core-file',
  'reverse-continue rc',
  'reverse-step',
  'reverse-next',
];

export const liveCommands: readonly Command[] = LIVE_COMMANDS.map((names) => {
  const [name, ...aliases] = names.split(' ');
  return {
    name,
    aliases,
    usage: '',
    summary: 'Needs a live process, which this debugger never has.',
    examples: [],
    isUnavailable: true,
    run() {
      throw new DebuggerError(
        `"${name}" needs a live process. tsdbg-core reads core files, and never runs the program.`,
      );
    },
  };
});
