import { LONGEST_INSTRUCTION, type Decoder, type Effect } from './instructions.js';

/** A register's value on entry to the function, plus a constant. */
export interface Symbolic {
  readonly origin: number;
  readonly offset: number;
}

/** What a function has done to its frame by some point. */
export interface FrameState {
  /** The registers that have changed. Undefined means "to something that we cannot follow". */
  readonly values: ReadonlyMap<number, Symbolic | undefined>;
  /** Where entry values have been stored, as offsets from the entry value of the stack pointer. */
  readonly savedAt: ReadonlyMap<number, number>;
}

export const ON_ENTRY: FrameState = { values: new Map(), savedAt: new Map() };

export interface Walk {
  /** The function's code from its first byte. It may run on into other functions. */
  readonly code: Buffer;
  readonly decode: Decoder;
  /** The offset of the frame's pc in `code`. */
  readonly goal: number;
  /** Whether the goal is a return address. Another path may lead there with another frame, if the call never returns. */
  readonly isAfterCall: boolean;
  readonly stackPointer: number;
  readonly linkRegister: number | undefined;
}

export function valueOf({ values }: FrameState, register: number): Symbolic | undefined {
  return values.has(register) ? values.get(register) : { origin: register, offset: 0 };
}

function applied(before: FrameState, effects: readonly Effect[], stackPointer: number): FrameState {
  if (!effects.length) return before;
  const state = { values: new Map(before.values), savedAt: new Map(before.savedAt) };
  for (const effect of effects) {
    const base = effect.kind === 'clobber' ? undefined : valueOf(state, effect.base);
    const sum = base && effect.kind !== 'clobber' ? { ...base, offset: base.offset + effect.offset } : undefined;
    const slot = sum?.origin === stackPointer ? sum.offset : undefined;
    if (effect.kind === 'store') {
      const stored = valueOf(state, effect.register);
      // A register is saved before it is first changed, so only its first store can be of its entry value.
      if (slot !== undefined && stored?.offset === 0 && !state.savedAt.has(stored.origin))
        state.savedAt.set(stored.origin, slot);
    } else if (effect.kind === 'load') {
      const origin = [...state.savedAt].find(([, at]) => at === slot)?.[0];
      state.values.set(effect.register, origin === undefined ? undefined : { origin, offset: 0 });
    } else state.values.set(effect.register, sum);
  }
  return state;
}

function weightOf(state: FrameState, stackPointer: number): number {
  const sp = valueOf(state, stackPointer);
  return state.savedAt.size + (sp?.origin === stackPointer ? -sp.offset : 2 ** 32);
}

/**
 * Follows a function's branches from its entry to the goal. Compilers give an instruction the same frame on every
 * path to it, so any path will do, and this sees through early returns and prologues that only some paths run.
 * If only a jump table leads there, the answer is the fullest frame at any jump that could not be followed.
 */
export function frameStateAt({
  code,
  decode,
  goal,
  isAfterCall,
  stackPointer,
  linkRegister,
}: Walk): FrameState | undefined {
  const visited = new Set<number>();
  const pending: [number, FrameState][] = [[0, ON_ENTRY]];
  // A call may never return, and then what follows belongs to another path. So paths through calls are tried last.
  const afterCalls: [number, FrameState][] = [];
  let atUnknownJump: FrameState | undefined;
  for (let next = pending.pop(); next; next = pending.pop() ?? afterCalls.shift()) {
    const [at, before] = next;
    if (at === goal && !isAfterCall) return before;
    if (at < 0 || at + LONGEST_INSTRUCTION > code.length || visited.has(at)) continue;
    visited.add(at);
    const { size, effects = [], flow, distance = 0 } = decode(code, at);
    const linking: Effect[] =
      flow === 'call' && linkRegister !== undefined ? [{ kind: 'clobber', register: linkRegister }] : [];
    const state = applied(before, [...effects, ...linking], stackPointer);
    if (flow === 'call' && at + size === goal && isAfterCall) return state;
    if (flow === 'jump' || flow === 'branch') pending.push([at + distance, state]);
    if (flow === 'call') afterCalls.push([at + size, state]);
    else if (flow === undefined || flow === 'branch') pending.push([at + size, state]);
    else if (
      flow === 'unknown' &&
      (!atUnknownJump || weightOf(state, stackPointer) > weightOf(atUnknownJump, stackPointer))
    ) {
      atUnknownJump = state;
    }
  }
  return atUnknownJump;
}
