// Reads the DIEs of one unit at a time by their plans. Places in the unit are pointers, until they are stored.
import { FORM } from '../../src/dwarf/constants';
import { Field, Has, Limit, Problem, Section } from '../../src/dwarf/scanner/layout';
import { Cursor } from './cursor';
import { fail, readSection } from './host';
import { List } from './lists';
import { planOfCode, planTables, selectPlans } from './plan-tables';
import { Operation, Plan, Step, STEP_SIZE } from './plans';

/** What a DIE takes from its origin. */
const INHERITED =
  Has.Name | Has.LinkageName | Has.File | Has.Line | Has.External | Has.EnumClass | Has.Exported | Has.Main;

const VALUES = memory.data(Field.Count * 8, 8);
const FORMS = memory.data(Field.Count * 8, 8);
const bytes = List.create();

/** Over the unit, and with its encoding. */
export const unitCursor = Cursor.create(Problem.EndsEarly);

export class Unit {
  static start: usize = 0;
  static end: usize = 0;
  static root: usize = 0;
  /** Where the root's attributes end, and its fields. */
  static firstChild: usize = 0;
  static rootFields: i32 = 0;
  /** The current table of plans, at hand. */
  static plans: usize = 0;
  static codeLimit: u32 = 0;
}

/** The DIE that was read last. */
export class Die {
  static fields: i32 = 0;
  /** Where `planAt` stopped. */
  static attributes: usize = 0;
}

/** Of a string or a block, where it is. */
// @inline
export function valueOf(field: Field): u64 {
  return load<u64>(field << 3, VALUES);
}

// @inline
export function formOf(field: Field): i32 {
  return load<i32>(field << 3, FORMS);
}

// @inline
function setField(field: Field, form: i32, value: u64): void {
  store<u64>(field << 3, value, VALUES);
  store<i32>(field << 3, form, FORMS);
}

/** Makes one field of the DIE that was read last stand in for another. */
export function copyField(from: Field, to: Field): void {
  if (Die.fields & (1 << from)) Die.fields |= 1 << to;
  setField(to, formOf(from), valueOf(from));
}

function planOfLongCode(position: usize): Plan {
  unitCursor.at = position;
  const code = unitCursor.smallUleb();
  Die.attributes = unitCursor.at;
  const plan = planOfCode(code);
  if (!changetype<usize>(plan) && code !== 0) fail(Problem.UnknownCode, code);
  return code === 0 ? changetype<Plan>(0) : plan;
}

/** The plan of the DIE at `position`, which must be inside the unit, or null at the end of a list of siblings. */
// @inline
export function planAt(position: usize): Plan {
  let code: u32 = load<u8>(position);
  let plan: usize = 0;
  Die.attributes = position + 1;
  if (code !== 0) {
    if (code >= 0x80) {
      const second: u32 = load<u8>(position, 1);
      code = second < 0x80 ? (code & 0x7f) | (second << 7) : u32.MAX_VALUE;
      Die.attributes = position + 2;
    }
    if (code < Unit.codeLimit) plan = load<usize>(Unit.plans + (code << 2));
    if (plan === 0 || code === 0) plan = changetype<usize>(planOfLongCode(position));
  }
  return changetype<Plan>(plan);
}

// @inline
export function isEnd(plan: Plan): bool {
  return changetype<usize>(plan) === 0;
}

function readGeneral(step: Step, position: usize, keep: i32): usize {
  unitCursor.at = position;
  const form = unitCursor.directForm(step.form);
  const value = unitCursor.value(form);
  const field: i32 = step.field;
  if (field >= Field.External && value !== 0) Die.fields |= 1 << field;
  if (!(keep & (1 << field))) setField(field, form, value);
  return unitCursor.at;
}

/** Reads the attributes at `start` and returns where they end. The values of the fields in `keep` stay. */
export function read(plan: Plan, start: usize, keep: i32): usize {
  const end = Unit.end;
  let position = start;
  Die.fields = plan.fields;
  for (let step = plan.firstStep(); ; step = changetype<Step>(changetype<usize>(step) + STEP_SIZE)) {
    position += step.skip;
    if (position > end) break;
    const operation: i32 = step.operation;
    const field: i32 = step.field;
    let value: u64 = position;
    if (operation === Operation.Number) {
      value = load<u64>(position) & step.operand;
      position += step.size;
    } else if (operation === Operation.End) {
      return position;
    } else if (operation === Operation.Implicit) {
      value = step.operand;
    } else if (operation === Operation.String) {
      while (load<u8>(position++) !== 0);
    } else if (operation === Operation.Flag) {
      if (load<u8>(position++) !== 0) Die.fields |= 1 << field;
    } else if (operation === Operation.General || load<u8>(position) >= 0x80) {
      position = readGeneral(step, position, keep);
      continue;
    } else if (operation === Operation.Leb) {
      value = load<u8>(position++);
    } else {
      position += 1 + load<u8>(position);
    }
    if (!(keep & (1 << field))) setField(field, step.form, value);
  }
  fail(Problem.EndsEarly, 0);
  return end;
}

/** Reads the DIE that starts so far into the unit. */
export function readAt(position: u64, keep: i32): usize {
  if (position >= u64(Unit.end - Unit.start)) fail(Problem.EndsEarly, 0);
  const plan = planAt(Unit.start + usize(position));
  if (isEnd(plan)) fail(Problem.NoDie, f64(position));
  return read(plan, Die.attributes, keep);
}

// @inline
export function isPossibleSibling(sibling: u64, after: usize): bool {
  return sibling > u64(after - Unit.start) && sibling <= u64(Unit.end - Unit.start);
}

// @inline
function checkedSibling(sibling: u64, after: usize): usize {
  if (!isPossibleSibling(sibling, after)) fail(Problem.BadSibling, 0);
  return Unit.start + usize(sibling);
}

/** The DW_AT_sibling of a DIE whose plan has a `siblingAt`. */
// @inline
export function fixedSibling(plan: Plan, attributes: usize): u64 {
  const at = attributes + plan.siblingAt;
  if (at + 4 > Unit.end) fail(Problem.EndsEarly, 0);
  return load<u32>(at);
}

/** From the attributes of a DIE to its next sibling, which may be past the end. */
// @inline
export function skip(plan: Plan, attributes: usize): usize {
  if (plan.siblingAt >= 0) return checkedSibling(fixedSibling(plan, attributes), attributes);
  if (plan.size >= 0 && !(plan.fields & Has.Children)) return attributes + plan.size;
  return skipChildren(plan.fields, read(plan, attributes, 0));
}

/** From the end of the attributes of the DIE that was read last to its next sibling. */
export function skipChildren(fields: i32, start: usize): usize {
  if (!(fields & Has.Children)) return start;
  if (fields & Has.Sibling) return checkedSibling(valueOf(Field.Sibling), start - 1);
  let position = start;
  for (let depth = 1; depth > 0 && position < Unit.end;) {
    const plan = planAt(position);
    position = Die.attributes;
    if (isEnd(plan)) {
      depth--;
    } else if (plan.siblingAt >= 0) {
      position = checkedSibling(fixedSibling(plan, position), position);
    } else {
      position = plan.size >= 0 ? position + plan.size : read(plan, position, -1);
      if (plan.fields & Has.Children) depth++;
    }
  }
  return position;
}

// @inline
export function isLocalReference(form: i32): bool {
  return form >= FORM.ref1 && form <= FORM.ref_udata;
}

/**
 * Adds to the DIE at `start`, which was read last, what it inherits. Returns the position of its last origin in this
 * unit. If the chain goes on in another unit, Field.Origin is still set and says where.
 */
export function inherit(start: i32): i32 {
  let position = start;
  for (let links = 0; Die.fields & Has.Origin && isLocalReference(formOf(Field.Origin)); links++) {
    if (links === Limit.OriginChain) fail(Problem.OriginCycle, 0);
    const own = Die.fields & ~Has.Origin;
    const origin = valueOf(Field.Origin);
    readAt(origin, own);
    position = i32(origin);
    Die.fields = own | (Die.fields & (INHERITED | Has.Origin));
  }
  return position;
}

export function setEncoding(isBigEndian: bool, version: i32, addressSize: i32, offsetSize: i32): void {
  unitCursor.isBigEndian = isBigEndian;
  unitCursor.version = version;
  unitCursor.addressSize = addressSize;
  unitCursor.offsetSize = offsetSize;
}

/** Loads a unit that has the encoding set last, reads its root, and returns the root's fields. */
export function loadUnit(offset: f64, size: u32, abbrevOffset: f64, rootPosition: u32): i32 {
  Unit.start = bytes.refill(size);
  Unit.end = unitCursor.end = Unit.start + size;
  Unit.root = Unit.start + rootPosition;
  readSection(Section.Unit, offset, Unit.start, size);
  selectPlans(abbrevOffset, unitCursor);
  Unit.plans = changetype<usize>(planTables.table);
  Unit.codeLimit = planTables.length;
  if (Unit.root >= Unit.end) fail(Problem.EndsEarly, 0);
  const plan = planAt(Unit.root);
  if (isEnd(plan)) fail(Problem.NoRoot, 0);
  Unit.firstChild = read(plan, Die.attributes, 0);
  return (Unit.rootFields = Die.fields);
}

/** A field of the DIE that was read last. */
export function numberOf(field: Field): f64 {
  return f64(valueOf(field));
}
