import { fromInteger } from '../../io/bytes.js';
import type { Memory } from '../../io/memory.js';
import {
  encodedName,
  KIND,
  readTypeHeader,
  typeHeaderSize,
  typeNameAt,
  type TypeHeader,
} from '../../languages/go/descriptors.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import { lazy } from '../../util/lazy.js';
import type { AddressRange } from '../../util/sorted.js';
import { occurrences, readWords } from './data-scan.js';

const MAX_FIELDS = 1024;

export interface RuntimeField {
  readonly offset: number;
  readonly type: RuntimeType;
}

/** A type as the garbage collector and `reflect` know it. Stripping leaves these, so they give the runtime's layouts. */
export class RuntimeType {
  readonly header: TypeHeader;

  constructor(
    private readonly memory: Memory,
    private readonly all: AddressRange,
    private readonly address: bigint,
  ) {
    this.header = readTypeHeader(memory, address);
  }

  get name(): string {
    return typeNameAt(this.memory, this.all.start, this.header);
  }

  /** What a pointer points at. */
  get target(): RuntimeType {
    if (this.header.kind !== KIND.pointer) throw new DebuggerError(`Go's type ${this.name} is not a pointer.`);
    return new RuntimeType(this.memory, this.all, this.memory.pointer(this.details));
  }

  field(name: string): RuntimeField {
    const found = this.fields().get(name);
    if (!found) throw new DebuggerError(`Go's type ${this.name} has no field ${name}.`);
    return { offset: found.offset, type: new RuntimeType(this.memory, this.all, found.type) };
  }

  has(name: string): boolean {
    return this.fields().has(name);
  }

  /** What follows the header depends on the kind. */
  private get details(): bigint {
    return this.address + BigInt(typeHeaderSize(this.memory));
  }

  private readonly fields = lazy((): Map<string, { type: bigint; offset: number }> => {
    const { memory } = this;
    const [, list, count] = this.header.kind === KIND.struct ? readWords(memory, this.details, 3) : [0n, 0n, 0n];
    const words = readWords(memory, list, 3 * Math.min(Number(count), MAX_FIELDS));
    const fields = new Map<string, { type: bigint; offset: number }>();
    for (let at = 0; at < words.length; at += 3)
      fields.set(encodedName(memory, words[at]), { type: words[at + 1], offset: Number(words[at + 2]) });
    return fields;
  });
}

/** Undefined if the program has no description of it, as when it never allocates one. */
export function findStructType(memory: Memory, all: AddressRange, name: string): RuntimeType | undefined {
  // A type shares its name with the type of pointers to it. A byte of flags and one of length come first.
  const text = Buffer.from(`*${name}`);
  for (const place of occurrences(memory, all, Buffer.concat([Buffer.of(text.length), text]))) {
    for (const use of occurrences(memory, all, fromInteger(place - 1n - all.start, 4, memory.littleEndian))) {
      // The offset of the name is the last field of the header but one.
      const type = attempt(() => new RuntimeType(memory, all, use + 8n - BigInt(typeHeaderSize(memory))));
      if (use % 4n === 0n && type?.header.kind === KIND.struct && attempt(() => type.name) === name) return type;
    }
  }
  return undefined;
}
