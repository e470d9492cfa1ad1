import { AT } from '../dwarf/constants.js';
import { hex, toUnsigned } from '../io/bytes.js';
import { attempt } from '../util/errors.js';
import { codeAddressIn } from './address-space.js';
import { memoize } from '../util/lazy.js';
import { tailCallsBetween } from './calls.js';
import type { CodeSite } from './code-site.js';
import { Frame } from './frame.js';
import { MachineFrame } from './machine-frame.js';
import type { Thread } from './thread.js';

/** A 64 MiB stack of the smallest frames has this many. */
const MAX_FRAMES = 4_000_000;

const STEPS_PER_MEMORY_CHECK = 64;

const MAIN_NAMES: readonly (string | undefined)[] = ['main', 'main.main'];

/** A thread's frames, unwound as far as they are asked for. */
export class Stack {
  /** Why the stack ends before its outermost frame. Known once the last frame has been reached. */
  stopReason: string | undefined;
  private readonly frames: Frame[] = [];
  private last: MachineFrame | undefined;
  private isComplete = false;
  private steps = 0;
  private readonly lastSites = new Map<CodeSite, boolean>();
  /** Frames that did not move up the stack. Any cycle must pass through one of these again. */
  private readonly turningPoints = new Set<string>();

  constructor(
    private readonly thread: Thread,
    private readonly goesPastMain: boolean,
  ) {}

  at(level: number): Frame | undefined {
    while (level >= this.frames.length && !this.isComplete) this.extend();
    return this.frames[level];
  }

  get length(): number {
    this.at(Infinity);
    return this.frames.length;
  }

  *[Symbol.iterator](): Generator<Frame> {
    for (let frame = this.at(0); frame; frame = frame.caller) yield frame;
  }

  private extend(): void {
    const next = this.last ? this.callersOf(this.last) : this.innermost();
    if (typeof next !== 'object') {
      this.stopReason = next;
      this.isComplete = true;
      return;
    }
    // As in GDB, a tail call shows only the function that made it, even if that was inlined.
    const depths = next.map((machine) =>
      machine.isTailCall ? 1 : machine.site.scopes().length || machine.site.listedCalls().length || 1,
    );
    next.forEach((machine, i) => {
      this.last = machine;
      for (let depth = 0; depth < depths[i]; depth++)
        this.frames.push(new Frame(this.thread, this.frames.length, machine, depth));
    });
  }

  private innermost(): MachineFrame[] | string {
    const { space, registers, isInCall } = this.thread;
    const { pcRegister, littleEndian } = space.program.arch;
    const pc = registers.raw(pcRegister);
    return pc
      ? [
          new MachineFrame(
            space,
            registers,
            codeAddressIn(space, toUnsigned(pc, littleEndian)),
            undefined,
            undefined,
            false,
            isInCall,
          ),
        ]
      : 'the dump has no registers for this thread';
  }

  /** The tail-call frames and then the caller; or why there are none, which at the stack's proper end is undefined. */
  private callersOf(frame: MachineFrame): MachineFrame[] | string | undefined {
    const { space, registers } = this.thread;
    if (this.isLastShown(frame)) return undefined;
    if (!frame.isInterrupted && !frame.site.module && space.mayHoldCode?.(frame.pc) === false) {
      return `the return address ${hex(frame.pc)} is not in any code (corrupt stack?)`;
    }
    const { outcome } = frame;
    if (outcome === 'outermost') return undefined;
    if ('failure' in outcome) return outcome.failure;
    const problem = this.damageAt(frame, outcome.cfa);
    if (problem) return problem;

    const caller = new MachineFrame(space, registers, codeAddressIn(space, outcome.pc), frame, outcome);
    const repeats = caller.step && caller.step.cfa <= outcome.cfa && this.closesCycle(frame, caller);
    if (repeats) return 'previous frame identical to this frame (corrupt stack?)';
    if (space.isKernel || outcome.method !== 'cfi' || outcome.interruption) return [caller];
    const tailCalls = tailCallsBetween(space.program, caller.site, frame.site);
    if (!tailCalls.length) return [caller];
    return [...tailCalls.map((pc) => new MachineFrame(space, registers, pc, frame, outcome, true)), caller];
  }

  private isLastShown(frame: MachineFrame): boolean {
    if (frame.pc === 0n && !frame.isInterrupted) return true;
    return memoize(this.lastSites, frame.site, this.isInEntryOrMain);
  }

  private readonly isInEntryOrMain = (site: CodeSite): boolean => {
    const { program, memory, isKernel } = this.thread.space;
    if (isKernel || site.module?.kind !== 'executable') return false;
    const entry = site.module.object?.elf.header.entry;
    if (entry && site.functionStart() === program.arch.functionEntry(site.module.runtime(entry), memory)) return true;
    if (this.goesPastMain) return false;
    const subprogram = site.subprogram();
    if (!subprogram) return MAIN_NAMES.includes(site.symbol()?.name.replace(/^\./, ''));
    const isMain = (): boolean =>
      Boolean(subprogram.holder(AT.main_subprogram)) ||
      (MAIN_NAMES.includes(subprogram.name) && !subprogram.linkageName?.startsWith('_'));
    return attempt(isMain) ?? false;
  };

  private damageAt(frame: MachineFrame, cfa: bigint): string | undefined {
    if (this.frames.length >= MAX_FRAMES) return `more than ${MAX_FRAMES} frames`;
    // Damaged rules can climb for ever without reading anything.
    const hasLeftMemory = ++this.steps % STEPS_PER_MEMORY_CHECK === 0 && !attempt(() => frame.memory.read(cfa - 1n, 1));
    if (hasLeftMemory) return `the frame at ${hex(cfa)} is not in the dump (corrupt stack?)`;
    const inner = frame.callee?.step;
    // Signal handlers and split-stack calls run on stacks of their own.
    const mayJump = this.thread.space.isKernel || inner?.interruption || frame.step?.interruption;
    const goesBack = inner && cfa < inner.cfa && !mayJump && frame.site.symbol()?.name !== '__morestack';
    return goesBack && !this.switchesStacks(frame) ? 'previous frame inner to this frame (corrupt stack?)' : undefined;
  }

  /** Whether the frame's callee is on another stack by design. A damaged frame pointer also leads downwards. */
  private switchesStacks(frame: MachineFrame): boolean {
    const { dwarf, frameChecks } = this.thread.space.program.arch;
    const { step, callee } = frame;
    if (step?.switchesStack || callee?.step?.switchesStack) return true;
    if (step?.method !== 'cfi' && step?.method !== 'prologue') return false;
    const isRestored = callee?.step?.method === 'cfi' && callee.step.saved.get(dwarf.stackPointer) !== undefined;
    return isRestored || Boolean(frameChecks?.maySwitchStacks(frame, step));
  }

  private closesCycle(frame: MachineFrame, caller: MachineFrame): boolean {
    const identity = (of: MachineFrame): string => `${of.step?.cfa} ${of.functionStart ?? of.pc}`;
    const key = identity(caller);
    if (key === identity(frame) || this.turningPoints.has(key)) return true;
    this.turningPoints.add(key);
    return false;
  }
}
