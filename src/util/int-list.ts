/** 32-bit numbers that are appended in rows. */
export class IntList {
  values = new Int32Array(1024);
  length = 0;

  /** Makes room for a row and returns where it starts. `values` may be another array afterwards. */
  extend(count: number): number {
    const start = this.length;
    this.length += count;
    if (this.length > this.values.length) {
      // Pages that are never written cost nothing, and copying does.
      const larger = new Int32Array(this.length * (this.length < 2 ** 24 ? 4 : 2));
      larger.set(this.values);
      this.values = larger;
    }
    return start;
  }

  get filled(): Int32Array<ArrayBuffer> {
    return this.values.subarray(0, this.length);
  }
}
