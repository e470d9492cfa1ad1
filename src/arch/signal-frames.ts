import type { Note } from '../elf/notes.js';
import { fromInteger } from '../io/bytes.js';
import { attempt } from '../util/errors.js';
import type { Memory } from '../io/memory.js';
import type { Slots } from './slots.js';
import type { SavedRegister, UnwindInput, Unwinder, UnwindStep } from './unwinding.js';

/** The code that a signal handler returns to, and where Linux has left the interrupted registers by then. */
export interface Trampoline {
  /** Each instruction's bytes in hexadecimal, in memory order. */
  readonly code: readonly string[];
  /** The address of the saved general registers. `done` counts the instructions that have already run. */
  locate(sp: bigint, memory: Memory, done: number): bigint;
  /** Recognises the frame by the stack alone, for a trampoline in a C library whose file is not at hand. */
  isOnStack?(sp: bigint, memory: Memory): boolean;
  /** The other saved registers, dressed as a core's notes. It may fail with a MemoryError. */
  notes(base: bigint, memory: Memory, current: readonly Note[]): Note[];
}

export interface SignalFrameLayout {
  readonly trampolines: readonly Trampoline[];
  readonly slots: Slots;
  /** The names of the general registers, indexed by DWARF number. */
  readonly numbered: readonly string[];
  readonly stackPointer: number;
  readonly pcRegister: string;
}

interface Pattern {
  readonly trampoline: Trampoline;
  readonly bytes: Buffer;
  /** How many instructions, and how many bytes, lie before the pc. */
  readonly done: number;
  readonly before: bigint;
}

function patternsOf(trampoline: Trampoline): Pattern[] {
  const bytes = Buffer.from(trampoline.code.join(''), 'hex');
  return trampoline.code.map((_, done) => ({
    trampoline,
    bytes,
    done,
    before: BigInt(trampoline.code.slice(0, done).join('').length / 2),
  }));
}

function recognise(
  patterns: readonly Pattern[],
  { pc, isInterrupted, memory }: UnwindInput,
  sp: bigint,
): Pattern | undefined {
  const first = attempt(() => memory.readSome(pc, 1)[0]);
  if (first === undefined) {
    return patterns.find(
      ({ trampoline, done }) => !done && !isInterrupted && attempt(() => trampoline.isOnStack?.(sp, memory)),
    );
  }
  // A handler returns to the first instruction. Only another signal or a dump can stop a thread at a later one.
  return patterns.find(
    ({ bytes, done, before }) =>
      (!done || isInterrupted) &&
      first === bytes[Number(before)] &&
      attempt(() => memory.read(pc - before, bytes.length).equals(bytes)),
  );
}

function contextStep(layout: SignalFrameLayout, trampoline: Trampoline, base: bigint, memory: Memory): UnwindStep {
  const addressOf = (name: string): bigint => base + BigInt(layout.slots.get(name)?.offset ?? 0);
  const saved = new Map<number, SavedRegister>();
  layout.numbered.forEach((name, number) => layout.slots.has(name) && saved.set(number, { at: addressOf(name) }));
  return {
    method: 'signal context',
    interruption: 'signal',
    cfa: memory.pointer(addressOf(layout.numbered[layout.stackPointer])),
    pc: memory.pointer(addressOf(layout.pcRegister)),
    saved,
    context: {
      general(name) {
        const slot = layout.slots.get(name);
        return slot && attempt(() => memory.read(addressOf(name), slot.size));
      },
      notes: (current) => attempt(() => trampoline.notes(base, memory, current)) ?? [],
    },
  };
}

export function signalUnwinder(layout: SignalFrameLayout): Unwinder {
  const patterns = layout.trampolines.flatMap(patternsOf);
  return (input) => {
    const sp = input.register(layout.stackPointer);
    const found = sp === undefined ? undefined : recognise(patterns, input, sp);
    if (sp === undefined || !found) return undefined;
    return contextStep(layout, found.trampoline, found.trampoline.locate(sp, input.memory, found.done), input.memory);
  };
}

export function isTrampoline({ trampolines }: SignalFrameLayout, address: bigint, memory: Memory): boolean {
  const isAt = (hex: string): boolean => attempt(() => memory.read(address, hex.length / 2).toString('hex')) === hex;
  return trampolines.some(({ code }) => isAt(code.join('')));
}

/** An instruction word as `Trampoline.code` wants it. */
export function instructionWord(word: number, littleEndian = true): string {
  return fromInteger(BigInt(word), 4, littleEndian).toString('hex');
}
