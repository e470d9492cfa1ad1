import { hex } from '../io/bytes.js';
import { Cursor } from '../io/cursor.js';
import { attempt, FormatError } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import { firstIndexWhere } from '../util/sorted.js';
import { stringAt, type ByteSource } from '../io/source.js';
import { jumpToSibling, skipAttributes, type Abbreviation, type AbbreviationTable } from './abbreviations.js';
import { AT, FORM } from './constants.js';
import { Die } from './die.js';
import type { DwarfFile } from './dwarf-file.js';
import { isStringIndexForm, isStringTableForm, readFormNumber, type Encoding } from './forms.js';
import { dialectOf, type Dialect } from './dialects.js';
import type { SectionName } from './sections.js';
import type { UnitHeader } from './unit-header.js';

/** Enough for any ordinary root DIE, without and with inline strings, so that asking every unit for its name does not read them all. */
const HEAD_SIZES: readonly number[] = [128, 1024];

const MAX_TREE_DEPTH = 600;

/** A compilation, partial or type unit. A "position" is counted from the unit's start, an "offset" from its section's. */
export class Unit {
  /** Set on a split unit: the unit in the executable that holds its addresses and line table. */
  skeleton: Unit | undefined;
  /** Set on a partial unit, which often states no language: a unit that uses it. */
  importer: Unit | undefined;
  private whole: Cursor | undefined;
  private childPositions: Map<number, number[]> | undefined;
  private table: AbbreviationTable | undefined;
  private rootDie: Die | undefined;
  // Not `lazy`, whose closures would be most of the cost of listing units. Null: it states no language.
  private statedDialect: Dialect | null | undefined;
  private base: bigint | undefined;
  private fullUnit: Unit | undefined;
  /** Made when first needed, and dropped rather than cleared: an old Map would keep its DIEs from dying young. */
  private dies: Map<number, Die> | undefined;

  constructor(
    readonly file: DwarfFile,
    readonly header: UnitHeader,
  ) {}

  /** What error messages call it. */
  get label(): string {
    return `${this.section(this.header.section).name}, unit at ${hex(this.header.offset)}`;
  }

  get abbreviations(): AbbreviationTable {
    return (this.table ??= this.file.abbreviationsOf(this.header));
  }

  get root(): Die {
    return (this.rootDie ??= this.readRoot());
  }

  /** The unit with the DIEs: for a skeleton its split unit, if that can be found, and otherwise this one. */
  get full(): Unit {
    return (this.fullUnit ??= this.findFull());
  }

  get name(): string | undefined {
    return this.root.string(AT.name) ?? this.skeleton?.root.string(AT.name);
  }

  get compilationDirectory(): string | undefined {
    return this.root.string(AT.comp_dir) ?? this.skeleton?.compilationDirectory;
  }

  get producer(): string {
    return this.root.string(AT.producer) ?? '';
  }

  get language(): string {
    return this.dialect.name;
  }

  get dialect(): Dialect {
    return this.ownDialect() ?? this.importer?.ownDialect() ?? this.file.defaultDialect;
  }

  /** What range and location lists count from. */
  get baseAddress(): bigint {
    return (this.base ??= (this.skeleton ?? this).root.address(AT.low_pc) ?? 0n);
  }

  /** Where this unit's entries start in .debug_str_offsets. A split unit's follow the section's header. */
  get stringOffsetsBase(): number {
    const { version, offsetSize } = this.header;
    return this.root.number(AT.str_offsets_base) ?? (version === 5 ? offsetSize * 2 : 0);
  }

  section(name: SectionName): ByteSource {
    return this.file.section(name);
  }

  /** A cursor over the whole unit, at `position`. It is shared: use it before calling anything else. */
  cursorAt(position: number): Cursor {
    this.whole ??= this.cursorOver(this.section(this.header.section).read(this.header.offset, this.header.size));
    this.whole.position = position;
    return this.whole;
  }

  dieAt(position: number): Die {
    if (position === this.header.rootPosition) return this.root;
    const dies = (this.dies ??= new Map<number, Die>());
    let die = dies.get(position);
    if (!die) {
      if (position < this.header.rootPosition || position >= this.header.size)
        this.fail('a reference leads outside it');
      dies.set(position, (die = this.readDie(this.cursorAt(position))));
    }
    return die;
  }

  /** The DIE at `offset` in .debug_info. Finding one in another unit takes a list of them all. */
  dieAtOffset(offset: number): Die {
    const position = offset - this.header.offset;
    const isOwn = this.header.section === 'info' && position >= 0 && position < this.header.size;
    return isOwn ? this.dieAt(position) : this.file.dieAt(offset);
  }

  /** Reads an abbreviation code. Undefined means the zero that ends a list of siblings. */
  readAbbreviation(cursor: Cursor): Abbreviation | undefined {
    const code = cursor.uleb();
    return code ? (this.abbreviations.get(code) ?? this.fail(`no abbreviation has the code ${code}`)) : undefined;
  }

  /** Visits every DIE in order without making objects of them. The root has depth 0. */
  forEachDie(visit: (position: number, abbreviation: Abbreviation, depth: number) => void): void {
    const { header } = this;
    const cursor = new Cursor(this.cursorAt(0).data, this.file.littleEndian, this.label, header.rootPosition);
    let depth = 0;
    do {
      const position = cursor.position;
      const abbreviation = this.readAbbreviation(cursor);
      if (!abbreviation) {
        depth--;
        continue;
      }
      visit(position, abbreviation, depth);
      skipAttributes(cursor, abbreviation, header, abbreviation.forms.length);
      if (abbreviation.hasChildren) depth++;
    } while (depth > 0 && !cursor.atEnd);
  }

  /** Adds to `positions` where each child of the DIE at `parent` starts. */
  readChildPositions(parent: number, positions: number[]): void {
    const { header } = this;
    const cursor = this.cursorAt(parent);
    const own = this.readAbbreviation(cursor);
    if (!own?.hasChildren) return;
    skipAttributes(cursor, own, header, own.forms.length);
    for (let depth = 1; depth > 0 && !cursor.atEnd;) {
      const position = cursor.position;
      const abbreviation = this.readAbbreviation(cursor);
      if (!abbreviation) {
        depth--;
        continue;
      }
      if (depth === 1) positions.push(position);
      if (abbreviation.hasChildren && jumpToSibling(cursor, abbreviation, header)) continue;
      skipAttributes(cursor, abbreviation, header, abbreviation.forms.length);
      if (abbreviation.hasChildren) depth++;
    }
  }

  /** Goes down from the root, so that function bodies, which are most of a unit, are only read if the DIE is in one. */
  parentOf({ position }: Die): Die | undefined {
    const known = (this.childPositions ??= new Map<number, number[]>());
    let parent = this.header.rootPosition;
    for (let depth = 0; parent < position; depth++) {
      if (depth > MAX_TREE_DEPTH) this.fail('DIEs nest too deeply');
      const children = memoize(known, parent, (at) => this.intactChildPositions(at));
      const child = children[firstIndexWhere(children.length, (i) => children[i] > position) - 1] ?? Infinity;
      if (child === position) return this.dieAt(parent);
      parent = child;
    }
    return undefined;
  }

  /** Reads a value in any string form; undefined if the form is not one. */
  readString(cursor: Cursor, form: number, encoding: Encoding = this.header): string | undefined {
    if (form === FORM.string) return cursor.string();
    return isStringTableForm(form) ? this.tabledString(form, readFormNumber(cursor, form, encoding)) : undefined;
  }

  /** The string that a value in one of the forms of `isStringTableForm` stands for. */
  tabledString(form: number, value: number): string {
    if (form === FORM.strp) return this.file.stringAt(value);
    if (form === FORM.line_strp) return stringAt(this.section('line_str'), value);
    if (!isStringIndexForm(form)) return this.file.requireSupplementary().stringAt(value);
    return this.file.stringAt(this.offsetTableEntry('str_offsets', this.stringOffsetsBase, value));
  }

  /** An entry of .debug_addr. */
  indexedAddress(index: number): bigint {
    const owner = this.skeleton ?? this;
    const base = owner.root.number(AT.addr_base) ?? owner.root.number(AT.GNU_addr_base) ?? 0;
    const { addressSize } = this.header;
    return owner.file.cursorIn('addr', base + index * addressSize, addressSize).unsigned(addressSize);
  }

  /** The section offset of the list that DW_FORM_rnglistx or DW_FORM_loclistx names. */
  indexedList(section: 'rnglists' | 'loclists', index: number): number {
    const headerSize = this.header.offsetSize === 8 ? 20 : 12;
    const base = this.root.number(section === 'rnglists' ? AT.rnglists_base : AT.loclists_base) ?? headerSize;
    return base + this.offsetTableEntry(section, base, index);
  }

  /** Frees the unit's bytes and DIEs after a pass over many units. They are read again if they are needed. */
  release(): void {
    this.whole = this.dies = this.childPositions = this.table = this.rootDie = undefined;
  }

  fail(problem: string): never {
    throw new FormatError(this.label, problem);
  }

  private offsetTableEntry(section: SectionName, base: number, index: number): number {
    const { offsetSize } = this.header;
    return this.file.cursorIn(section, base + index * offsetSize, offsetSize).number(offsetSize);
  }

  private cursorOver(bytes: Buffer): Cursor {
    return new Cursor(bytes, this.file.littleEndian, this.label, this.header.rootPosition);
  }

  private readDie(cursor: Cursor): Die {
    const position = cursor.position;
    const abbreviation = this.readAbbreviation(cursor) ?? this.fail(`there is no DIE at ${hex(position)}`);
    return new Die(this, cursor, position, abbreviation);
  }

  private readRoot(): Die {
    const fromHead = (size: number): Die => {
      // Not through the page cache, which would read and keep a page for each of thousands of units.
      const bytes = Buffer.allocUnsafe(Math.min(size, this.header.size));
      const head = this.cursorOver(this.section(this.header.section).readInto(bytes, this.header.offset));
      const root = this.readDie(head);
      skipAttributes(head, root.abbreviation, this.header, root.abbreviation.forms.length);
      return root;
    };
    for (const size of HEAD_SIZES) {
      const root = attempt(() => fromHead(size));
      if (root) return root;
    }
    return this.readDie(this.cursorAt(this.header.rootPosition));
  }

  private intactChildPositions(parent: number): number[] {
    const positions: number[] = [];
    attempt(() => this.readChildPositions(parent, positions), this.file.warn);
    return positions;
  }

  private ownDialect(): Dialect | null {
    if (this.statedDialect !== undefined) return this.statedDialect;
    const code = this.root.number(AT.language);
    return (this.statedDialect = code === undefined ? null : dialectOf(code));
  }

  private findFull(): Unit {
    const isSkeleton = !this.file.isSplit && (this.root.has(AT.dwo_name) || this.root.has(AT.GNU_dwo_name));
    const split = isSkeleton ? this.file.links.splitUnit?.(this) : undefined;
    if (split) split.skeleton = this;
    return split ?? this;
  }
}

/** What pairs a skeleton with its split unit. */
export function splitIdOf(unit: Unit): bigint | undefined {
  return unit.header.id ?? unit.root.constant(AT.GNU_dwo_id);
}
