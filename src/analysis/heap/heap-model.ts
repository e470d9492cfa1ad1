import { hex } from '../../io/bytes.js';
import type { WalkedHeap } from '../../process/heap/allocator.js';
import { isFree, isLive, State, type ChunkTable } from '../../process/heap/chunk-table.js';
import type { ProcessHeap } from '../../process/heap/find-heap.js';
import { spanIndex, type Words } from '../../process/heap/words.js';
import type { ProcessState } from '../../process/process-state.js';
import type { Progress } from '../../symbols/environment.js';
import { counted } from '../../util/counted.js';
import { withCleanup } from '../../util/interrupts.js';
import { lazy } from '../../util/lazy.js';
import { Classes } from './classes.js';
import { PointerGraph } from './pointer-graph.js';
import { Roots } from './roots.js';
import type { HeapPlace } from './types.js';

const NOTES: Readonly<Partial<Record<number, string>>> = {
  [State.INTERNAL]: "the allocator's own",
  [State.DAMAGED]: 'its header is damaged, so this reaches to the next sound one',
  [State.CACHED]: "in a thread's cache",
  [State.UNMERGED]: 'in a fast bin',
  [State.SPARE]: 'the top of the heap',
};

/** A process's heap, walked, with what the questions about it share. */
export class HeapModel {
  readonly walked: WalkedHeap;
  readonly chunks: ChunkTable;
  readonly words: Words;
  readonly classes: Classes;
  readonly problems: readonly string[];

  constructor(
    readonly process: ProcessState,
    readonly found: ProcessHeap,
    private readonly progress: Progress,
  ) {
    this.walked = this.withProgress('Reading the heap', found.walk);
    this.chunks = this.walked.chunks;
    this.words = found.words;
    this.classes = new Classes(process, found.words);
    this.problems = [...found.caveats, ...this.walked.gaps, ...this.walked.doubts];
  }

  readonly roots = lazy(() => new Roots(this.process, this.words, this.walked));

  readonly graph = lazy(() =>
    this.withProgress(
      'Following pointers',
      (progress) => new PointerGraph(this.words, this.chunks, this.roots(), progress),
    ),
  );

  untagged(address: bigint): number {
    return Number(this.process.masks.data(address));
  }

  /** Its class, or else its size. */
  labelOf(index: number): string {
    return this.classOf(index) ?? counted(this.chunks.sizes[index], 'byte');
  }

  placeOf(index: number, address = this.chunks.starts[index]): HeapPlace {
    const [start, state] = [this.chunks.starts[index], this.chunks.states[index]];
    const isDamaged = state === State.DAMAGED;
    return {
      address: hex(address),
      kind: state === State.MAPPED ? 'mapped chunk' : 'chunk',
      state: isDamaged ? undefined : isFree(state) ? 'free' : 'in use',
      start: hex(start),
      size: this.chunks.sizes[index],
      offset: address - start,
      name: this.classOf(index),
      note: NOTES[state],
    };
  }

  locate(pointer: bigint): HeapPlace {
    const { chunks, walked } = this;
    const address = this.untagged(pointer);
    const holding = chunks.holding(address);
    const index = holding < 0 ? chunks.holding(address + walked.headerSize) : holding;
    return { ...(index < 0 ? this.outsideChunks(address) : this.placeOf(index, address)), address: hex(pointer) };
  }

  private outsideChunks(address: number): Pick<HeapPlace, 'kind' | 'note'> {
    const { program, core } = this.process;
    if (spanIndex(this.found.regions, address) >= 0) {
      const isDumped = this.words.nextDumped(address) === address;
      return { kind: 'heap memory', note: isDumped ? 'in no chunk that was read' : 'not in the core' };
    }
    const exact = BigInt(address);
    const file = program.moduleAt(exact)?.name ?? core.mappings.find(exact)?.path;
    if (file !== undefined) return { note: `it is in ${file}` };
    return {
      note: core.memory.segments.find(exact) ? 'it is in a stack or another mapping' : 'nothing is mapped there',
    };
  }

  private classOf(index: number): string | undefined {
    const { starts, sizes, states } = this.chunks;
    return isLive(states[index]) ? this.classes.objectIn(starts[index], sizes[index])?.className : undefined;
  }

  private withProgress<T>(task: string, work: (progress: (fraction: number) => void) => T): T {
    return withCleanup(
      () => this.progress(task, undefined),
      () => work((fraction) => this.progress(task, fraction)),
    );
  }
}
