import { fromInteger, toUnsigned } from '../io/bytes.js';
import { Cursor } from '../io/cursor.js';
import { FormatError } from '../util/errors.js';
import { readCompactRelocations, type Relocation } from './compact-relocations.js';
import { SHT, STT } from './constants.js';
import type { ElfFile } from './elf-file.js';
import type { Section } from './headers.js';
import { SymbolTable } from './symbol-table.js';

/** What one relocation type does with S + A. Each architecture lists the types that occur in debug sections. */
export interface RelocationRule {
  readonly operation: 'set' | 'pc-relative' | 'add' | 'subtract' | 'ignore';
  /** The width of the place, or 'uleb' for a ULEB128 that keeps its length. */
  readonly bits: 6 | 8 | 16 | 32 | 64 | 'uleb';
}

export type RelocationRules = Readonly<Record<number, RelocationRule | undefined>>;

function isCompact({ type }: Section): boolean {
  return type === SHT.CREL || type === SHT.LLVM_CREL;
}

export function relocates(table: Section, target: Section): boolean {
  return table.info === target.index && (table.type === SHT.REL || table.type === SHT.RELA || isCompact(table));
}

export function readRelocations(elf: ElfFile, section: Section): Relocation[] {
  const { pointerSize } = elf.header;
  const hasAddend = section.type === SHT.RELA;
  const symbolShift = pointerSize === 8 ? 32n : 8n;
  const cursor = elf.cursor(elf.sectionSource(section).readAll());
  if (isCompact(section)) return readCompactRelocations(cursor, pointerSize);
  const count = Math.floor(cursor.remaining / (pointerSize * (hasAddend ? 3 : 2)));
  return Array.from({ length: count }, () => {
    const offset = cursor.unsigned(pointerSize);
    const info = cursor.unsigned(pointerSize);
    const addend = hasAddend ? cursor.signed(pointerSize) : undefined;
    return { offset, type: Number(info & ((1n << symbolShift) - 1n)), symbol: Number(info >> symbolShift), addend };
  });
}

interface Place {
  readonly value: bigint;
  write(value: bigint): void;
}

function placeAt(cursor: Cursor, bits: RelocationRule['bits']): Place {
  const { data, position, littleEndian } = cursor;
  if (bits === 'uleb') {
    const value = cursor.bigUleb();
    const end = cursor.position;
    const write = (next: bigint): void => {
      for (let at = position, rest = next; at < end; at++, rest >>= 7n)
        data[at] = (data[at] & 0x80) | Number(rest & 0x7fn);
    };
    return { value, write };
  }
  const size = Math.ceil(bits / 8);
  const whole = toUnsigned(cursor.bytes(size), littleEndian);
  const value = BigInt.asUintN(bits, whole);
  const write = (next: bigint): void =>
    data.set(fromInteger(whole - value + BigInt.asUintN(bits, next), size, littleEndian), position);
  return { value, write };
}

const WIDE_RELA_SIZE = 24;

/**
 * A kernel module's debug sections have up to millions of relocations that only store a symbol plus an addend, which
 * is done here without a bigint for each. At any other kind it gives up, having written nothing.
 */
function applyPlainRelocations(
  elf: ElfFile,
  table: Section,
  symbols: SymbolTable,
  rules: RelocationRules,
  data: Buffer,
): boolean {
  if (table.type !== SHT.RELA || elf.header.pointerSize !== 8 || !elf.header.littleEndian) return false;
  const bytes = elf.sectionSource(table).readAll();
  const entries = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const values = new Map<number, readonly [low: number, high: number]>();
  for (let at = 0; at + WIDE_RELA_SIZE <= bytes.length; at += WIDE_RELA_SIZE) {
    const rule = rules[entries.getUint32(at + 8, true)];
    const symbol = entries.getUint32(at + 12, true);
    if (rule?.operation !== 'set' || (rule.bits !== 32 && rule.bits !== 64) || symbol >= symbols.count) return false;
    if (entries.getUint32(at + 4, true) || entries.getUint32(at, true) + rule.bits / 8 > data.length) return false;
    if (values.has(symbol)) continue;
    if (symbols.type(symbol) === STT.TLS) return false;
    const address = symbols.address(symbol);
    values.set(symbol, [Number(address & 0xffffffffn), Number(address >> 32n)]);
  }
  const output = new DataView(data.buffer, data.byteOffset, data.length);
  for (let at = 0; at + WIDE_RELA_SIZE <= bytes.length; at += WIDE_RELA_SIZE) {
    const offset = entries.getUint32(at, true);
    const value = values.get(entries.getUint32(at + 12, true)) ?? [0, 0];
    const low = value[0] + entries.getUint32(at + 16, true);
    output.setUint32(offset, low, true);
    if (rules[entries.getUint32(at + 8, true)]?.bits !== 64) continue;
    output.setUint32(offset + 4, value[1] + entries.getUint32(at + 20, true) + Math.floor(low / 2 ** 32), true);
  }
  return true;
}

/** A copy of a relocatable object's section with its relocations applied, for the addresses that sections now have. */
export function relocatedBytes(elf: ElfFile, target: Section, rules: RelocationRules): Buffer {
  const source = elf.sectionSource(target);
  const cursor = new Cursor(Buffer.from(source.readAll()), elf.header.littleEndian, source.name);
  for (const table of elf.sections) {
    const symbolSection = elf.sections.at(table.link);
    if (!relocates(table, target) || !symbolSection) continue;
    const symbols = new SymbolTable(elf, symbolSection);
    if (applyPlainRelocations(elf, table, symbols, rules, cursor.data)) continue;
    for (const { offset, type, symbol, addend } of readRelocations(elf, table)) {
      const rule = rules[type];
      if (type === 0 || rule?.operation === 'ignore') continue;
      if (!rule) throw new FormatError(source.name, `unsupported relocation type ${type}`);
      if (symbol >= symbols.count) throw new FormatError(source.name, `a relocation names missing symbol ${symbol}`);
      cursor.position = Number(offset);
      const place = placeAt(cursor, rule.bits);
      // A thread-local symbol's value is an offset, whatever address its section was given.
      const home = symbols.type(symbol) === STT.TLS ? elf.sections.at(symbols.sectionIndex(symbol)) : undefined;
      const value = symbols.address(symbol) - (home?.address ?? 0n) + (addend ?? place.value);
      if (rule.operation === 'set') place.write(value);
      else if (rule.operation === 'pc-relative') place.write(value - target.address - offset);
      else place.write(rule.operation === 'add' ? place.value + value : place.value - value);
    }
  }
  return cursor.data;
}
