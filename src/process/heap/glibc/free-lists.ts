import { hex } from '../../../io/bytes.js';
import type { Damage } from '../allocator.js';
import { isFree, State, type ChunkTable } from '../chunk-table.js';
import { MISSING, PAGE, spanIndex, type Span, type Words } from '../words.js';
import type { Arenas } from './arenas.js';
import { BIN_COUNT, type ChunkLayout } from './layout.js';
import { wordText } from './region-walk.js';
import type { CacheBin } from './thread-caches.js';

const HALF = 2 ** 32;

/** A list of free chunks that their headers do not show to be free. */
interface SingleList extends CacheBin {
  readonly state: typeof State.CACHED | typeof State.UNMERGED;
  /** From where a link points to the start of the chunk as the program has it. */
  readonly bias: number;
}

function xor(a: number, b: number): number {
  return ((Math.floor(a / HALF) ^ Math.floor(b / HALF)) >>> 0) * HALF + ((a ^ b) >>> 0);
}

export class FreeLists {
  readonly damage: Damage[] = [];
  /** Set if a list leads to where the core has nothing, so that free chunks behind that are taken to be in use. */
  isCutShort = false;

  /** `unwalked` is what the walk could not divide into chunks, in address order. */
  constructor(
    private readonly words: Words,
    private readonly layout: ChunkLayout,
    private readonly chunks: ChunkTable,
    private readonly found: Arenas | undefined,
    private readonly unwalked: readonly Span[],
  ) {}

  /** Marks the chunks in threads' caches and in fast bins. `isRecent` says that the library has the symbols of 2.32. */
  markSingleLists(caches: readonly CacheBin[], isRecent: boolean): void {
    const lists = [...caches.map((bin): SingleList => ({ ...bin, state: State.CACHED, bias: 0 })), ...this.fastBins()];
    const used = lists.filter(({ head, count }) => count || this.words.at(head) > 0);
    const isMangled = used.reduce((votes, list) => votes + this.manglingVote(list), isRecent ? 1.5 : 0) > 0;
    for (const list of used) this.mark(list, isMangled);
  }

  /** The other free chunks are on rings that link both ways. Each link is judged alone, so no ring is followed. */
  checkRings(): Damage[] {
    const { words, layout, chunks } = this;
    const heads = new Set(this.ringHeads());
    const isMember = (target: number): boolean =>
      heads.has(target) ||
      chunks.states[chunks.startingAt(target + layout.header)] === State.FREE ||
      this.isUnwalked(target + layout.header);
    const problemOf = (chunk: number): string | undefined => {
      for (const [name, link, opposite] of [
        ['forward', 2, 3],
        ['backward', 3, 2],
      ] as const) {
        const at = chunk + link * layout.word;
        const target = words.at(at);
        const answer = words.at(target + opposite * layout.word);
        if (target === MISSING) continue;
        if (!isMember(target)) return `${name} link is ${wordText(words, at)}, which is no free chunk`;
        // If the other's link leads nowhere, the damage is to that one.
        if (
          answer !== chunk &&
          answer !== MISSING &&
          isMember(answer) &&
          words.at(answer + link * layout.word) === target
        )
          return `${name} link is ${hex(target)}, which does not link back to it`;
      }
      return undefined;
    };
    const damage: Damage[] = [];
    for (let index = 0; index < chunks.count; index++) {
      const problem = chunks.states[index] === State.FREE && problemOf(chunks.starts[index] - layout.header);
      if (problem) damage.push({ chunk: chunks.starts[index], problem });
    }
    for (const head of heads) {
      const problem = problemOf(head);
      if (problem) damage.push({ problem: `The bin at ${hex(head + layout.header)} is damaged: its ${problem}` });
    }
    return damage;
  }

  private *ringHeads(): Generator<number> {
    const { found, layout } = this;
    for (const { address } of found?.arenas ?? []) {
      for (let bin = 0; found && bin < BIN_COUNT; bin++) yield address + found.layout.bins + (bin - 1) * layout.header;
    }
  }

  private fastBins(): SingleList[] {
    const { found, layout } = this;
    return (found?.arenas ?? []).flatMap(({ address }) =>
      Array.from({ length: found?.layout.fastBinCount ?? 0 }, (_, bin) => ({
        head: address + (found?.layout.fastBins ?? 0) + bin * layout.word,
        usableSize: (bin + 2) * layout.header - layout.word,
        state: State.UNMERGED,
        bias: layout.header,
      })),
    );
  }

  /** From glibc 2.32 a link is stored mixed with the number of its own page. Most lists will show whether it is. */
  private manglingVote({ head, bias }: SingleList): number {
    const first = this.words.pointerAt(head) + bias;
    const stored = this.words.at(first);
    if (stored === MISSING) return 0;
    const leadsOn = (link: number): number => Number(link === 0 || this.chunks.startingAt(link + bias) >= 0);
    return leadsOn(xor(stored, Math.floor(first / PAGE))) - leadsOn(stored);
  }

  private isUnwalked(address: number): boolean {
    return spanIndex(this.unwalked, address) >= 0;
  }

  private mark({ head, usableSize, count, state, bias }: SingleList, isMangled: boolean): void {
    const { words, chunks } = this;
    const list = state === State.CACHED ? "a thread's cache" : 'a fast bin';
    let holder: number | undefined;
    const blame = (what: string): void => {
      const stored = wordText(words, holder ?? head);
      const problem =
        holder === undefined
          ? `The head of ${list}, at ${hex(head)}, is ${stored}, ${what}`
          : `link in ${list} is ${stored}, ${what}`;
      this.damage.push({ chunk: holder, problem });
    };
    let length = 0;
    for (let link = words.pointerAt(head); link; length++) {
      const start = link + bias;
      const index = chunks.startingAt(start);
      if (link === MISSING || this.isUnwalked(start)) return void (this.isCutShort = true);
      if (index < 0) return blame('which leads to no chunk');
      if (isFree(chunks.states[index]))
        return void this.damage.push({
          chunk: start,
          problem: `place in ${list} is not its only one on a free list, as after a double free`,
        });
      if (chunks.states[index] !== State.IN_USE || (usableSize !== undefined && chunks.sizes[index] !== usableSize))
        return blame(`which leads to ${hex(start)}, a chunk of another size`);
      chunks.states[index] = state;
      holder = start;
      const stored = words.at(start);
      link = isMangled && stored !== MISSING ? xor(stored, Math.floor(start / PAGE)) : stored;
    }
    // A thread that was stopped between changing a list and its count is off by one.
    if (count !== undefined && count > length + 1) blame(`which ends the list after ${length} of its ${count} chunks`);
  }
}
