import { hex, IS_LITTLE_ENDIAN_HOST } from '../../io/bytes.js';
import type { ByteSource } from '../../io/source.js';
import { FormatError } from '../../util/errors.js';
import { instantiate, type WasmExports } from '../../util/wasm.js';
import type { UnitHeader } from '../unit-header.js';
import { Problem, Section, type Field, type List } from './layout.js';

/** What assembly/dwarf/index.ts exports. Each is described there. */
interface Exports extends WasmExports {
  listAddress(list: List): number;
  listSize(list: List): number;
  setEncoding(isBigEndian: boolean, version: number, addressSize: number, offsetSize: number): void;
  loadUnit(offset: number, size: number, abbrevOffset: number, rootPosition: number): number;
  numberOf(field: Field): number;
  beginShard(): void;
  beginUnit(number: number): void;
  enterUnit(mainStringsSize: number, languageFlag: number, hasScopes: boolean, isSkimmed: boolean): void;
  readFiles(offset: number): void;
  scanUnit(): void;
  abandonUnit(): void;
  enterNames(mainStringsSize: number): void;
  readOrigin(position: number, flags: number, wantsName: boolean, wantsLinkageName: boolean): void;
  beginMerge(): void;
  expectEntries(count: number): void;
  claimEntry(low: number, high: number, entry: number): number;
  reserveColumns(count: number): number;
  sortStrings(count: number, flag: number, isSet: boolean): number;
  hashWindow(count: number, window: number, isStem: boolean): void;
  clearNodes(): void;
  findCode(isFlat: boolean, withDetails: boolean): void;
  closeNodes(depth: number): void;
  operandCountsAddress(): number;
  loadLineProgram(offset: number, size: number, isBigEndian: boolean): void;
  runLineProgram(step: number, flags: number, base: number, range: number, opcodes: number, onlyChanges: boolean): void;
}

/** `alt_str` is the .debug_str of the supplementary file. */
export type ScanSection = 'info' | 'types' | 'abbrev' | 'str' | 'str_offsets' | 'line' | 'line_str' | 'alt_str';

/** What the scanner needs of a DwarfFile. */
export interface ScannedFile<Source = ByteSource> {
  readonly name: string;
  readonly littleEndian: boolean;
  readonly sections: { readonly [name in ScanSection]?: Source };
}

export const SCANNER_MODULE = 'dwarf';

/** By Section. */
const SECTION_NAMES: readonly ScanSection[] = ['info', 'abbrev', 'str', 'line_str', 'alt_str', 'str_offsets', 'line'];
const MAX_PIECE = 2 ** 31 - 64;
/** WebAssembly's memory never shrinks, so a scanner that has grown beyond this is not used again. */
const KEPT_MEMORY = 2 ** 27;
const NO_FILE: ScannedFile = { name: '', littleEndian: true, sections: {} };

function describe(problem: Problem, detail: number): string {
  switch (problem) {
    case Problem.EndsEarly:
    case Problem.AbbreviationsEndEarly:
      return 'the data ends too early';
    case Problem.LongNumber:
      return 'a LEB128 number is too long';
    case Problem.UnknownForm:
      return `unknown or misplaced DWARF form ${hex(detail)}`;
    case Problem.UnknownCode:
      return `no abbreviation has the code ${detail}`;
    case Problem.NoRoot:
      return 'it has no root DIE';
    case Problem.NoDie:
      return `there is no DIE at ${hex(detail)}`;
    case Problem.BadSibling:
      return 'a DIE names a sibling that cannot be one';
    case Problem.OriginCycle:
      return 'DIEs name each other as their origins';
    case Problem.TooDeep:
      return 'scopes nest too deeply';
    case Problem.NameOutside:
      return `a name lies outside .debug_${SECTION_NAMES[detail]}`;
    case Problem.LineHeader:
      return 'a line table has a damaged header';
    case Problem.TooLarge:
      return 'it is too large to read';
  }
}

const sectionIds = new WeakMap<ByteSource, number>();
let lastSectionId = 0;

/** The one walker of whole units and line programs: an instance of assembly/dwarf, and the sections that it reads. */
export class Scanner {
  readonly wasm: Exports;
  /** For `hashWindow`. */
  spellStem: (stem: string) => number = () => 0;
  private file = NO_FILE;
  private header: UnitHeader | undefined;
  private unitBytes: Buffer | undefined;
  private memory = Buffer.alloc(0);

  constructor() {
    this.wasm = instantiate<Exports>(SCANNER_MODULE, {
      sectionId: (section: Section): number => {
        const source = this.file.sections[this.nameOf(section)];
        if (source && !sectionIds.has(source)) sectionIds.set(source, ++lastSectionId);
        return (source && sectionIds.get(source)) ?? 0;
      },
      sectionSize: (section: Section): number => this.section(section).size,
      readSection: (section: Section, offset: number, target: number, length: number): void => {
        if (section === Section.Unit && this.unitBytes) this.bytesAt(target, length).set(this.unitBytes);
        else this.section(section).readInto(this.bytesAt(target, length), offset);
      },
      spellStem: (text: number, length: number): number => this.spellStem(this.bytesAt(text, length).toString()),
      fail: (problem: Problem, detail: number): never => this.fail(problem, detail),
    });
  }

  /** For work on sections that needs no unit. */
  use(file: ScannedFile, header?: UnitHeader, unitBytes?: Buffer): void {
    this.unitBytes = unitBytes;
    this.file = file;
    this.header = header;
  }

  /** Makes a unit the current one, reads its root, and returns the root's fields. Its bytes may be at hand. */
  loadUnit(file: ScannedFile, header: UnitHeader, bytes?: Buffer): number {
    this.use(file, header, bytes);
    this.wasm.setEncoding(!file.littleEndian, header.version, header.addressSize, header.offsetSize);
    return this.wasm.loadUnit(header.offset, this.checkedSize(header.size), header.abbrevOffset, header.rootPosition);
  }

  checkedSize(size: number): number {
    return size <= MAX_PIECE ? size : this.fail(Problem.TooLarge, 0);
  }

  /** A view of the scanner's memory, which is void after any further call. */
  bytesAt(address: number, length: number): Buffer {
    // Growing the memory empties every view of it.
    if (this.memory.length === 0) this.memory = Buffer.from(this.wasm.memory.buffer);
    return this.memory.subarray(address >>> 0, (address >>> 0) + (length >>> 0));
  }

  /** Such a view too. */
  listBytes(list: List): Buffer {
    return this.bytesAt(this.wasm.listAddress(list), this.wasm.listSize(list));
  }

  /** A copy. */
  numbersAt(address: number, count: number): Int32Array<ArrayBuffer> {
    const numbers = new Int32Array(count);
    new Uint8Array(numbers.buffer).set(this.bytesAt(address, count * 4));
    if (!IS_LITTLE_ENDIAN_HOST) Buffer.from(numbers.buffer).swap32();
    return numbers;
  }

  /** WebAssembly's memory is little-endian on every host. */
  putNumbers(address: number, { buffer, byteOffset, byteLength, BYTES_PER_ELEMENT }: Int32Array | Uint16Array): void {
    const target = this.bytesAt(address, byteLength);
    target.set(new Uint8Array(buffer, byteOffset, byteLength));
    if (!IS_LITTLE_ENDIAN_HOST) target[BYTES_PER_ELEMENT === 4 ? 'swap32' : 'swap16']();
  }

  /** A copy. */
  list(list: List): Int32Array<ArrayBuffer> {
    return this.numbersAt(this.wasm.listAddress(list), this.length(list));
  }

  length(list: List): number {
    return this.wasm.listSize(list) >>> 2;
  }

  private nameOf(section: Section): ScanSection {
    return section === Section.Unit && this.header ? this.header.section : SECTION_NAMES[section];
  }

  private section(section: Section): ByteSource {
    const source = this.file.sections[this.nameOf(section)];
    if (!source) throw new FormatError(this.file.name, `the section .debug_${this.nameOf(section)} is missing`);
    return source;
  }

  private fail(problem: Problem, detail: number): never {
    const { header, file } = this;
    const unit = header && `${this.section(Section.Unit).name}, unit at ${hex(header.offset)}`;
    const origin = problem === Problem.AbbreviationsEndEarly ? this.section(Section.Abbrev).name : unit;
    throw new FormatError(origin ?? file.name, describe(problem, detail));
  }
}

let idle: Scanner | undefined;

/** Lends the thread's scanner. One that Ctrl-C has stopped halfway is never given back. */
export function withScanner<T>(work: (scanner: Scanner) => T): T {
  const scanner = idle ?? new Scanner();
  idle = undefined;
  try {
    return work(scanner);
  } finally {
    scanner.use(NO_FILE);
    if (scanner.wasm.memory.buffer.byteLength <= KEPT_MEMORY) idle = scanner;
  }
}
