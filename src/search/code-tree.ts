import { followSiblingLink } from '../dwarf/abbreviations.js';
import { AT, FORM } from '../dwarf/constants.js';
import { MAX_ORIGIN_CHAIN } from '../dwarf/die.js';
import {
  isAddressIndexForm,
  isConstantForm,
  isStringTableForm,
  readFormNumber,
  skipForm,
  VARIABLE_SIZE,
} from '../dwarf/forms.js';
import type { UnitHeader } from '../dwarf/unit-header.js';
import type { Unit } from '../dwarf/unit.js';
import { Cursor } from '../io/cursor.js';
import { attempt } from '../util/errors.js';
import { MAX_READ } from '../io/source.js';
import { IntList } from '../util/int-list.js';
import { Action, CodePlans, END, Plan, Step } from './code-plans.js';

/** The fields of a node: a function that has code, or an inlined instance. Nodes are in the order of their DIEs. */
export const enum Node {
  /** Where its DIE starts in the unit. */
  Position,
  /** The first node that is not inside this one. */
  End,
  IsInlined,
  /** The form and value of its DW_AT_ranges or DW_AT_low_pc. Of an address, `Code` has the lower 32 bits. */
  CodeForm,
  Code,
  CodeUpperBits,
  CodeLength,
  CallFile,
  CallLine,
  /** Forms and values again, from the DIE or its origins. */
  NameForm,
  Name,
  LinkageForm,
  Linkage,
  Size,
}

/** In place of a form. */
export const enum Stored {
  Absent = 0,
  /** It does not fit in a node, and must be read from the DIE. */
  Elsewhere = -1,
}

const MAX_FIELD = 2 ** 31 - 1;

class CodeScanner {
  private readonly header: UnitHeader;
  private readonly cursor: Cursor;
  /** Where the nodes start whose children are being read, and their depths. */
  private readonly open: number[] = [];
  private readonly openDepths: number[] = [];

  constructor(
    private readonly unit: Unit,
    bytes: Buffer,
    private readonly nodes: IntList,
    private readonly plans: CodePlans,
  ) {
    this.header = unit.header;
    this.cursor = new Cursor(bytes, unit.file.littleEndian, unit.label, unit.header.rootPosition);
  }

  scan(): void {
    const { unit, header, cursor, plans } = this;
    plans.start(unit);
    let depth = 0;
    do {
      const position = cursor.position;
      const code = cursor.uleb();
      if (code === 0) {
        this.closeFrom(--depth);
        continue;
      }
      const plan = plans.scanPlan(unit, code);
      const words = plans.words.values;
      const action: Action = words[plan + Plan.Action];
      const hasChildren = words[plan + Plan.HasChildren] !== 0;
      if (action >= Action.AddFunction) {
        this.addNode(position, plan, action, hasChildren ? depth : undefined);
      } else {
        // Every read checks its bounds, so the skips between them need not.
        for (let step = plan + Plan.Steps; ; step += Step.Size) {
          cursor.position += words[step + Step.Skip];
          if (words[step + Step.Attribute] === END) break;
          skipForm(cursor, words[step + Step.Form], header);
        }
      }
      if (action !== Action.SkipChildren) depth += Number(hasChildren);
      else if (!followSiblingLink(cursor)) cursor.fail('a DIE names an impossible sibling');
    } while (depth > 0 && !cursor.atEnd);
  }

  closeFrom(depth: number): void {
    const { nodes, open, openDepths } = this;
    while (openDepths.length && openDepths[openDepths.length - 1] >= depth) {
      openDepths.pop();
      nodes.values[(open.pop() ?? 0) + Node.End] = nodes.length / Node.Size;
    }
  }

  /** `depth` is given if it has children. */
  private addNode(position: number, plan: number, action: Action, depth: number | undefined): void {
    const { nodes, cursor } = this;
    const at = nodes.extend(Node.Size);
    const { values } = nodes;
    for (let field = 0; field < Node.Size; field++) values[at + field] = 0;
    values[at + Node.Position] = position;
    values[at + Node.End] = nodes.length / Node.Size;
    values[at + Node.IsInlined] = action === Action.AddInlined ? 1 : 0;
    values[at + Node.CallFile] = -1;
    if (depth !== undefined) {
      this.open.push(at);
      this.openDepths.push(depth);
    }
    let origin = this.readAttributes(plan, at, true);
    const next = cursor.position;
    for (let links = 0; origin > 0 && links < MAX_ORIGIN_CHAIN; links++) {
      cursor.position = origin;
      const code = cursor.uleb();
      const isDie = this.unit.abbreviations.cursorAt(code) !== undefined;
      origin = isDie ? this.readAttributes(this.plans.originPlan(this.unit, code), at, false) : Stored.Elsewhere;
    }
    if (origin !== Stored.Absent && values[at + Node.LinkageForm] === Stored.Absent)
      values[at + Node.LinkageForm] = Stored.Elsewhere;
    if (origin !== Stored.Absent && values[at + Node.NameForm] === Stored.Absent)
      values[at + Node.NameForm] = Stored.Elsewhere;
    cursor.position = next;
  }

  /** Fills a node from its own DIE, or its names from an origin. Returns the position of the next origin. */
  private readAttributes(plan: number, at: number, isOwn: boolean): number {
    const { cursor, header } = this;
    const { values } = this.nodes;
    let origin: number = Stored.Absent;
    const words = this.plans.words.values;
    for (let step = plan + Plan.Steps; ; step += Step.Size) {
      const start = (cursor.position += words[step + Step.Skip]);
      const attribute = words[step + Step.Attribute];
      const form = words[step + Step.Form];
      const operand = words[step + Step.Operand];
      if (attribute === END) return origin;
      if (attribute === AT.abstract_origin || attribute === AT.specification) {
        const target = form >= FORM.ref1 && form <= FORM.ref_udata ? this.number(form, operand) : 0;
        origin =
          origin === Stored.Absent && target >= header.rootPosition && target < header.size ? target : Stored.Elsewhere;
      } else if (attribute === AT.name) {
        this.readString(form, operand, at + Node.NameForm);
      } else if (attribute === AT.linkage_name || attribute === AT.MIPS_linkage_name) {
        this.readString(form, operand, at + Node.LinkageForm);
      } else if (isOwn && (attribute === AT.call_file || attribute === AT.call_line) && isConstantForm(form)) {
        values[at + (attribute === AT.call_file ? Node.CallFile : Node.CallLine)] = this.number(form, operand);
      } else if (isOwn && (attribute === AT.low_pc || attribute === AT.high_pc || attribute === AT.ranges)) {
        if (!this.readCode(attribute, form, operand, at)) values[at + Node.CodeForm] = Stored.Elsewhere;
      }
      if (cursor.position !== start || form === FORM.implicit_const) continue;
      if (operand === VARIABLE_SIZE) skipForm(cursor, form, header);
      else cursor.skip(operand);
    }
  }

  private number(form: number, operand: number): number {
    if (form === FORM.implicit_const) return operand;
    return operand > 0 ? this.cursor.number(operand) : readFormNumber(this.cursor, form, this.header);
  }

  /** The first DIE of the lineage that has the string counts. The value goes in the field after the form's. */
  private readString(form: number, operand: number, formField: number): void {
    const { values } = this.nodes;
    if (values[formField] !== Stored.Absent) return;
    const value = isStringTableForm(form) ? this.number(form, operand) : Infinity;
    values[formField] = value <= MAX_FIELD ? form : Stored.Elsewhere;
    values[formField + 1] = value;
  }

  /** Takes a list, or a start that is followed by a length. False for anything else. */
  private readCode(attribute: number, form: number, operand: number, at: number): boolean {
    const { cursor } = this;
    const { values } = this.nodes;
    const known = values[at + Node.CodeForm];
    if (attribute === AT.high_pc) {
      const length = isConstantForm(form) && known !== Stored.Absent ? this.number(form, operand) : -1;
      values[at + Node.CodeLength] = length;
      return length >= 0 && length <= MAX_FIELD;
    }
    if (known !== Stored.Absent) return false;
    values[at + Node.CodeForm] = form;
    if (attribute === AT.low_pc && form === FORM.addr && operand >= 4) {
      const isWide = operand === 8;
      if (isWide && !cursor.littleEndian) values[at + Node.CodeUpperBits] = cursor.i32();
      values[at + Node.Code] = cursor.i32();
      if (isWide && cursor.littleEndian) values[at + Node.CodeUpperBits] = cursor.i32();
      return true;
    }
    const isNumber =
      attribute === AT.low_pc ? isAddressIndexForm(form) : form === FORM.sec_offset || form === FORM.rnglistx;
    const value = isNumber ? this.number(form, operand) : Infinity;
    values[at + Node.Code] = value;
    return value <= MAX_FIELD;
  }
}

/** Reads one unit after another with the same memory: fresh pages for each would cost more than scanning them does. */
export class CodeTreeReader {
  private readonly nodes = new IntList();
  private readonly plans = new CodePlans();
  private buffer = Buffer.alloc(0);

  /**
   * The functions and inlined instances of a unit, from one pass that makes no objects. With them most questions
   * need the unit's bytes no more. Damage is a warning, and the nodes before it stay.
   */
  read(unit: Unit): Int32Array {
    this.nodes.length = 0;
    const scanner = attempt(() => new CodeScanner(unit, this.bytesOf(unit), this.nodes, this.plans), unit.file.warn);
    attempt(() => scanner?.scan(), unit.file.warn);
    scanner?.closeFrom(0);
    return this.nodes.filled.slice();
  }

  private bytesOf(unit: Unit): Buffer {
    const { section, offset, size } = unit.header;
    if (size > MAX_READ) unit.fail('it is too large to read');
    if (size > this.buffer.length) this.buffer = Buffer.allocUnsafeSlow(Math.min(size * 2, MAX_READ));
    return unit.section(section).readInto(this.buffer.subarray(0, size), offset);
  }
}
