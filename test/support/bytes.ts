/** Builds binary data field by field. */
export class Bytes {
  private parts: Buffer[] = [];
  length = 0;

  constructor(readonly littleEndian = true) {}

  raw(...items: (Uint8Array | number[])[]) {
    for (const item of items) {
      this.parts.push(Buffer.from(item));
      this.length += item.length;
    }
    return this;
  }

  int(size: number, ...values: (number | bigint)[]) {
    for (const value of values) {
      const bytes = Array.from({ length: size }, (_, i) => Number((BigInt(value) >> BigInt(8 * i)) & 0xffn));
      this.raw(this.littleEndian ? bytes : bytes.reverse());
    }
    return this;
  }

  u8(...values: (number | bigint)[]) {
    return this.int(1, ...values);
  }

  u16(...values: (number | bigint)[]) {
    return this.int(2, ...values);
  }

  u32(...values: (number | bigint)[]) {
    return this.int(4, ...values);
  }

  u64(...values: (number | bigint)[]) {
    return this.int(8, ...values);
  }

  uleb(...values: (number | bigint)[]) {
    return this.raw(...values.map(uleb));
  }

  sleb(...values: (number | bigint)[]) {
    return this.raw(...values.map(sleb));
  }

  string(...texts: string[]) {
    return this.raw(...texts.map((text) => Buffer.from(`${text}\0`)));
  }

  align(alignment: number) {
    return this.raw(Buffer.alloc((alignment - (this.length % alignment)) % alignment));
  }

  build() {
    return Buffer.concat(this.parts);
  }
}

function leb(value: bigint, isDone: (rest: bigint, byte: number) => boolean) {
  const bytes: number[] = [];
  for (let rest = value; ;) {
    const byte = Number(rest & 0x7fn);
    rest >>= 7n;
    if (isDone(rest, byte)) return [...bytes, byte];
    bytes.push(byte | 0x80);
  }
}

export const uleb = (value: number | bigint) => leb(BigInt(value), (rest) => rest === 0n);
export const sleb = (value: number | bigint) => leb(BigInt(value), (rest, byte) => rest === (byte & 0x40 ? -1n : 0n));
