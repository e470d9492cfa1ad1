import { resolve } from 'node:path';
import { quoteWord } from '../../commands/interpreter/arguments.js';
import { complete } from '../../commands/interpreter/completion.js';
import { execute } from '../../commands/interpreter/interpreter.js';
import type { Data } from '../../commands/interpreter/output.js';
import { commandTree } from '../../commands/registry.js';
import { QuitRequest } from '../../commands/session/control.js';
import type { Debugger } from '../../session/debugger.js';
import { sourceFiles } from '../../session/source-files.js';
import { DebuggerError } from '../../util/errors.js';
import { versionForGdbClients } from '../cli/version.js';
import type { MiCommand, MiCommands } from './command.js';
import { frameTuple } from './frames.js';

const FEATURES = [
  'frozen-varobjs',
  'thread-info',
  'data-read-memory-bytes',
  'language-option',
  'info-gdb-mi-command',
  'undefined-command-error-code',
  'data-disassemble-a-option',
  'simple-values-ref-types',
  // Clients take this to mean that there are printers.
  'python',
];

/** The commands that run, stop or change a process. */
const NEEDS_PROCESS =
  /^(exec|break|catch|dprintf|trace)-|^data-write-|^target-(attach|download|file-|flash)|-inferior$/;
const MAX_COMPLETIONS = 200;

export function undefinedCommand(name: string): { msg: string; code?: string } {
  if (!NEEDS_PROCESS.test(name)) return { msg: `Undefined MI command: ${name}`, code: 'undefined-command' };
  return { msg: `-${name} needs a live process. tsdbg-core reads core files, and never runs the program.` };
}

const ignore = (): void => undefined;

/** Their arguments go to a command of the console as they are. */
function onConsole(command: string): MiCommand {
  return (context, { text }) => context.console(`${command} ${text}`);
}

function shownValue(session: Debugger, name: string): string {
  // Editors show this as their own prompt, and some know no other.
  if (name === 'prompt') return '(gdb) ';
  const tree = commandTree(session);
  const setting = tree.find(`set ${name}`).command?.setting;
  if (setting) return setting.text(session);
  let data: Data;
  const silent = { write: ignore, line: ignore, warn: ignore, error: ignore, wantsData: true };
  void execute(session, { ...silent, data: (describe) => (data = describe()) }, `show ${name}`);
  const fields: Record<string, Data> = Object(data);
  const value = fields.value ?? Object.values(fields).at(0);
  return Array.isArray(value) ? value.map((each) => Object(each).value ?? each).join(':') : String(value ?? '');
}

const selectTarget: MiCommand = ({ session, console }, request) => {
  const [kind] = request.text.split(/\s/, 1);
  if (kind !== 'core') throw request.error('The only target is "core". tsdbg-core never runs the program.');
  // VS Code does not quote a path that has spaces.
  void console(`core-file ${request.text.slice(kind.length)}`);
  return { frame: session.frame && frameTuple(session, session.frame, true) };
};

const runInInterpreter: MiCommand = ({ console }, request) => {
  const interpreter = request.take('an interpreter');
  if (interpreter !== 'console') throw request.error(`could not find interpreter "${interpreter}"`);
  return console([request.take('a command'), ...request.words].join('\n'));
};

export const controlCommands: MiCommands = {
  'file-exec-and-symbols': onConsole('file'),
  'file-exec-file': onConsole('file'),
  'file-symbol-file': onConsole('file'),
  'target-select': selectTarget,
  'target-detach': ({ console }) => console('core-file'),
  'target-disconnect': ({ console }) => console('core-file'),
  'interpreter-exec': runInInterpreter,
  'gdb-set': onConsole('set'),
  'gdb-show'({ session }, { text }) {
    if (!text) throw new DebuggerError('-gdb-show: It needs the name of a setting.');
    // A client may set this value again, so `auto; currently c` is cut short.
    return { value: shownValue(session, text).replace(/^auto;.*/, 'auto') };
  },
  'gdb-version': ({ console }) => console(`echo ${versionForGdbClients()}\\n`),
  'gdb-exit'() {
    throw new QuitRequest(0);
  },
  'list-features': () => ({ features: FEATURES }),
  'list-target-features': () => ({ features: [] }),
  'info-gdb-mi-command': ({ has }, request) => ({
    command: { exists: String(has(request.take('a command').replace(/^-/, ''))) },
  }),
  complete({ session }, request) {
    const line = request.take('the start of a command');
    const { word, candidates } = complete(session, commandTree(session), line);
    const matches = candidates.map((candidate) => line.slice(0, line.length - word.length) + candidate);
    // They are sorted, so what the first and the last share, all do.
    const [first = '', last = first] = [matches.at(0), matches.at(-1)];
    const differsAt = first.split('').findIndex((character, index) => character !== last[index]);
    return {
      completion: matches.length ? first.slice(0, differsAt < 0 ? undefined : differsAt) : undefined,
      matches,
      max_completions_reached: Number(matches.length >= MAX_COMPLETIONS),
    };
  },
  'environment-cd': ({ console }, { text }) => console(`cd ${text}`),
  'environment-pwd': () => ({ cwd: process.cwd() }),
  'environment-directory'({ session, console }, request) {
    if (request.options('-r').has('-r')) void console('directory');
    if (request.words.length) void console(`directory ${request.words.map(quoteWord).join(' ')}`);
    const folders = sourceFiles(session).directories.map((folder) => resolve(folder));
    return { 'source-path': [...folders, '$cdir', '$cwd'].join(':') };
  },
  'break-list': () => ({ BreakpointTable: { nr_rows: 0, nr_cols: 0, hdr: [], body: [] } }),
  // Editors send these at every start. They concern a program that is to be run, or change nothing that is shown.
  'exec-arguments': ignore,
  'inferior-tty-set': ignore,
  'inferior-tty-show': ignore,
  'environment-path': ignore,
  'enable-frame-filters': ignore,
  'enable-timings': ignore,
  'fix-multi-location-breakpoint-output': ignore,
  'fix-breakpoint-script-output': ignore,
};
