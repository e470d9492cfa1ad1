import { toUnsigned } from './bytes.js';
import { MemoryError } from '../util/errors.js';

export interface DataLayout {
  readonly littleEndian: boolean;
  readonly pointerSize: number;
}

/** Dumps leave memory out in whole pages, and no target has smaller ones. */
export const SMALLEST_PAGE = 4096n;

const STRING_CHUNK = 256;

/** An address space. A byte that is missing is a MemoryError, never a zero. */
export abstract class Memory implements DataLayout {
  readonly littleEndian: boolean;
  readonly pointerSize: number;

  constructor(layout: DataLayout) {
    this.littleEndian = layout.littleEndian;
    this.pointerSize = layout.pointerSize;
  }

  /** Between 1 and `length` bytes from `address`, as far as they are in one piece; else a MemoryError. */
  abstract readSome(address: bigint, length: number): Buffer;

  /** Exactly `length` bytes. The result may be a view of cached data: never change it. */
  read(address: bigint, length: number): Buffer {
    if (length === 0) return Buffer.alloc(0);
    const first = this.readSome(address, length);
    if (first.length === length) return first;
    const parts = [first];
    for (let done = first.length; done < length; done += parts[parts.length - 1].length) {
      parts.push(this.readSome(address + BigInt(done), length - done));
    }
    return Buffer.concat(parts, length);
  }

  unsigned(address: bigint, size: number): bigint {
    return toUnsigned(this.read(address, size), this.littleEndian);
  }

  signed(address: bigint, size: number): bigint {
    return BigInt.asIntN(size * 8, this.unsigned(address, size));
  }

  pointer(address: bigint): bigint {
    return this.unsigned(address, this.pointerSize);
  }

  /** The NUL-terminated text at `address`, cut at `limit` bytes. */
  string(address: bigint, limit = 4096): string {
    const parts: Buffer[] = [];
    for (let done = 0; done < limit;) {
      const chunk = this.readSome(address + BigInt(done), Math.min(STRING_CHUNK, limit - done));
      const end = chunk.indexOf(0);
      parts.push(end < 0 ? chunk : chunk.subarray(0, end));
      done = end < 0 ? done + chunk.length : limit;
    }
    return Buffer.concat(parts).toString('utf8');
  }
}

export class EmptyMemory extends Memory {
  readSome(address: bigint): Buffer {
    throw new MemoryError(address);
  }
}
