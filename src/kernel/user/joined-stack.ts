import { Frame } from '../../unwind/frame.js';
import { Stack } from '../../unwind/stack.js';
import { Thread } from '../../unwind/thread.js';
import { lazy } from '../../util/lazy.js';

/** A thread that shows its part of a stack which it shares with another. */
class PartOfThread extends Thread {
  constructor(
    readonly whole: Thread,
    { number, id, label }: Thread,
    private readonly shared: () => Stack,
  ) {
    super(whole.space, { number, id, label, library: whole.library, registers: () => whole.registers });
  }

  override get stack(): Stack {
    return this.shared();
  }
}

/** The frames of several stacks, one after the other. Each frame keeps the symbols and the memory of its own. */
class JoinedStack extends Stack {
  constructor(private readonly parts: readonly PartOfThread[]) {
    super(parts[0], false);
  }

  override at(level: number): Frame | undefined {
    return this.joined()[level];
  }

  override get length(): number {
    return this.joined().length;
  }

  private readonly joined = lazy((): Frame[] => {
    const frames: Frame[] = [];
    const reasons: string[] = [];
    for (const part of this.parts) {
      let depth = 0;
      for (const { machine } of part.whole.stack) {
        depth = frames.at(-1)?.machine === machine ? depth + 1 : 0;
        frames.push(new Frame(part, frames.length, machine, depth));
      }
      const { stopReason } = part.whole.stack;
      if (stopReason)
        reasons.push(part === this.parts.at(-1) ? stopReason : `frames of the kernel are missing: ${stopReason}`);
    }
    this.stopReason = reasons.join('; ') || undefined;
    return frames;
  });
}

/** Two threads with one stack, which has the kernel's frames and then the program's. Selecting a frame selects its thread. */
export function joinThreads(inKernel: Thread, inUserSpace: Thread): readonly Thread[] {
  const parts = [inKernel, inUserSpace].map((whole) => new PartOfThread(whole, inKernel, () => stack));
  const stack: Stack = new JoinedStack(parts);
  return parts;
}
