import { hex } from '../../io/bytes.js';
import { Cursor } from '../../io/cursor.js';
import { FormatError } from '../../util/errors.js';
import { MAX_READ, type ByteSource } from '../../io/source.js';
import { FORM } from '../constants.js';
import { MAX_ORIGIN_CHAIN } from '../die.js';
import { directForm, isBlockForm, readFormNumber, skipForm } from '../forms.js';
import { PlanTables, type PlanTable } from './plan-tables.js';
import { Field, Has, isLocated, Operation, Plan, Step } from './plans.js';
import type { ScanSection, ScanUnit } from './scan-input.js';

/** What a DIE takes from its origin. */
const enum Inherited {
  Fields = Has.Name | Has.LinkageName | Has.File | Has.Line | Has.External | Has.EnumClass | Has.Exported | Has.Main,
}

export function sectionOf({ file }: ScanUnit, name: ScanSection): ByteSource {
  const section = file.sections[name];
  if (!section) throw new FormatError(file.name, `the section .debug_${name} is missing`);
  return section;
}

function isLocalReference(form: number): boolean {
  return form >= FORM.ref1 && form <= FORM.ref_udata;
}

/**
 * Reads the DIEs of one unit at a time by their plans, and makes no objects. Reading past the unit's end throws a
 * RangeError from the DataView, which `within` words as damage.
 */
export class DieReader {
  /** The fields of the DIE that was read last, with their values and forms. */
  fields = 0;
  readonly values = new Float64Array(Field.Count);
  readonly forms = new Int32Array(Field.Count);
  /** Where `planAt` stopped. */
  attributesAt = 0;
  program: Int32Array = new Int32Array(0);
  bytes: Buffer = Buffer.alloc(0);
  view: DataView = new DataView(this.bytes.buffer);
  littleEndian = true;
  byCode: Int32Array = new Int32Array(0);
  private table: PlanTable | undefined;
  private buffer = Buffer.alloc(0);
  private cursor = new Cursor(this.bytes, true, '');
  private encoding = { version: 5, addressSize: 8, offsetSize: 4 };
  private readonly tables = new PlanTables();

  /** Loads the unit, reads its root, and calls `work` with the position after it. */
  within<T>(unit: ScanUnit, work: (position: number) => T): T {
    this.load(unit);
    try {
      const plan = this.planAt(unit.header.rootPosition) || this.fail('it has no root DIE');
      return work(this.read(plan, this.attributesAt, 0));
    } catch (error) {
      if (error instanceof RangeError && error.message.includes('DataView')) this.fail('the data ends too early');
      throw error;
    }
  }

  fail(problem: string): never {
    return this.cursor.fail(problem);
  }

  /** The plan of the DIE at `position`, or 0 at the end of a list of siblings. */
  planAt(position: number): number {
    let code = this.view.getUint8(position);
    this.attributesAt = position + 1;
    if (code === 0) return 0;
    if (code >= 0x80) {
      const second = this.view.getUint8(position + 1);
      if (second >= 0x80) return this.planOfLongCode(position);
      code = (code & 0x7f) | (second << 7);
      this.attributesAt = position + 2;
    }
    const plan = code < this.byCode.length ? this.byCode[code] : 0;
    return plan !== 0 ? plan : this.planOfLongCode(position);
  }

  /** Reads the attributes at `position` and returns where they end. The values of the fields in `keep` stay. */
  read(plan: number, start: number, keep: number): number {
    const { program, view, values, forms, littleEndian } = this;
    let position = start;
    let fields = program[plan + Plan.Fields];
    for (let step = plan + Plan.Steps; ; step += Step.Length) {
      position += program[step + Step.Skip];
      const field = program[step + Step.Field];
      let form = program[step + Step.Operand];
      let value = 0;
      switch (program[step + Step.Operation] as Operation) {
        case Operation.End:
          this.fields = fields;
          return position;
        case Operation.U8:
          value = view.getUint8(position++);
          break;
        case Operation.U16:
          value = view.getUint16(position, littleEndian);
          position += 2;
          break;
        case Operation.U32:
          value = view.getUint32(position, littleEndian);
          position += 4;
          break;
        case Operation.Implicit:
          value = form;
          form = FORM.implicit_const;
          break;
        case Operation.Locate:
          value = position;
          break;
        case Operation.String:
          value = position;
          while (view.getUint8(position++) !== 0);
          break;
        case Operation.Flag:
          if (view.getUint8(position++) !== 0) fields |= 1 << field;
          break;
        case Operation.Leb:
          for (let scale = 1, byte = 0x80; byte >= 0x80; scale *= 0x80) {
            byte = view.getUint8(position++);
            value += (byte & 0x7f) * scale;
          }
          break;
        case Operation.Block:
          position =
            view.getUint8(position) < 0x80 ? position + 1 + view.getUint8(position) : this.afterBlock(position, form);
          break;
        case Operation.General:
          this.cursor.position = position;
          form = directForm(this.cursor, form);
          value = this.readGeneral(field, form);
          position = this.cursor.position;
          if (field >= Field.External && value !== 0) fields |= 1 << field;
      }
      if ((keep & (1 << field)) === 0) {
        values[field] = value;
        forms[field] = form;
      }
    }
  }

  /** From the attributes of a DIE to its next sibling. */
  skip(plan: number, position: number): number {
    const { program } = this;
    const siblingAt = program[plan + Plan.SiblingAt];
    if (siblingAt >= 0) return this.checked(this.view.getUint32(position + siblingAt, this.littleEndian), position);
    const size = program[plan + Plan.Size];
    const fields = program[plan + Plan.Fields];
    if (size >= 0 && (fields & Has.Children) === 0) return position + size;
    return this.skipChildren(fields, this.read(plan, position, 0));
  }

  /** From the end of the attributes of the DIE that was read last to its next sibling. */
  skipChildren(fields: number, start: number): number {
    if ((fields & Has.Children) === 0) return start;
    if (fields & Has.Sibling) return this.checked(this.values[Field.Sibling], start - 1);
    const { program } = this;
    const end = this.bytes.length;
    let position = start;
    for (let depth = 1; depth > 0 && position < end;) {
      const plan = this.planAt(position);
      position = this.attributesAt;
      if (plan === 0) {
        depth--;
      } else if (program[plan + Plan.SiblingAt] >= 0) {
        position = this.skip(plan, position);
      } else {
        const size = program[plan + Plan.Size];
        position = size >= 0 ? position + size : this.read(plan, position, -1);
        if (program[plan + Plan.Fields] & Has.Children) depth++;
      }
    }
    return position;
  }

  /**
   * Adds to the DIE at `start`, which was read last, what it inherits. Returns the position of its last origin in this
   * unit. If the chain goes on in another unit, Field.Origin is still set and says where.
   */
  inherit(start: number): number {
    let position = start;
    for (let links = 0; this.fields & Has.Origin && isLocalReference(this.forms[Field.Origin]); links++) {
      if (links === MAX_ORIGIN_CHAIN) this.fail('DIEs name each other as their origins');
      const own = this.fields & ~Has.Origin;
      position = this.values[Field.Origin];
      this.readAt(position, own);
      this.fields = own | (this.fields & (Inherited.Fields | Has.Origin));
    }
    return position;
  }

  /** Makes one field of the DIE that was read last stand in for another. */
  copy(from: Field, to: Field): void {
    if (this.fields & (1 << from)) this.fields |= 1 << to;
    this.values[to] = this.values[from];
    this.forms[to] = this.forms[from];
  }

  readAt(position: number, keep: number): void {
    const plan = this.planAt(position) || this.fail(`there is no DIE at ${hex(position)}`);
    this.read(plan, this.attributesAt, keep);
  }

  private checked(sibling: number, position: number): number {
    if (!(sibling > position && sibling <= this.bytes.length)) this.fail('a DIE names a sibling that cannot be one');
    return sibling | 0;
  }

  private afterBlock(position: number, form: number): number {
    this.cursor.position = position;
    skipForm(this.cursor, form, this.encoding);
    return this.cursor.position;
  }

  private readGeneral(field: Field, form: number): number {
    const { cursor, encoding } = this;
    if (!isLocated(field, form) && !isBlockForm(form)) return readFormNumber(cursor, form, encoding);
    const start = cursor.position;
    skipForm(cursor, form, encoding);
    return start;
  }

  private planOfLongCode(position: number): number {
    this.cursor.position = position;
    const code = this.cursor.uleb();
    this.attributesAt = this.cursor.position;
    if (code === 0) return 0;
    return (
      this.byCode.at(code) || this.table?.byLargeCode?.get(code) || this.fail(`no abbreviation has the code ${code}`)
    );
  }

  private load(unit: ScanUnit): void {
    const { header } = unit;
    const { size, version, addressSize, offsetSize } = header;
    const section = sectionOf(unit, header.section);
    const label = `${section.name}, unit at ${hex(header.offset)}`;
    if (size > MAX_READ) throw new FormatError(label, 'it is larger than 2 GiB');
    if (size > this.buffer.length) this.buffer = Buffer.allocUnsafeSlow(Math.min(size * 2, MAX_READ));
    this.bytes = section.readInto(this.buffer.subarray(0, size), header.offset);
    this.view = new DataView(this.bytes.buffer, 0, size);
    this.littleEndian = unit.file.littleEndian;
    this.cursor = new Cursor(this.bytes, this.littleEndian, label);
    this.encoding = { version, addressSize, offsetSize };

    this.table = this.tables.of(sectionOf(unit, 'abbrev'), header);
    this.byCode = this.table.byCode;
    this.program = this.tables.program;
  }
}
