import { describeLocks } from '../../analysis/locks/locks.js';
import { DebuggerError } from '../../util/errors.js';
import type { Command } from '../interpreter/command.js';
import { printLocks } from './lock-text.js';

export const lockCommands: readonly Command[] = [
  {
    name: 'info locks',
    usage: '',
    summary: 'List the locks that threads or tasks wait for, with their owners, and show each deadlock.',
    examples: ['info locks'],
    repeat: 'never',
    run({ session, out }, args) {
      if (args) throw new DebuggerError('Usage: info locks');
      const report = describeLocks(session.target);
      printLocks(out, report);
      out.data(() => report);
    },
  },
];
