import { closeSync, openSync } from 'node:fs';
import { DebuggerError, systemError } from '../../util/errors.js';
import { objfileFacts } from '../../python/objfile-requests.js';
import { printerLimit } from '../../python/printer.js';
import { moduleWithScript } from '../../session/auto-load.js';
import { splitWords } from '../interpreter/arguments.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { choiceKind, limitKind, settingCommands } from '../interpreter/setting.js';
import { pythonFor, runningPython } from './host.js';
import { pythonSettings, runScript } from './running.js';

/** A script that GDB would load for some object file is told which, as it would be there. */
export function runPythonFile(context: CommandContext, path: string): void {
  try {
    closeSync(openSync(path, 'r'));
  } catch (error) {
    throw systemError(path, error);
  }
  const python = pythonFor(context);
  python.forgivePrinters();
  runScript(python, 'script.file', [path, objfileFacts(python.wire, moduleWithScript(context.session, path))]);
}

function listing(name: string, usage: string, summary: string, request: string, isOn?: boolean): Command {
  return {
    name,
    usage,
    summary,
    examples: [usage.startsWith('all') ? `${name} all` : name],
    repeat: 'never',
    run(context, args) {
      const call = [splitWords(args), ...(isOn === undefined ? [] : [isOn])];
      const lines = runScript(pythonFor(context), request, call).items.map(({ text }) => text);
      for (const line of lines) context.out.line(line);
      context.out.data(() => ({ lines }));
    },
  };
}

function listings(kind: string, plural: string, listed: string, switched: string): Command[] {
  return [
    listing(`info ${kind}`, listed, `List Python's ${plural}.`, `${kind}.list`),
    listing(`enable ${kind}`, switched, `Switch Python's ${plural} on.`, `${kind}.switch`, true),
    listing(`disable ${kind}`, switched, `Switch Python's ${plural} off.`, `${kind}.switch`, false),
  ];
}

export const pythonCommands: readonly Command[] = [
  {
    name: 'python',
    aliases: ['py'],
    usage: '[STATEMENT]',
    summary: "Run Python, with GDB's module: one statement, or the lines up to `end`.",
    examples: ['python print(gdb.selected_frame().name())'],
    repeat: 'never',
    opensBlock: (args) => (args ? undefined : 'text'),
    run(context, args) {
      const python = pythonFor(context);
      python.forgivePrinters();
      runScript(python, 'script.text', [args || (context.statement.text ?? []).join('\n')]);
    },
  },
  {
    name: 'python-interactive',
    usage: 'STATEMENT',
    summary: 'Run one statement of Python, and print its value if it has one.',
    examples: ['python-interactive gdb.selected_frame().name()'],
    repeat: 'never',
    run(context, args) {
      if (!args) throw new DebuggerError('There is no Python prompt here. Give a statement, or use "python".');
      runScript(pythonFor(context), 'script.statement', [args]);
    },
  },
  ...listings('pretty-printer', 'pretty-printers', '[OBJECT [NAME[;PART]]]', '[OBJECT [NAME[;PART]]]'),
  ...listings('frame-filter', 'frame filters', '', 'all|OBJECT NAME'),
  ...settingCommands({
    name: 'python print-stack',
    summary: 'how much is printed of a Python exception',
    kind: choiceKind(['full', 'message', 'none'] as const),
    get: (session) => pythonSettings(session).printStack,
    set: (session, value) => (pythonSettings(session).printStack = value),
    describe: (value) => `The mode of Python stack printing on error is "${value}".`,
  }),
  ...settingCommands({
    name: 'python printer-timeout',
    summary: 'how many seconds a Python printer may take for one value',
    kind: limitKind(0),
    get: (session) => printerLimit(session).seconds,
    set(session, seconds) {
      printerLimit(session).seconds = seconds;
      runningPython(session)?.forgivePrinters();
    },
    describe: (value) => `The time that a Python printer may take for one value, in seconds, is ${value}.`,
  }),
];

/** Scripts can register these, so that they load. */
export const unusedPythonCommands: readonly Command[] = [
  ['xmethod', 'xmethods'],
  ['unwinder', 'unwinders'],
  ['type-printer', 'type printers'],
].flatMap(([kind, plural]) =>
  ['info', 'enable', 'disable'].map((verb) => ({
    name: `${verb} ${kind}${verb === 'info' && kind === 'type-printer' ? 's' : ''}`,
    usage: '',
    summary: `Python's ${plural} can be registered, but are not used.`,
    examples: [],
    isUnavailable: true,
    run() {
      if (verb !== 'disable') throw new DebuggerError(`tsdbg-core does not use Python's ${plural}.`);
    },
  })),
);
