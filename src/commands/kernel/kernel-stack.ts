import type { Debugger } from '../../session/debugger.js';
import { printOptions } from '../../session/print-settings.js';
import { describeGroup } from '../../session/registers.js';
import { requireKernel } from '../../session/require-kernel.js';
import type { Frame } from '../../unwind/frame.js';
import type { Output } from '../interpreter/output.js';

const REGISTERS_PER_LINE = 3;

/** For `bt -user`. The user frames stay in the selected stack, so that `frame` and `up` reach them. */
export function selectUserFrames(session: Debugger): void {
  const { thread } = session.requireFrame();
  const joined = requireKernel(session).withUserFrames(thread);
  if (joined.stack !== thread.stack) session.select(joined, session.frame?.level);
}

/** For `bt -registers`: all that were saved, if the frame was stopped by an exception, an interrupt or a system call. */
export function printSavedRegisters(session: Debugger, out: Output, frame: Frame): Record<string, string> | undefined {
  const { machine, level, thread } = frame;
  if (!machine.isInterrupted || (level > 0 && thread.stack.at(level - 1)?.machine === machine)) return undefined;
  const saved = describeGroup(frame, 'general', printOptions(session)).flatMap(({ name, raw }) =>
    raw === undefined ? [] : [[name, raw] as const],
  );
  for (let i = 0; i < saved.length; i += REGISTERS_PER_LINE) {
    const cells = saved.slice(i, i + REGISTERS_PER_LINE).map(([name, raw]) => `${name.padStart(8)} ${raw.padEnd(18)}`);
    out.line(`    ${cells.join(' ')}`.trimEnd());
  }
  return Object.fromEntries(saved);
}
