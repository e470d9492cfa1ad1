import { resolve } from 'node:path';
import { describeSignal } from '../../corefile/signals.js';
import { DebuggerError } from '../../util/errors.js';
import { SafeRegex } from '../../util/safe-regex.js';
import { evaluateInteger } from '../../session/evaluate.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { styled } from '../interpreter/output.js';

const LAST_SIGNAL = 64;

/** What GDB does with each signal unless it is told otherwise. */
const UNNOTICED = /^SIG(ALRM|URG|CHLD|IO|VTALRM|PROF|WINCH)$/;
const NOT_PASSED = /^SIG(INT|TRAP)$/;

function infoSignals({ session, out }: CommandContext, args: string): void {
  const all = Array.from({ length: LAST_SIGNAL }, (_, index) => describeSignal(index + 1) ?? []).flat();
  const wanted = !args || args.startsWith('SIG') ? undefined : Number(evaluateInteger(session, args));
  const signals = all.filter(({ name, number }) => !args || name === args || number === wanted);
  if (!signals.length) throw new DebuggerError(`There is no signal ${args}.`);
  out.line(styled('title', 'Signal        Stop'), '\tPrint\tPass to program\tDescription', args ? '' : '\n');
  for (const { name, meaning } of signals) {
    const [noticed, passed] = [UNNOTICED, NOT_PASSED].map((names) => (names.test(name) ? 'No' : 'Yes'));
    out.line(`${name.padEnd(13)} ${noticed}\t${noticed}\t${passed}\t\t${meaning}`);
  }
  out.data(() => ({ signals: signals.map((signal) => ({ ...signal })) }));
}

function infoInferiors({ session, out }: CommandContext): void {
  const [executable, core] = [session.files.executable, session.files.core].map((path) => path && resolve(path));
  const pid = session.target?.core?.process?.pid;
  const description = pid !== undefined ? `process ${pid}` : core ? '<main task>' : '<null>';
  out.line(styled('title', '  Num  Description       Connection           Executable        '));
  out.line(
    `* 1    ${description.padEnd(17)} ${(core ? '1 (core)' : '').padEnd(20)} `,
    styled('file', executable ?? ''),
  );
  if (core) out.line('\tcore file ', styled('file', core));
  out.data(() => ({ inferiors: [{ number: 1, pid, executable, core }] }));
}

function findThreads({ session, out }: CommandContext, args: string): void {
  if (!args) throw new DebuggerError('Command requires an argument.');
  const found = [...SafeRegex.posix(args).filter(session.target?.threads ?? [], ({ label }) => label)];
  for (const { number, label } of found) out.line(`Thread ${number} has target id '`, styled('file', label), "'");
  if (!found.length) out.line(`No threads match '${args}'`);
  out.data(() => ({ threads: found.map(({ number, id, label }) => ({ thread: number, id, label })) }));
}

export const threadFindCommand: Command = {
  name: 'thread find',
  usage: 'REGEX',
  summary: 'List the threads whose ID matches.',
  examples: ['thread find 4127'],
  run: findThreads,
};

export const inferiorCommands: readonly Command[] = [
  {
    name: 'info inferiors',
    usage: '',
    summary: 'Name the process, its program and its core.',
    examples: ['info inferiors'],
    run: infoInferiors,
  },
  {
    name: 'inferior',
    usage: '[1]',
    summary: 'Select the one inferior that there is.',
    examples: ['inferior 1'],
    run({ out }, args) {
      if (args && args !== '1') throw new DebuggerError(`Inferior ID ${args} not known.`);
      out.line(args ? '[Switching to inferior 1]' : '[Current inferior is 1]');
      out.data(() => ({ inferior: 1 }));
    },
  },
  {
    name: 'info signals',
    aliases: ['info handle'],
    usage: '[SIGNAL]',
    summary: "List the signals, with GDB's defaults for a live process.",
    examples: ['info signals', 'info signals 11'],
    run: infoSignals,
  },
];
