import { SMALLEST_PAGE, type Memory } from '../../io/memory.js';
import { attempt, DebuggerError } from '../../util/errors.js';

export interface MemoryRun {
  readonly address: bigint;
  readonly bytes: Buffer;
}

const MAX_LENGTH = 2 ** 24;

/** The stretches of a range that the dump has. */
export function readableRuns(memory: Memory, start: bigint, length: number): MemoryRun[] {
  if (length > MAX_LENGTH) throw new DebuggerError(`At most ${MAX_LENGTH} bytes can be read at once.`);
  const limit = 1n << BigInt(memory.pointerSize * 8);
  const end = start + BigInt(length) < limit ? start + BigInt(length) : limit;
  const runs: { address: bigint; pieces: Buffer[] }[] = [];
  let isInRun = false;
  for (let address = start < 0n ? 0n : start; address < end;) {
    const piece = attempt(() => memory.readSome(address, Number(end - address)));
    if (piece?.length && !isInRun) runs.push({ address, pieces: [] });
    isInRun = Boolean(piece?.length);
    if (piece?.length) runs[runs.length - 1].pieces.push(piece);
    address += piece?.length ? BigInt(piece.length) : SMALLEST_PAGE - (address % SMALLEST_PAGE);
  }
  return runs.map(({ address, pieces }) => ({ address, bytes: Buffer.concat(pieces) }));
}
