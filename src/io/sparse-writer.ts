import { ftruncateSync, writeSync } from 'node:fs';

const PAGE_SIZE = 4096;

/** Appends to an empty file, leaving holes where whole pages are zero. Most of a core often is. */
export class SparseWriter {
  size = 0;
  private zeros = Buffer.alloc(0);

  constructor(private readonly descriptor: number) {}

  append(bytes: Buffer): void {
    if (!this.isZero(bytes, 0, bytes.length)) {
      let unwritten = 0;
      for (let start = 0, end; start < bytes.length; start = end) {
        end = Math.min(start + PAGE_SIZE - ((this.size + start) % PAGE_SIZE), bytes.length);
        if (!this.isZero(bytes, start, end)) continue;
        this.write(bytes, unwritten, start);
        unwritten = end;
      }
      this.write(bytes, unwritten, bytes.length);
    }
    this.size += bytes.length;
  }

  /** Gives the file its full size, which it lacks while it ends in a hole. */
  flush(): void {
    ftruncateSync(this.descriptor, this.size);
  }

  private isZero(bytes: Buffer, start: number, end: number): boolean {
    if (bytes[start] || bytes[end - 1]) return false;
    if (this.zeros.length < end - start) this.zeros = Buffer.alloc(end - start);
    return bytes.compare(this.zeros, 0, end - start, start, end) === 0;
  }

  private write(bytes: Buffer, start: number, end: number): void {
    for (let at = start; at < end;) at += writeSync(this.descriptor, bytes, at, end - at, this.size + at);
  }
}
