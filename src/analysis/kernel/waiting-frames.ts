import type { Kernel } from '../../kernel/kernel.js';
import type { Frame } from '../../unwind/frame.js';
import type { Thread } from '../../unwind/thread.js';

const MAX_SCHEDULER_FRAMES = 8;

/** The code that chose to sleep: the caller of what the kernel marks `__sched`, which has the locks and the waits. */
export function waitingFrame(kernel: Kernel, { stack }: Thread): Frame | undefined {
  const [start = 0n, end = 0n] = ['__sched_text_start', '__sched_text_end'].map((name) => kernel.findSymbol(name));
  let found = stack.at(0);
  for (let frame = found, count = 0; frame && count < MAX_SCHEDULER_FRAMES; frame = frame.caller) {
    const { machine, caller } = frame;
    if (caller?.machine === machine) continue;
    if (machine.lookupPc >= start && machine.lookupPc < end) found = caller ?? frame;
    // A few of the functions between are not marked, but never two in a row.
    else if (count > 0 && found?.machine !== machine) break;
    count++;
  }
  return found;
}
