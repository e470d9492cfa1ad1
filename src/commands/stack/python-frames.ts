import { evaluateInteger } from '../../session/evaluate.js';
import type { PythonFrameInfo, PythonVariable } from '../../session/python-data.js';
import { movePythonFrame, pythonBacktrace, pythonVariables, selectedPythonFrame } from '../../session/python-frames.js';
import { DebuggerError } from '../../util/errors.js';
import { oneLine } from '../../util/escape.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { styled, type Output } from '../interpreter/output.js';

const LOCK_LINES = { held: 'Holding the GIL', wanted: 'Waiting for the GIL' } as const;

function printVariables(out: Output, variables: readonly PythonVariable[], indent = ''): void {
  for (const { name, value } of variables) out.line(indent, styled('variable', name), ` = ${oneLine(value)}`);
}

function printFrame(out: Output, frame: PythonFrameInfo, prefix: string): void {
  const { file, line = '?', sourceLine, locals = [] } = frame;
  out.line(`${prefix}File "`, styled('file', file), `", line ${line}, in `, styled('function', frame.function));
  if (sourceLine?.trim()) out.line(`    ${oneLine(sourceLine.trim().replaceAll('\t', ' '))}`);
  printVariables(out, locals, '      ');
}

function backtrace({ session, out }: CommandContext, args: string): void {
  const words = /^(-?full\b)?\s*(\d+)?$/.exec(args);
  if (!words) throw new DebuggerError('Usage: py-bt [full] [N]');
  const options = { locals: Boolean(words[1]), limit: Number(words[2] ?? Infinity) };
  const result = pythonBacktrace(session, session.requireFrame().thread, options);
  const { frames, interpreterLock, hasMore, stopReason } = result;
  out.line(
    frames.length || hasMore || stopReason
      ? 'Traceback (most recent call first):'
      : 'This thread has no Python frames.',
  );
  if (interpreterLock) out.line('  ', styled('title', LOCK_LINES[interpreterLock]));
  for (const frame of frames) printFrame(out, frame, '  ');
  if (hasMore) out.line('(More stack frames follow...)');
  if (stopReason !== undefined) out.line(`Backtrace stopped: ${oneLine(stopReason)}`);
  out.data(() => result);
}

function moveCommand(name: string, direction: 1 | -1, summary: string): Command {
  return {
    name,
    usage: '[N]',
    summary,
    details: 'It also selects the native frame that runs that Python frame.',
    examples: [name, `${name} 2`],
    run({ session, out }, args) {
      const frame = movePythonFrame(session, direction * (args ? Number(evaluateInteger(session, args)) : 1));
      printFrame(out, frame, `#${frame.level} `);
      out.data(() => frame);
    },
  };
}

export const pythonFrameCommands: readonly Command[] = [
  {
    name: 'py-bt',
    usage: '[full] [N]',
    summary: 'Show the Python frames of the selected thread, and whether it holds the GIL.',
    details: '"full" adds their variables, and N shows only the innermost N.',
    examples: ['py-bt', 'py-bt full 3', 'thread apply all py-bt'],
    run: backtrace,
  },
  {
    name: 'py-locals',
    usage: '',
    summary: 'Show the variables of the selected Python frame.',
    details: 'Until py-up or py-down picks one, that is the innermost that the selected frame or a caller of it runs.',
    examples: ['py-locals'],
    run({ session, out }, args) {
      if (args) throw new DebuggerError('Usage: py-locals');
      const variables = pythonVariables(session, selectedPythonFrame(session).frame);
      printVariables(out, variables);
      if (!variables.length) out.line('No locals.');
      out.data(() => ({ variables }));
    },
  },
  moveCommand('py-up', 1, 'Select the Python frame that called this one.'),
  moveCommand('py-down', -1, 'Select the Python frame that this one called.'),
];
