import { fromInteger, toUnsigned } from '../io/bytes.js';
import { Cursor } from '../io/cursor.js';
import { FormatError } from '../io/errors.js';
import { SHT, STT } from './constants.js';
import type { ElfFile } from './elf-file.js';
import type { Section } from './headers.js';
import { SymbolTable } from './symbol-table.js';

export interface Relocation {
  readonly offset: bigint;
  readonly type: number;
  readonly symbol: number;
  /** Undefined in SHT_REL, where the addend is in the place itself. */
  readonly addend: bigint | undefined;
}

/** What one relocation type does with S + A. Each architecture lists the types that occur in debug sections. */
export interface RelocationRule {
  readonly operation: 'set' | 'pc-relative' | 'add' | 'subtract' | 'ignore';
  /** The width of the place, or 'uleb' for a ULEB128 that keeps its length. */
  readonly bits: 6 | 8 | 16 | 32 | 64 | 'uleb';
}

export type RelocationRules = Readonly<Record<number, RelocationRule | undefined>>;

export function readRelocations(elf: ElfFile, section: Section): Relocation[] {
  const { pointerSize } = elf.header;
  const hasAddend = section.type === SHT.RELA;
  const symbolShift = pointerSize === 8 ? 32n : 8n;
  const cursor = elf.cursor(elf.sectionSource(section).readAll());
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

/** A copy of a relocatable object's section with its relocations applied, for the addresses that sections now have. */
export function relocatedBytes(elf: ElfFile, target: Section, rules: RelocationRules): Buffer {
  const source = elf.sectionSource(target);
  const cursor = new Cursor(Buffer.from(source.readAll()), elf.header.littleEndian, source.name);
  for (const table of elf.sections) {
    const symbolSection = elf.sections.at(table.link);
    if ((table.type !== SHT.REL && table.type !== SHT.RELA) || table.info !== target.index || !symbolSection) continue;
    const symbols = new SymbolTable(elf, symbolSection);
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
