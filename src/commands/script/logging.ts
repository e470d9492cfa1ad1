import { closeSync, openSync } from 'node:fs';
import { writeOutputFile } from '../../io/output-file.js';
import { DebuggerError, systemError } from '../../util/errors.js';
import type { Debugger } from '../../session/debugger.js';
import { inputPaths } from '../../session/input-paths.js';
import { pathArgument } from '../interpreter/arguments.js';
import type { Command } from '../interpreter/command.js';
import { logging } from '../interpreter/logged-output.js';
import { ON_OFF, settingCommands } from '../interpreter/setting.js';

function setEnabled(session: Debugger, isOn: boolean): void {
  const state = logging(session);
  const { log, path, overwrites, redirects } = state;
  if (log && !isOn) {
    state.log = undefined;
    closeSync(log.descriptor);
  }
  if (log || !isOn) return;
  // Writing nothing makes or empties the file, and refuses one that is being debugged.
  writeOutputFile(path, overwrites ? 'replace' : 'append', [], inputPaths(session));
  try {
    state.log = { descriptor: openSync(path, 'a'), path, redirects };
  } catch (error) {
    throw systemError(path, error);
  }
}

function flag(name: string, key: 'overwrites' | 'redirects', summary: string, on: string, off: string): Command[] {
  return settingCommands({
    name: `logging ${name}`,
    summary,
    kind: ON_OFF,
    get: (session) => logging(session)[key],
    set: (session, value) => (logging(session)[key] = value),
    describe: (state) => `${state}: ${state === 'on' ? on : off}`,
  });
}

export const loggingCommands: readonly Command[] = [
  ...settingCommands({
    name: 'logging enabled',
    summary: 'whether output goes to the log file',
    kind: ON_OFF,
    get: (session) => logging(session).log !== undefined,
    set: setEnabled,
    describe: (state) => `${state}: Logging is ${state === 'on' ? 'enabled' : 'disabled'}.`,
  }),
  ...settingCommands<string>({
    name: 'logging file',
    summary: 'the log file',
    kind: { usage: 'PATH', example: 'triage.log', parse: pathArgument, show: String },
    get: (session) => logging(session).path,
    set(session, path) {
      if (!path) throw new DebuggerError('Argument required (filename to set it to).');
      logging(session).path = path;
    },
    describe: (path) => `The current logfile is "${path}".`,
  }),
  ...flag(
    'overwrite',
    'overwrites',
    'whether logging starts by emptying the file',
    'Logging overwrites the log file.',
    'Logging appends to the log file.',
  ),
  ...flag(
    'redirect',
    'redirects',
    'whether logged output is kept off the screen',
    'Output will go only to the log file.',
    'Output will go to both the screen and the log file.',
  ),
  {
    name: 'set logging on',
    usage: '[FILE]',
    summary: 'The older form of `set logging enabled on`.',
    examples: ['set logging on'],
    repeat: 'never',
    run({ session }, args) {
      if (args) logging(session).path = pathArgument(args);
      setEnabled(session, true);
    },
  },
  {
    name: 'set logging off',
    usage: '',
    summary: 'The older form of `set logging enabled off`.',
    examples: ['set logging off'],
    repeat: 'never',
    run: ({ session }) => setEnabled(session, false),
  },
  {
    name: 'show logging',
    usage: '',
    summary: 'Show the settings of the log.',
    examples: ['show logging'],
    run({ out, run }, args) {
      if (args) throw new DebuggerError(`Undefined show logging command: "${args}".  Try "help show logging".`);
      for (const name of ['enabled', 'file', 'overwrite', 'redirect']) {
        out.write(`logging ${name}:  `);
        run(`show logging ${name}`);
      }
    },
  },
];
