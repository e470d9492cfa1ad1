import { basename } from 'node:path';
import { hex, toUnsigned } from '../../io/bytes.js';
import type { WalkedHeap } from '../../process/heap/allocator.js';
import { stackTopOf, unusedStacks } from '../../process/heap/stacks.js';
import { spansWithout, type Span, type Words } from '../../process/heap/words.js';
import type { ProcessState } from '../../process/process-state.js';
import { threadPointerOf } from '../../process/thread-identities.js';
import type { Thread } from '../../unwind/thread.js';
import { attempt } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import type { HeapReference } from './process-types.js';

/** A word outside the heap: its address, or a register. */
export type Root = number | { readonly thread: Thread; readonly register: string };

const FRAMES_SEARCHED = 4096;
/** How near its thread pointer the variables of the main thread are taken to be. They have no mapping of their own. */
const THREAD_LOCAL_REACH = 4096;

/** Everything outside the heap's chunks that can hold a pointer. */
export class Roots {
  /** Globals, then stacks, then the rest, so that a path starts at the place that says most. */
  private readonly spans: readonly Span[];
  private readonly stackOwners = new Map<Span | undefined, Thread[]>();

  constructor(
    private readonly process: ProcessState,
    private readonly words: Words,
    heap: WalkedHeap,
  ) {
    for (const thread of process.threads)
      memoize(this.stackOwners, words.spanAt(stackTopOf(thread) ?? 0), () => []).push(thread);
    this.stackOwners.delete(undefined);
    const dumped = words.spans.map(({ start, dumpedEnd }) => ({ start, end: dumpedEnd }));
    const rank = ({ start }: Span): number =>
      process.program.moduleAt(BigInt(start)) ? 0 : this.stackOwners.has(words.spanAt(start)) ? 1 : 2;
    this.spans = spansWithout(dumped, [...heap.ownMemory, ...unusedStacks(process, words)])
      .map((span) => ({ ...span, rank: rank(span) }))
      .sort((a, b) => a.rank - b.rank);
  }

  /** With each word that is not zero. */
  forEach(visit: (value: number, root: Root) => void): void {
    const { words } = this;
    for (const { start, end } of this.spans) {
      for (let at = Math.ceil(start / words.size) * words.size; at + words.size <= end; at += words.size) {
        const value = words.pointerAt(at);
        if (value > 0) visit(value, at);
      }
    }
    for (const thread of this.process.threads) attempt(() => this.forEachRegister(thread, visit));
  }

  describe(root: Root, value: number): HeapReference {
    if (typeof root !== 'number')
      return { from: 'register', name: `$${root.register} of thread ${root.thread.number}`, value: hex(value) };
    return { ...this.placeOf(root), address: hex(root), value: hex(value) };
  }

  /** Vector registers too: a copy that is under way may have the only pointer in one. */
  private forEachRegister(thread: Thread, visit: (value: number, root: Root) => void): void {
    const { size, isLittleEndian } = this.words;
    const { registers } = thread;
    for (const { name, slices } of registers.all) {
      const bytes = slices ? undefined : registers.raw(name);
      for (let at = 0; bytes && at + size <= bytes.length; at += size) {
        const value = toUnsigned(bytes.subarray(at, at + size), isLittleEndian);
        if (value) visit(Number(this.process.masks.data(value)), { thread, register: name });
      }
    }
  }

  private placeOf(address: number): Pick<HeapReference, 'from' | 'name'> {
    const { program, core, threads } = this.process;
    const exact = BigInt(address);
    const [module, symbol] = [program.moduleAt(exact), program.symbolAt(exact)];
    if (symbol?.minimal?.size)
      return { from: 'global', name: symbol.name + (exact > symbol.address ? `+${exact - symbol.address}` : '') };
    if (module) return { from: 'global', name: `the data of ${basename(module.name)}` };
    const onStack = this.stackPlace(address);
    if (onStack !== undefined) return { from: 'stack', name: onStack };
    const near = threads.find(
      (thread) => Math.abs(Number(threadPointerOf(thread) ?? 0n) - address) < THREAD_LOCAL_REACH,
    );
    if (near) return { from: 'thread-local', name: `the thread-local storage of thread ${near.number}` };
    const [owner] = this.stackOwners.get(this.words.spanAt(address)) ?? [];
    if (owner) return { from: 'stack', name: `the stack of thread ${owner.number}` };
    return { from: 'mapping', name: core.mappings.find(exact)?.path ?? 'anonymous memory' };
  }

  /** A function's part of the stack ends at its canonical frame address. */
  private stackPlace(address: number): string | undefined {
    for (const thread of this.stackOwners.get(this.words.spanAt(address)) ?? []) {
      for (
        let level = 0, frame = thread.stack.at(0);
        frame && level < FRAMES_SEARCHED;
        frame = thread.stack.at(++level)
      ) {
        const { cfa } = frame.machine;
        if (frame.kind === 'normal' && cfa !== undefined && address < cfa)
          return `the stack of thread ${thread.number}, in #${level} ${frame.name ?? '??'}`;
      }
    }
    return undefined;
  }
}
