import type { Memory } from '../io/memory.js';
import { ByteSource } from '../io/source.js';

/** A range of memory seen as a file, for images that exist only there, like the vDSO. */
export class MemorySource extends ByteSource {
  constructor(
    private readonly memory: Memory,
    private readonly start: bigint,
    readonly size: number,
    readonly name: string,
  ) {
    super();
  }

  protected fetch(offset: number, length: number): Buffer {
    return this.memory.read(this.start + BigInt(offset), length);
  }
}
