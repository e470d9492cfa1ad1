import { GO } from '../../dwarf/dialects.js';
import type { SourcePosition } from '../../dwarf/line-table.js';
import { Cursor } from '../../io/cursor.js';
import type { Memory } from '../../io/memory.js';
import type { CodeTables, ListedCall } from '../../symbols/code-tables.js';
import { attempt, FormatError, type Warn } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import { firstIndexWhere, type AddressRange } from '../../util/sorted.js';
import type { ModuleData } from './module-data.js';

/** Offsets in the runtime's `_func`. */
const FIELD = { name: 4, frameSizes: 16, files: 20, lines: 24, tableCount: 28, unit: 32 };
const FLAG = { isOutermost: 1, movesStack: 2, isAssembly: 4 };
const INLINE_INDEX_TABLE = 2;
const INLINE_TREE_DATA = 3;
const NO_OFFSET = 0xffffffff;
const MAX_INLINE_DEPTH = 256;
const MAX_FUNCTIONS = 2 ** 28;
/** A table does not say how long it is. Most end within the first of these sizes. */
const TABLE_WINDOWS = [2 ** 8, 2 ** 14, 2 ** 22];

export interface GoFunction {
  readonly name: string;
  /** Of its first instruction. */
  readonly address: bigint;
  /** Nothing calls it: a stack starts here. */
  readonly isOutermost: boolean;
  /** It sets the stack pointer in a way that the tables cannot describe. */
  readonly movesStack: boolean;
  readonly isAssembly: boolean;
  /** The offset of its description. */
  readonly record: number;
}

/** The tables by which Go's runtime prints tracebacks, which are known as pclntab. */
export class FunctionTables implements CodeTables {
  readonly dialect = GO;
  private readonly functions = new Map<bigint, GoFunction | undefined>();
  private readonly frameSizes = new Map<bigint, number>();
  private readonly calls = new Map<bigint, readonly ListedCall[]>();
  private readonly recordSize: number;

  constructor(
    private readonly memory: Memory,
    private readonly data: ModuleData,
    private readonly origin: string,
    private readonly warn: Warn,
  ) {
    this.recordSize = data.hasOldTables ? 40 : 44;
  }

  functionAt(address: bigint): GoFunction | undefined {
    return memoize(this.functions, address, () => attempt(() => this.findFunction(address), this.warn));
  }

  functionNamed(name: string): GoFunction | undefined {
    const { index, text } = this.data;
    return attempt(() => {
      for (let at = 0; at + 1 < this.count; at++) {
        const offset = this.field({ record: this.word(index, at * 8 + 4) }, FIELD.name);
        if (this.nameAt(offset) === name) return this.functionAt(text + BigInt(this.word(index, at * 8)));
      }
      return undefined;
    }, this.warn);
  }

  /** How far the stack pointer is below where it was when the function was entered. */
  frameSizeAt(owner: GoFunction, address: bigint): number {
    return memoize(this.frameSizes, address, () => {
      const size = this.valueAt(owner, this.field(owner, FIELD.frameSizes), address);
      return size >= 0 ? size : this.fail(`give no frame size for ${owner.name}`);
    });
  }

  callsAt(address: bigint): readonly ListedCall[] {
    return memoize(this.calls, address, () => {
      const owner = this.functionAt(address);
      if (!owner) return [];
      return attempt(() => this.findCalls(owner, address), this.warn) ?? [{ name: owner.name, position: undefined }];
    });
  }

  /** Of the pairs in the index. */
  private get count(): number {
    return Math.min(Number(this.data.index.end - this.data.index.start) / 8, MAX_FUNCTIONS);
  }

  private fail(problem: string): never {
    throw new FormatError(this.origin, `Go's function tables ${problem}`);
  }

  private inside({ start, end }: AddressRange, offset: number): bigint {
    const address = start + BigInt(offset);
    return address < end ? address : this.fail('are damaged: an offset is out of range');
  }

  private word(table: AddressRange, offset: number): number {
    return Number(this.memory.unsigned(this.inside(table, offset), 4));
  }

  private field({ record }: Pick<GoFunction, 'record'>, offset: number): number {
    return this.word(this.data.functions, record + offset);
  }

  private nameAt(offset: number): string {
    return this.memory.string(this.inside(this.data.names, offset));
  }

  private findFunction(address: bigint): GoFunction | undefined {
    const { index, text, functions } = this.data;
    const offset = Number(address - text);
    const { count } = this;
    const next = offset < 0 ? 0 : firstIndexWhere(count, (i) => this.word(index, i * 8) > offset);
    if (next === 0 || next >= count) return undefined;
    const record = this.word(index, next * 8 - 4);
    // The linker lists C code that it has linked itself too, and says nothing about it.
    if (!this.field({ record }, FIELD.frameSizes)) return undefined;
    const flags = this.memory.read(this.inside(functions, record + this.recordSize - 3), 1)[0];
    return {
      name: this.nameAt(this.field({ record }, FIELD.name)),
      address: text + BigInt(this.word(index, next * 8 - 8)),
      isOutermost: Boolean(flags & FLAG.isOutermost),
      movesStack: Boolean(flags & FLAG.movesStack),
      isAssembly: Boolean(flags & FLAG.isAssembly),
      record,
    };
  }

  /** A table is a list of changes to the value, each with the length of the code that it holds for. -1 if it has none. */
  private valueAt(owner: GoFunction, table: number, address: bigint): number {
    if (!table) return -1;
    const { values, quantum } = this.data;
    const start = this.inside(values, table);
    const goal = Number(address - owner.address);
    const search = (cursor: Cursor): number => {
      for (let value = -1, end = 0; ;) {
        const change = cursor.uleb();
        if (change === 0 && cursor.position > 1) return -1;
        value += change % 2 ? -(change + 1) / 2 : change / 2;
        end += cursor.uleb() * quantum;
        if (goal < end) return value;
      }
    };
    for (const size of TABLE_WINDOWS) {
      const bytes = this.memory.read(start, Math.min(size, Number(values.end - start)));
      const cursor = new Cursor(bytes, true, this.origin);
      const value = attempt(() => search(cursor));
      if (value !== undefined) return value;
      if (!cursor.ranOut) break;
    }
    return this.fail(`are damaged at ${owner.name}`);
  }

  private positionAt(owner: GoFunction, address: bigint): SourcePosition | undefined {
    const [file, line] = [FIELD.files, FIELD.lines].map((at) => this.valueAt(owner, this.field(owner, at), address));
    const offset = file < 0 ? NO_OFFSET : this.word(this.data.units, (this.field(owner, FIELD.unit) + file) * 4);
    if (offset === NO_OFFSET || line <= 0) return undefined;
    const path = this.memory.string(this.inside(this.data.files, offset));
    return { file: { name: path.replace(/^\.\//, ''), path }, line };
  }

  /** The table that says which inlined call each address is in, and the address of the list of those calls. */
  private inlining(owner: GoFunction): { table: number; list: bigint } | undefined {
    const { functions, functionData } = this.data;
    const tableCount = this.field(owner, FIELD.tableCount);
    const dataCount = this.memory.read(this.inside(functions, owner.record + this.recordSize - 1), 1)[0];
    if (tableCount <= INLINE_INDEX_TABLE || dataCount <= INLINE_TREE_DATA) return undefined;
    const offset = this.field(owner, this.recordSize + 4 * (tableCount + INLINE_TREE_DATA));
    const table = this.field(owner, this.recordSize + 4 * INLINE_INDEX_TABLE);
    return offset === NO_OFFSET ? undefined : { table, list: functionData + BigInt(offset) };
  }

  private findCalls(owner: GoFunction, innermost: bigint): ListedCall[] {
    const { memory } = this;
    const inlining = this.inlining(owner);
    const [entrySize, nameAt] = this.data.hasOldTables ? [20, 12] : [16, 4];
    const calls: ListedCall[] = [];
    for (let address = innermost; calls.length < MAX_INLINE_DEPTH;) {
      const position = this.positionAt(owner, address);
      const index = inlining ? this.valueAt(owner, inlining.table, address) : -1;
      if (!inlining || index < 0) return [...calls, { name: owner.name, position }];
      const entry = inlining.list + BigInt(index * entrySize + nameAt);
      calls.push({ name: this.nameAt(Number(memory.unsigned(entry, 4))), position });
      // The offset of an instruction that has the line of the call.
      address = owner.address + memory.unsigned(entry + 4n, 4);
    }
    return this.fail(`are damaged at ${owner.name}`);
  }
}
