import { demangle } from '../../demangle/demangle.js';
import { spanIndex, spansWithout, type Span, type Words } from '../../process/heap/words.js';
import type { AddressSpace } from '../../unwind/address-space.js';
import { attempt } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import { VTABLE_NAME } from '../../values/dynamic-object.js';

const MANGLED_TYPE = /^\*?([NSZ\d][\w$.]+)$/;
/** What make_shared allocates: its own table and two counts, and then the object. */
const SHARED_BLOCK = /^std::(_Sp_counted_ptr_inplace|__\w+::__shared_ptr_emplace)</;

export interface HeapObject {
  readonly className: string;
  readonly address: number;
}

/** Tells the class of what is in a chunk by the pointer to its virtual table. */
export class Classes {
  private readonly byTable = new Map<number, string | undefined>();
  private readonly moduleMemory: readonly Span[];

  constructor(
    private readonly space: AddressSpace,
    private readonly words: Words,
  ) {
    const ranges = space.program.modules.flatMap((module) => module.ranges);
    this.moduleMemory = spansWithout(
      ranges.map(({ start, end }) => ({ start: Number(start), end: Number(end) })),
      [],
    );
  }

  objectIn(start: number, size: number): HeapObject | undefined {
    const className = this.classAt(start);
    if (className === undefined) return undefined;
    return (SHARED_BLOCK.test(className) && this.sharedObject(start, size, className)) || { className, address: start };
  }

  /** A weak pointer keeps the block when the object has gone. libstdc++ counts in ints from 1, libc++ in longs from 0. */
  private sharedObject(block: number, size: number, blockClass: string): HeapObject | undefined {
    const { words } = this;
    const countsInInts = blockClass.startsWith('std::_Sp');
    const isAlive = countsInInts ? words.smallAt(block + words.size, 4) > 0 : words.at(block + words.size) < 2 ** 31;
    const offset = countsInInts ? words.size + 8 : 3 * words.size;
    const className = isAlive && offset < size ? this.classAt(block + offset) : undefined;
    return className === undefined ? undefined : { className, address: block + offset };
  }

  private classAt(address: number): string | undefined {
    const table = this.words.pointerAt(address);
    if (table % this.words.size || spanIndex(this.moduleMemory, table) < 0) return undefined;
    return memoize(this.byTable, table, this.classOfTable);
  }

  /** Itanium C++ ABI, 2.5.2: before the first method are the offset to the top of the object, and its type_info. */
  private readonly classOfTable = (pointer: number): string | undefined => {
    const { memory, program } = this.space;
    const [table, word] = [BigInt(pointer), BigInt(memory.pointerSize)];
    const symbol = program.symbolAt(table - 1n);
    // A table may be in a page that neither the core nor the file can vouch for, so only a known offset rules it out.
    if (attempt(() => memory.pointer(table - 2n * word))) return undefined;
    if (symbol?.minimal?.size)
      return table - symbol.address >= 2n * word ? VTABLE_NAME.exec(symbol.name)?.[1] : undefined;
    return attempt(() => this.nameInTypeInfo(memory.pointer(table - word)));
  };

  /** For a stripped program. A type_info has a virtual table of its own, and then the mangled name. */
  private nameInTypeInfo(typeInfo: bigint): string | undefined {
    const { memory, program } = this.space;
    if (!program.moduleAt(typeInfo) || !program.moduleAt(memory.pointer(typeInfo))) return undefined;
    const mangled = MANGLED_TYPE.exec(memory.string(memory.pointer(typeInfo + BigInt(memory.pointerSize))))?.[1];
    return mangled && demangle(`_ZTS${mangled}`)?.replace(/^typeinfo name for /, '');
  }
}
