import type { KernelDump } from '../corefile/kdump/kernel-dump.js';
import { attempt } from '../util/errors.js';

const CHUNK_SIZE = 2 ** 22;
const SMALLEST_PAGE = 4096n;
/** A damaged bitmap can promise far more pages than the file has. */
const MAX_UNREADABLE_PAGES = 65536;

/** The physical addresses at which the bytes occur, lowest first. This reads the dump until the caller stops asking. */
export function* findInDump(dump: KernelDump, pattern: Buffer): Generator<bigint> {
  let unreadable = 0;
  for (const { start, end } of dump.heldRanges()) {
    let tail: Buffer = Buffer.alloc(0);
    for (let address = start; address < end;) {
      const chunk = attempt(() => dump.memory.readSome(address, Math.min(CHUNK_SIZE, Number(end - address))));
      if (!chunk) {
        if (++unreadable > MAX_UNREADABLE_PAGES) return;
        tail = tail.subarray(0, 0);
        address += SMALLEST_PAGE;
        continue;
      }
      const across = Buffer.concat([tail, chunk.subarray(0, pattern.length - 1)]).indexOf(pattern);
      if (across >= 0) yield address - BigInt(tail.length - across);
      for (let at = chunk.indexOf(pattern); at >= 0; at = chunk.indexOf(pattern, at + 1)) yield address + BigInt(at);
      tail = chunk.subarray(Math.max(0, chunk.length - pattern.length + 1));
      address += BigInt(chunk.length);
    }
  }
}
