import { Memory } from '../../src/io/memory.js';
import { publishedLayout } from '../../src/process/python/published-offsets.js';
import { PythonRuntime } from '../../src/process/python/runtime.js';
import type { Module } from '../../src/symbols/module.js';
import { MemoryError } from '../../src/util/errors.js';

const BASE = 0x10000;

class ImageMemory extends Memory {
  constructor(private readonly bytes: Buffer) {
    super({ littleEndian: true, pointerSize: 8 });
  }

  readSome(address: bigint, length: number) {
    const start = Number(address) - BASE;
    if (!(start >= 0 && start < this.bytes.length)) throw new MemoryError(address);
    return this.bytes.subarray(start, start + length);
  }
}

/** A section to a row, as 3.13 orders them. The structs of the runtime are much smaller than the real ones. */
const OFFSETS = [
  [1024, 0, 1016],
  [32, 0, 0, 8, 0, 0, 0, 0, 16, 0, 0, 0, 0],
  [48, 0, 0, 8, 16, 24, 32, 0, 0],
  [80, 8, 0, 56, 72, 70],
  [72, 16, 24, 24, 32, 40, 0, 48, 56, 64],
  [16, 8],
  [272, 24, 0, 168],
  [32, 24, 16],
  [40, 24, 16],
  [48, 32, 40],
  [24, 16],
  [32, 16, 24],
  [40, 16, 32],
  [64, 32, 16, 40],
].flat();

/** The memory of a CPython 3.13 with one thread: `inner` at line 12, called by `outer` at line 10. */
export function pythonImage() {
  const bytes = Buffer.alloc(16384);
  let used = 1024;
  const set = (address: number, ...words: number[]) =>
    words.forEach((word, i) => bytes.writeBigInt64LE(BigInt(word), address - BASE + 8 * i));
  const put = (words: number[], tail = Buffer.alloc(0)) => {
    const address = BASE + used;
    set(address, ...words);
    tail.copy(bytes, used + 8 * words.length);
    used += 8 * (words.length + Math.ceil(tail.length / 8));
    return address;
  };
  let meta = 0;
  const type = (name: string, familyBit?: number) => {
    const words = Array<number>(34).fill(0);
    [words[3], words[21]] = [put([], Buffer.from(`${name}\0`)), familyBit ? 2 ** familyBit : 0];
    const address = put(words);
    set(address, 1, (meta ||= address));
    return address;
  };
  const families = { type: 31, int: 24, list: 25, tuple: 26, bytes: 27, str: 28, dict: 29 };
  const types = Object.fromEntries(Object.entries(families).map(([name, bit]) => [name, type(name, bit)]));
  const text = (value: string) => put([1, types.str, value.length, 0, 0x64], Buffer.from(value));
  const blob = (...values: number[]) => put([1, types.bytes, values.length, 0], Buffer.from(values));
  const tuple = (...items: number[]) => put([1, types.tuple, items.length, ...items]);
  const integer = (value: number) => put([1, types.int, 8, value]);
  const list = put([1, types.list, 2, 0]);
  set(list + 24, put([integer(1), list]));
  const keys = put([1, 0x010303, 0, 1, 0, text('key'), tuple(integer(2))]);
  const objects = {
    list,
    table: put([1, types.dict, 1, 0, keys, 0]),
    members: put([1, type('set'), 1, 1, 1, put([0, 0, integer(3), 3])]),
    ratio: put([1, type('float'), 0x3ff8 * 2 ** 48]),
    steps: put([1, type('range'), integer(0), integer(9), integer(3)]),
  };
  const codeType = type('code');
  const frame = (name: string, previous: number, instruction: number, locals: Record<string, number>) => {
    const names = Object.keys(locals);
    const lines = blob(0x80, 0, 0xe8, 4);
    const code = put([
      1,
      codeType,
      text('job.py'),
      text(name),
      lines,
      10,
      tuple(...names.map(text)),
      blob(...names.map(() => 0x20)),
      0,
    ]);
    return put([code, previous, 0, 0, 0, 0, 0, code + 64 + 2 * instruction, 0, ...Object.values(locals)]);
  };
  const entry = put([0, 0, 0, 0, 0, 0, 0, 0, 3 * 2 ** 48]);
  const top = frame('inner', frame('outer', entry, 0, {}), 1, objects);
  const interpreter = put([0, 0, 0]);
  const thread = put([0, interpreter, top, 1, 1]);
  set(interpreter, 0, thread, put([5000, thread, 1, 0]));
  set(BASE + 24, ...OFFSETS);
  set(BASE + 1016, interpreter);
  const offsetOf = (address: number) => address - BASE;
  return { bytes: bytes.subarray(0, used), thread: BigInt(thread), top, objects, offsetOf };
}

export function runtimeIn(bytes: Buffer) {
  const memory = new ImageMemory(bytes);
  const layout = publishedLayout(memory, BigInt(BASE), 13);
  return layout && new PythonRuntime(memory, {} as Module, BigInt(BASE), '3.13.0', 13, layout);
}
