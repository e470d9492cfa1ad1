import { attempt, DebuggerError } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import { PythonCode } from './code.js';
import type { PythonObjects } from './objects.js';

export interface PythonFrame {
  readonly address: bigint;
  readonly code: PythonCode;
  readonly line: number | undefined;
  /** An address in the C frame of the call to the interpreter that runs it. Absent if damage hides that. */
  anchor?: bigint;
}

/** Innermost first. */
export interface PythonStack {
  readonly frames: readonly PythonFrame[];
  readonly stopReason?: string;
}

const MAX_FRAMES = 2 ** 20;
/** From this owner up, a frame is the interpreter's own: the one that each call from C keeps on the C stack. */
const FIRST_INTERNAL_OWNER = 3;
/** From 3.14, the low bits of a reference in a frame say how it is counted. */
const REFERENCE_TAG = 3n;
const MAX_GLOBALS = 4096;

export class FrameReader {
  private readonly codes = new Map<bigint, PythonCode>();

  constructor(private readonly objects: PythonObjects) {}

  stackOf(threadState: bigint): PythonStack {
    const frames: PythonFrame[] = [];
    let stopReason: string | undefined;
    attempt(
      () => this.walk(threadState, frames),
      (problem) => (stopReason = problem),
    );
    return { frames, stopReason };
  }

  /** Those that are bound. Code outside functions has its variables in a dictionary, with Python's own among them. */
  variablesOf({ address, code }: PythonFrame): { name: string; object: bigint }[] {
    const { objects } = this;
    const { locals, namespace } = objects.layout.frame;
    const inSlots = code.variables().flatMap(({ name, isInCell }, slot) => {
      const held = objects.pointer(address, locals + slot * objects.memory.pointerSize) & ~REFERENCE_TAG;
      const isCell = isInCell && held && attempt(() => objects.typeOf(held).name) === 'cell';
      const object = isCell ? objects.member(held, 0) : held;
      return object ? [{ name, object }] : [];
    });
    const dictionary = code.name === '<module>' ? objects.pointer(address, namespace) : 0n;
    const entries = dictionary ? (attempt(() => objects.entries(dictionary, MAX_GLOBALS).first) ?? []) : [];
    const named = entries.flatMap(([key, object]) => attempt(() => ({ name: objects.name(key), object })) ?? []);
    return [...inSlots, ...named.filter(({ name }) => !/^__\w+__$/.test(name))];
  }

  private walk(threadState: bigint, frames: PythonFrame[]): void {
    const { objects } = this;
    const { thread, stackRecord, frame: offsets } = objects.layout;
    let record = stackRecord && objects.pointer(threadState, thread.frame);
    const frameIn = (holder: bigint | undefined): bigint =>
      holder && stackRecord ? objects.pointer(holder, stackRecord.frame) : 0n;
    let address = stackRecord ? frameIn(record) : objects.pointer(threadState, thread.frame);
    let outer = record && stackRecord && objects.pointer(record, stackRecord.previous);
    let unanchored = 0;
    for (const seen = new Set<bigint>(); address; address = objects.pointer(address, offsets.previous)) {
      if (seen.has(address) || seen.size >= MAX_FRAMES)
        throw new DebuggerError('the chain of Python frames does not end');
      seen.add(address);
      if (outer && stackRecord && address === frameIn(outer))
        [record, outer] = [outer, objects.pointer(outer, stackRecord.previous)];
      if (objects.memory.read(address + BigInt(offsets.owner), 1)[0] >= FIRST_INTERNAL_OWNER) {
        for (; unanchored < frames.length; unanchored++) frames[unanchored].anchor ??= address;
        continue;
      }
      const code = memoize(
        this.codes,
        objects.pointer(address, offsets.code) & ~REFERENCE_TAG,
        (at) => new PythonCode(objects, at),
      );
      // 3.13 calls a class's __init__ through a frame of its own, which it never shows.
      if (code.file === '__init__' && code.name === '__init__') continue;
      const instruction = objects.pointer(address, offsets.instruction);
      frames.push({ address, code, line: attempt(() => code.lineOf(instruction)), anchor: record });
    }
  }
}
