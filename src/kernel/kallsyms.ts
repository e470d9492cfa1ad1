import { Cursor } from '../io/cursor.js';
import { DebuggerError } from '../util/errors.js';
import { lazy } from '../util/lazy.js';
import type { Memory } from '../io/memory.js';
import { compare, firstIndexWhere } from '../util/sorted.js';
import type { RuntimeSymbol } from '../symbols/module.js';
import type { VmcoreInfo } from './vmcoreinfo.js';

const MAX_SYMBOLS = 2 ** 21;
const MAX_NAME_LENGTH = 512;
const TOKEN_COUNT = 256;
const STT_SECTION = 3;

/** The kernel's own table of symbols, which names addresses when the files are missing. */
export class Kallsyms {
  private readonly symbols: readonly RuntimeSymbol[];

  constructor(symbols: readonly RuntimeSymbol[]) {
    this.symbols = symbols.toSorted((a, b) => compare(a.address, b.address));
  }

  /** Of several at one address the first is preferred, as it is by the kernel. */
  at(address: bigint): RuntimeSymbol | undefined {
    const { symbols } = this;
    const last = symbols[firstIndexWhere(symbols.length, (i) => symbols[i].address > address) - 1] as
      RuntimeSymbol | undefined;
    return last && symbols[firstIndexWhere(symbols.length, (i) => symbols[i].address >= last.address)];
  }

  addressOf(name: string): bigint | undefined {
    return this.byName().get(name);
  }

  private readonly byName = lazy(() => new Map(this.symbols.map(({ name, address }) => [name, address])));
}

function checkedCount(count: number): number {
  if (count > MAX_SYMBOLS) throw new DebuggerError(`The kallsyms table is damaged: it claims ${count} symbols.`);
  return count;
}

/** A module keeps an ELF symbol table, with the addresses filled in. */
export function readModuleKallsyms(memory: Memory, symtab: bigint, count: number, strtab: bigint): Kallsyms {
  const isWide = memory.pointerSize === 8;
  const entrySize = isWide ? 24 : 16;
  const table = new Cursor(memory.read(symtab, checkedCount(count) * entrySize), memory.littleEndian, 'kallsyms');
  const symbols: RuntimeSymbol[] = [];
  while (!table.atEnd) {
    const entry = table.take(entrySize);
    const name = memory.string(strtab + BigInt(entry.u32()), MAX_NAME_LENGTH);
    const type = entry.data[isWide ? 4 : 12] & 0xf;
    entry.position = isWide ? 8 : 4;
    const address = entry.unsigned(memory.pointerSize);
    if (name && type !== STT_SECTION && !/^(\$|\.L)/.test(name)) symbols.push({ name, address });
  }
  return new Kallsyms(symbols);
}

/** Each name is a list of tokens, and starts with a letter for the symbol's type. */
function readNames(memory: Memory, table: (name: string) => bigint, count: number): string[] {
  const tokens = Array.from({ length: TOKEN_COUNT }, (_, token) =>
    memory.string(table('token_table') + memory.unsigned(table('token_index') + BigInt(token * 2), 2), MAX_NAME_LENGTH),
  );
  let address = table('names');
  let chunk: Buffer = Buffer.alloc(0);
  let used = 0;
  const nextByte = (): number => {
    if (used === chunk.length) [chunk, used] = [memory.readSome((address += BigInt(used)), 2 ** 16), 0];
    return chunk[used++];
  };
  return Array.from({ length: count }, () => {
    let length = nextByte();
    if (length & 0x80) length = (length & 0x7f) | (nextByte() << 7);
    if (length > MAX_NAME_LENGTH) throw new DebuggerError('The kallsyms table is damaged: a name is too long.');
    let name = '';
    while (length--) name += tokens[nextByte()];
    return name.slice(1);
  });
}

/** The ways in which kernels have stored a symbol's address. Nothing in the dump says which one is in use. */
function addressDecoders(memory: Memory, info: VmcoreInfo, count: number): ((index: number) => bigint)[] {
  const [addresses, offsets, baseAt] = ['addresses', 'offsets', 'relative_base'].map((name) =>
    info.symbol(`kallsyms_${name}`),
  );
  if (offsets === undefined) {
    return addresses === undefined ? [] : [(index) => memory.pointer(addresses + BigInt(index * memory.pointerSize))];
  }
  const bytes = memory.read(offsets, count * 4);
  const offset = (index: number): number => new Cursor(bytes, memory.littleEndian, 'kallsyms', index * 4).i32();
  if (baseAt === undefined) return [(index) => offsets + BigInt(index * 4 + offset(index))];
  const base = memory.pointer(baseAt);
  return [
    (index) => base + BigInt(offset(index) >>> 0),
    // Where per-CPU symbols are offsets from zero, those are positive and all others negative.
    (index) => (offset(index) >= 0 ? BigInt(offset(index)) : base - 1n - BigInt(offset(index))),
  ];
}

/** The symbols of the kernel proper. Since Linux 6.0, VMCOREINFO says where they are. */
export function readCoreKallsyms(memory: Memory, info: VmcoreInfo): Kallsyms | undefined {
  if (info.symbol('kallsyms_num_syms') === undefined) return undefined;
  const table = (name: string): bigint => info.symbol(`kallsyms_${name}`) ?? 0n;
  const count = checkedCount(Number(memory.unsigned(table('num_syms'), 4)));
  const names = readNames(memory, table, count);
  const text = names.indexOf('_stext');
  const decode = addressDecoders(memory, info, count).find(
    (decoder) => text >= 0 && decoder(text) === info.symbol('_stext'),
  );
  if (!decode) throw new DebuggerError('The kallsyms table is damaged, or in a form that is not known.');
  return new Kallsyms(names.map((name, index) => ({ name, address: decode(index) })));
}
