import type { Architecture } from './architecture.js';

/** How Go's compiler and runtime lay out frames on one processor. Registers go by DWARF number. */
export interface GoFrames {
  /** Absent where a call pushes the return address. A function that has a frame keeps it at its stack pointer. */
  readonly linkRegister?: number;
  /** What a signal handler takes from the stack to save the link register, when it makes the code seem to call. */
  readonly injectedFrameSize?: number;
  /** Set where each frame starts with its caller's frame pointer, just below the return address. */
  readonly framePointer?: number;
  /** Holds the current goroutine, and so is the one register that outlives a call. */
  readonly goroutineRegister?: number;
  /** Where `crosscall2`, through which C calls Go, keeps the registers of C, from its canonical frame address. */
  readonly savedForC?: readonly (readonly [register: number, offset: number])[];
  /** Where `cgocallback` keeps the stack pointer of the callback before it, from its own stack pointer. */
  readonly outerCallbackSlot?: number;
}

function inTurn(registers: readonly number[], firstOffset: number): [number, number][] {
  return registers.map((register, index) => [register, firstOffset + index * 8]);
}

export function goFramesOf({ name }: Architecture): GoFrames | undefined {
  switch (name) {
    case 'i386:x86-64':
      return {
        framePointer: 6,
        goroutineRegister: 14,
        savedForC: inTurn([3, 12, 13, 14, 15, 6], -56),
        outerCallbackSlot: 0,
      };
    case 'i386':
      return { outerCallbackSlot: 0 };
    case 'aarch64':
      return {
        linkRegister: 30,
        injectedFrameSize: 16,
        goroutineRegister: 28,
        savedForC: [...inTurn([19, 20, 21, 22, 23, 24, 25, 26, 27, 28], -160), ...inTurn([29, 30], -16)],
        outerCallbackSlot: 16,
      };
    case 'arm':
      return { linkRegister: 14, injectedFrameSize: 4, goroutineRegister: 10 };
    case 'powerpc:common64':
      return { linkRegister: 65, injectedFrameSize: 32, goroutineRegister: 30 };
    case 'riscv:rv64':
      return { linkRegister: 1, injectedFrameSize: 8, goroutineRegister: 27 };
    case 's390:64-bit':
      return { linkRegister: 14, injectedFrameSize: 8, goroutineRegister: 13 };
    default:
      return undefined;
  }
}
