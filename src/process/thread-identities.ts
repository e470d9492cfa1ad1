import { threadPointer } from '../arch/index.js';
import type { AddressSpace } from '../unwind/address-space.js';
import type { Thread } from '../unwind/thread.js';
import { attempt } from '../util/errors.js';
import { lazy } from '../util/lazy.js';
import { RangeTable, type AddressRange } from '../util/sorted.js';
import { descriptorSize, glibcOffset, listedThreadPointer } from './glibc-threads.js';

/** glibc's descriptor of a thread has had from 1,200 to 2,400 bytes. What we look for lies this near the pointer. */
const DESCRIPTOR_REACH = 2048;

export function threadPointerOf(thread: Thread): bigint | undefined {
  return attempt(() => threadPointer(thread.space.program.arch, thread.registers)) || listedThreadPointer(thread);
}

/** How the C library knows the threads of a core: by their descriptors, and by the IDs that those hold. */
export class ThreadIdentities {
  constructor(
    private readonly space: AddressSpace,
    private readonly threads: readonly Thread[],
  ) {}

  /** The thread whose descriptor holds the address. */
  describedAt(address: bigint): Thread | undefined {
    return this.descriptors().find(address)?.thread;
  }

  withId(id: number): Thread | undefined {
    return this.ids().byId.get(id);
  }

  /** Whether every thread's ID is known as the library has it, so that any other is that of no live thread. */
  get areAllKnown(): boolean {
    return this.ids().areAllKnown;
  }

  private readonly descriptors = lazy(() => {
    const { variant, pointerBias } = this.space.program.arch.threadLocal;
    const rangeOf = (thread: Thread): (AddressRange & { thread: Thread })[] => {
      const pointer = threadPointerOf(thread);
      if (!pointer) return [];
      const start = variant === 2 ? pointer : pointer - BigInt(pointerBias + DESCRIPTOR_REACH);
      return [{ start, end: start + BigInt(DESCRIPTOR_REACH), thread }];
    };
    return new RangeTable(this.threads.flatMap(rangeOf));
  });

  /** A debugger outside a container writes its own IDs for the threads, and the locks hold those from inside. */
  private readonly ids = lazy(() => {
    const { memory } = this.space;
    const { ranges } = this.descriptors();
    const idAt = (address: bigint): number | undefined => attempt(() => Number(memory.unsigned(address, 4)));
    const holdsOwnId = ({ start, thread }: (typeof ranges)[number]): boolean => {
      const id = Buffer.alloc(4);
      if (memory.littleEndian) id.writeUInt32LE(thread.id >>> 0);
      else id.writeUInt32BE(thread.id >>> 0);
      return attempt(() => memory.read(start, DESCRIPTOR_REACH).includes(id)) ?? false;
    };
    const asDumped = new Map(this.threads.map((thread) => [thread.id, thread]));
    // With no descriptors there is nothing to check them against. Linux itself always writes the IDs from inside.
    if (!ranges.length || ranges.slice(0, 2).every(holdsOwnId))
      return { byId: asDumped, areAllKnown: ranges.length > 0 };
    const offset = this.idOffset();
    const inside =
      offset === undefined ? [] : ranges.map(({ start, thread }) => [idAt(start + offset) ?? 0, thread] as const);
    const byId = new Map(inside.filter(([id]) => id > 0));
    return byId.size
      ? { byId, areAllKnown: byId.size === this.threads.length }
      : { byId: asDumped, areAllKnown: false };
  });

  /** Where the ID is, from the start of the ranges above. */
  private idOffset(): bigint | undefined {
    const { space } = this;
    return attempt(() => {
      const offset = glibcOffset(space, 'pthread_tid');
      if (offset === undefined || space.program.arch.threadLocal.variant === 2) return offset;
      const size = descriptorSize(space);
      return size === undefined ? undefined : BigInt(DESCRIPTOR_REACH) - size + offset;
    });
  }
}
