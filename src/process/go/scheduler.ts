import type { Memory } from '../../io/memory.js';
import type { Module } from '../../symbols/module.js';
import { attempt, FormatError } from '../../util/errors.js';
import { lazy, memoize } from '../../util/lazy.js';
import { contains, type AddressRange } from '../../util/sorted.js';
import { placesWhere, readWords, variableAddress } from './data-scan.js';
import { findStructType, type RuntimeType } from './runtime-types.js';

const MAX_RECORD_SIZE = 2 ** 16;
const MAX_MACHINES = 2 ** 20;
const MAX_GOROUTINES = 2 ** 25;
const GOROUTINES_PER_READ = 4096;
const SMALLEST_ADDRESS = 4096;
const FIRST_WAIT_REASON = 'GC assist marking';
const MAX_REASON_LENGTH = 64n;

/** Finds the fields of one of the runtime's structs by their names, such as `sched.sp`. */
class Layout {
  private readonly places = new Map<string, { offset: number; size: number }>();

  constructor(
    readonly type: RuntimeType,
    private readonly memory: Memory,
    private readonly origin: string,
  ) {}

  read(address: bigint): RuntimeRecord {
    const { littleEndian } = this.memory;
    const bytes = this.memory.read(address, Math.min(this.type.header.size, MAX_RECORD_SIZE));
    const get = (name: string): bigint => {
      const { offset, size } = this.places.get(name) ?? memoize(this.places, name, () => this.find(name));
      if (size === 8) return littleEndian ? bytes.readBigUInt64LE(offset) : bytes.readBigUInt64BE(offset);
      return BigInt(littleEndian ? bytes.readUIntLE(offset, size) : bytes.readUIntBE(offset, size));
    };
    return { address, get };
  }

  private find(designator: string): { offset: number; size: number } {
    let { type } = this;
    let offset = 0;
    for (const name of designator.split('.')) {
      const field = type.field(name);
      offset += field.offset;
      type = field.type;
    }
    const { size } = type.header;
    if ([1, 2, 4, 8].includes(size) && offset + size <= Math.min(this.type.header.size, MAX_RECORD_SIZE))
      return { offset, size };
    throw new FormatError(this.origin, `the field ${designator} of Go's ${this.type.name} is not a number`);
  }
}

/** A `g`, which is a goroutine, or an `m`, which is a thread. */
export interface RuntimeRecord {
  readonly address: bigint;
  get(field: string): bigint;
}

export function stackOf(goroutine: RuntimeRecord): AddressRange {
  return { start: goroutine.get('stack.lo'), end: goroutine.get('stack.hi') };
}

/** The runtime's lists of goroutines and threads. Without symbols, each is recognised by what it holds. */
export class Scheduler {
  private readonly reasons = new Map<number, string | undefined>();

  constructor(
    private readonly memory: Memory,
    private readonly module: Module,
    private readonly types: AddressRange,
  ) {}

  get goroutineType(): RuntimeType {
    return this.goroutineLayout().type;
  }

  /** Undefined unless a goroutine is there. Each points at itself. */
  goroutineAt(address: bigint): RuntimeRecord | undefined {
    const layout = this.goroutineLayout();
    const record = address < SMALLEST_ADDRESS ? undefined : attempt(() => layout.read(address));
    return record?.get('sched.g') === address ? record : undefined;
  }

  machineAt(address: bigint): RuntimeRecord {
    return this.machineLayout().read(address);
  }

  /** Also those that are dead. */
  *goroutineAddresses(): Generator<bigint> {
    const { memory } = this;
    const [list, length, capacity] = readWords(memory, this.goroutineList(), 3);
    if (length > capacity || length > MAX_GOROUTINES)
      this.fail(`list of goroutines is corrupt: its length is ${length}`);
    for (let done = 0; done < length; done += GOROUTINES_PER_READ) {
      const count = Math.min(GOROUTINES_PER_READ, Number(length) - done);
      yield* readWords(memory, list + BigInt(done * memory.pointerSize), count);
    }
  }

  /** One that has never been scheduled does not point at itself yet. */
  readGoroutine(address: bigint): RuntimeRecord {
    return this.goroutineLayout().read(address);
  }

  /** The thread that has the address in its scheduler's stack or its signal stack. */
  machineWithSystemStack(sp: bigint): RuntimeRecord | undefined {
    return this.machines().find(({ systemStacks }) => systemStacks.some((stack) => contains(stack, sp)))?.machine;
  }

  /** The thread whose goroutine, running or locked to it, has the address in its stack. */
  machineWithUserStack(sp: bigint): RuntimeRecord | undefined {
    return this.machines().find(({ userStacks }) => userStacks.some((stack) => contains(stack, sp)))?.machine;
  }

  /** In the runtime's own words. The numbers change between versions. */
  waitReason(code: number): string | undefined {
    return memoize(this.reasons, code, () => {
      const table = this.reasonTable();
      const text = table === undefined ? undefined : this.shortText(table + BigInt(2 * code * this.memory.pointerSize));
      return text && /^[ -~]+$/.test(text) ? text : undefined;
    });
  }

  private fail(problem: string): never {
    throw new FormatError(this.module.displayName, `Go's ${problem}`);
  }

  private shortText(address: bigint): string | undefined {
    return attempt(() => {
      const [text, length] = readWords(this.memory, address, 2);
      return length > MAX_REASON_LENGTH ? undefined : this.memory.read(text, Number(length)).toString();
    });
  }

  private readonly goroutineLayout = lazy((): Layout => {
    const type = findStructType(this.memory, this.types, 'runtime.g');
    return new Layout(
      type ?? this.fail('description of a goroutine was not found'),
      this.memory,
      this.module.displayName,
    );
  });

  private readonly machineLayout = lazy(
    (): Layout => new Layout(this.goroutineType.field('m').type.target, this.memory, this.module.displayName),
  );

  private readonly goroutineList = lazy((): bigint => {
    const { memory, module } = this;
    const named = variableAddress(module, 'runtime.allgs');
    if (named !== undefined) return named;
    const slices = placesWhere(
      memory,
      module,
      ['.bss'],
      (word) => word(0) >= SMALLEST_ADDRESS && word(1) > 0 && word(1) <= word(2) && word(2) <= 2 * MAX_GOROUTINES,
    );
    const holdsGoroutines = (place: bigint): boolean => {
      const [list, length] = readWords(memory, place, 2);
      const ends = [0n, length - 1n].map((index) => memory.pointer(list + index * BigInt(memory.pointerSize)));
      return ends.every((address) => this.goroutineAt(address));
    };
    const lengthAt = (place: bigint): number => Number(readWords(memory, place, 2)[1]);
    const found = [...slices].filter((place) => attempt(() => holdsGoroutines(place)));
    return found.sort((a, b) => lengthAt(b) - lengthAt(a)).at(0) ?? this.fail('list of goroutines was not found');
  });

  private machinesFrom(first: bigint): RuntimeRecord[] {
    const layout = this.machineLayout();
    const chain = new Map<bigint, RuntimeRecord>();
    for (let address = first; address && !chain.has(address) && chain.size < MAX_MACHINES;) {
      const machine = attempt(() => layout.read(address));
      const system = machine && attempt(() => this.readGoroutine(machine.get('g0')));
      if (!machine || system?.get('m') !== address) break;
      chain.set(address, machine);
      address = machine.get('alllink');
    }
    return [...chain.values()];
  }

  private readonly machines = lazy(() => {
    const { memory, module } = this;
    const named = variableAddress(module, 'runtime.allm');
    const heads =
      named === undefined ? placesWhere(memory, module, ['.bss'], (word) => word(0) >= SMALLEST_ADDRESS) : [named];
    const chains = [...new Set(Array.from(heads, (place) => memory.pointer(place)))].map((first) =>
      this.machinesFrom(first),
    );
    const stacks = (machine: RuntimeRecord, fields: readonly string[]): AddressRange[] =>
      fields.flatMap((field) => attempt(() => stackOf(this.readGoroutine(machine.get(field)))) ?? []);
    return (chains.sort((a, b) => b.length - a.length).at(0) ?? []).map((machine) => ({
      machine,
      systemStacks: stacks(machine, ['g0', 'gsignal']),
      userStacks: stacks(machine, ['curg', 'lockedg']),
    }));
  });

  /** Strings, of which the first is empty. */
  private readonly reasonTable = lazy((): bigint | undefined => {
    const { memory, module } = this;
    const named = variableAddress(module, 'runtime.waitReasonStrings');
    if (named !== undefined) return named;
    const places = placesWhere(
      memory,
      module,
      ['.data'],
      (word) => word(1) === 0 && word(3) === FIRST_WAIT_REASON.length,
    );
    return [...places].find((place) => this.shortText(place + BigInt(2 * memory.pointerSize)) === FIRST_WAIT_REASON);
  });
}
