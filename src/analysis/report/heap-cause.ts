import { hex } from '../../io/bytes.js';
import { isFree, State } from '../../process/heap/chunk-table.js';
import { spanIndex } from '../../process/heap/words.js';
import type { Debugger } from '../../session/debugger.js';
import type { Frame } from '../../unwind/frame.js';
import { stackPointerOf } from '../../unwind/register-value.js';
import { attempt } from '../../util/errors.js';
import { summarise } from '../heap/census.js';
import { checkHeap } from '../heap/damage.js';
import type { HeapModel } from '../heap/heap-model.js';
import { openProcessHeap, type OpenHeap } from '../heap/process-heap.js';
import type { HeapSummary } from '../heap/types.js';
import { chunkWords } from '../heap/wording.js';
import { pendingUse } from './instruction.js';
import type { Diagnosis } from './process-cause.js';
import { framesFrom, machineryFrames, plainNameOf } from './runtime-frames.js';
import type { CauseKind, CrashCause } from './types.js';

/** A heap of up to this size is walked in a few hundredths of a second, whatever the cause. */
const SMALL_HEAP = 16 * 2 ** 20;
const WILD_POINTER_KINDS: readonly CauseKind[] = [
  'null-dereference',
  'invalid-access',
  'protection-fault',
  'bad-jump',
  'bus-error',
];
const ALLOCATOR_MESSAGE =
  /^(\w*alloc\w*|free|munmap_chunk|mremap_chunk|tcache_\w+)\(\)|double free|corrupted|malloc\.c|sysmalloc|invalid (fastbin|chunk)|break adjusted/;
const ALLOCATOR_FUNCTION = /^(__libc_|_int_)?(c?free|[mc]alloc|realloc|memalign)(_\w+|2)?$|^(unlink_chunk|tcache_\w+)$/;
const REGISTERS_SEARCHED = 32;
const FRAMES_SEARCHED = 3;
const MAX_STACK_WORDS = 512;
/** How far into an object a member is looked for. */
const OBJECT_REACH = 512;
/** From a pointer to the address that faults: a member's offset, or a string function's rounding down. */
const [LEAST_DISTANCE, MOST_DISTANCE] = [-64n, 4096n];
const SMALL_NUMBER = 0x10000n;
const PAGE_BITS = 12n;
/** How many words at the start of a freed chunk the allocator has surely written over. */
const LINK_WORDS: Readonly<Partial<Record<number, number>>> = {
  [State.CACHED]: 2,
  [State.UNMERGED]: 1,
  [State.FREE]: 2,
};

/** What the registers and stack of the innermost frames hold, as far as the program's own code and its caller. */
function wordsAtHand(top: Frame): Set<number> {
  const { memory, masks } = top.thread.space;
  const values = new Set<number>();
  const add = (value: bigint | undefined): unknown => value && values.add(Number(masks.data(value)));
  const frames = framesFrom(top, machineryFrames(top).length + FRAMES_SEARCHED);
  for (const { machine } of frames) {
    for (let number = 0; number < REGISTERS_SEARCHED; number++) add(attempt(() => machine.register(number)));
  }
  const word = BigInt(memory.pointerSize);
  // A function that calls no other may keep its variables below the stack pointer.
  const start = (stackPointerOf(top) ?? 0n) - 16n * word;
  const end = frames.map(({ machine }) => machine.cfa).findLast(Boolean) ?? start;
  attempt(() => {
    for (let at = start, left = MAX_STACK_WORDS; at < end && left--; at += word) add(memory.pointer(at));
  });
  return values;
}

/** The freed chunk that holds the pointer behind a fault. A live one that holds it too leaves that in doubt. */
function staleSource(heap: OpenHeap, top: Frame, fault: bigint): number | undefined {
  const { memory, masks } = top.thread.space;
  const { regions, words, systemBytes } = heap.found;
  const atHand = wordsAtHand(top);
  const leadsToFault = (address: number): boolean => {
    const word = attempt(() => memory.pointer(BigInt(address))) ?? 0n;
    const distance = masks.data(fault) - masks.data(word);
    // A small number is in any chunk, but one is telling: a list's end, which glibc stores as the number of its page.
    const isTelling = word >= SMALL_NUMBER || (word === BigInt(address) >> PAGE_BITS && atHand.has(Number(word)));
    return isTelling && distance >= LEAST_DISTANCE && distance < MOST_DISTANCE;
  };
  const pairs = [...atHand]
    .filter((pointer) => pointer % words.size === 0 && spanIndex(regions, pointer) >= 0)
    .flatMap((pointer) =>
      Array.from({ length: OBJECT_REACH / words.size }, (_, i) => [pointer, pointer + i * words.size]),
    )
    .filter(([, address]) => leadsToFault(address));
  if (!pairs.length && systemBytes > SMALL_HEAP) return undefined;
  const { chunks } = heap.model();
  const sources = pairs.flatMap(([pointer, address]) =>
    chunks.holding(pointer) === chunks.holding(address) ? address : [],
  );
  if (!sources.length && systemBytes <= SMALL_HEAP) sources.push(...listLinks(heap.model()).filter(leadsToFault));
  const holders = new Set(sources.map((address) => chunks.holding(address)));
  const [holder] = holders;
  return holders.size === 1 && isFree(chunks.states[holder]) ? Math.min(...sources.slice(0, OBJECT_REACH)) : undefined;
}

/** What the allocator writes over the start of a chunk that it sets aside is found nowhere else. */
function listLinks({ chunks, words }: HeapModel): number[] {
  const links: number[] = [];
  for (let index = 0; index < chunks.count; index++) {
    const [start, state] = [chunks.starts[index], chunks.states[index]];
    if (state === State.CACHED || state === State.UNMERGED) links.push(start, start + words.size);
  }
  return links;
}

function useAfterFree(heap: OpenHeap, cause: CrashCause, frame: Frame): CrashCause | undefined {
  const fault = cause.address === undefined ? pendingUse(frame).address : BigInt(cause.address);
  const source = fault ? staleSource(heap, frame, fault) : undefined;
  if (source === undefined) return undefined;
  const chunk = heap.model().locate(BigInt(source));
  const { words, chunks } = heap.model();
  // Only the allocator's own links cannot have been copied out before the chunk was freed.
  const linkWords = LINK_WORDS[chunks.states[chunks.holding(source)]] ?? 0;
  const verdict = `${(chunk.offset ?? 0) < linkWords * words.size ? '' : 'perhaps '}a use after free`;
  const finding = `That pointer is at offset ${chunk.offset} of ${chunkWords({ ...chunk, state: undefined })}, which was freed: ${verdict}.`;
  return { ...cause, summary: withFinding(cause, finding), chunk };
}

function withFinding(cause: CrashCause, finding: string): string {
  return `${cause.summary.replace(/\.?$/, '.')} ${finding}`;
}

/** Of several damaged chunks, the one that the allocator had at hand. */
function damagedHeap(model: HeapModel, cause: CrashCause, frame: Frame): CrashCause | undefined {
  const { damage } = checkHeap(model);
  const { chunks, words } = model;
  const atHand = wordsAtHand(frame);
  const isAtHand = (start: number): boolean => atHand.has(start) || atHand.has(start - 2 * words.size);
  const first = damage.find(({ chunk }) => isAtHand(Number(chunk?.start))) ?? damage.at(0);
  if (first) {
    const { chunk, problem, previous } = first;
    const what = chunk ? `The heap is damaged at chunk ${chunk.start}: ${problem}.` : `${problem}.`;
    return {
      ...cause,
      summary: withFinding(cause, previous ? `${what} Before it is ${chunkWords(previous)}.` : what),
      chunk,
    };
  }
  const freed = [...atHand].filter(
    (start) =>
      isFree(chunks.states[chunks.startingAt(start)]) && chunks.states[chunks.startingAt(start)] !== State.SPARE,
  );
  if (!cause.message?.includes('double free') || freed.length !== 1) return undefined;
  return {
    ...cause,
    summary: withFinding(cause, `Chunk ${hex(freed[0])} is free already.`),
    chunk: model.locate(BigInt(freed[0])),
  };
}

function isInAllocator({ kind, message = '' }: CrashCause, frame: Frame): boolean {
  if (kind === 'libc-abort' || kind === 'assertion')
    return ALLOCATOR_MESSAGE.test(message) || (kind === 'assertion' && callsAllocator(frame));
  return WILD_POINTER_KINDS.includes(kind) && callsAllocator(frame);
}

function callsAllocator(frame: Frame): boolean {
  return machineryFrames(frame).some((each) => ALLOCATOR_FUNCTION.test(plainNameOf(each) ?? ''));
}

/** Adds what the heap says to a fault through a wild pointer, or to a failure inside the allocator. */
export function withHeapFinding(session: Debugger, diagnosis: Diagnosis): Diagnosis {
  const { cause, frame } = diagnosis;
  const isDamage = frame && isInAllocator(cause, frame);
  if (!frame || !(isDamage || WILD_POINTER_KINDS.includes(cause.kind))) return diagnosis;
  const found = attempt(() => {
    const heap = openProcessHeap(session);
    return isDamage ? damagedHeap(heap.model(), cause, frame) : useAfterFree(heap, cause, frame);
  });
  return found ? { ...diagnosis, cause: found } : diagnosis;
}

/** Only of a heap that is small, or has been walked for the cause. */
export function reportedHeap(session: Debugger, { chunk }: CrashCause): HeapSummary | undefined {
  return attempt(() => {
    const heap = openProcessHeap(session);
    return chunk || heap.found.systemBytes <= SMALL_HEAP ? summarise(heap.model()) : undefined;
  });
}
