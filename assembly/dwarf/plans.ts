// Compiles abbreviations to a few steps each, which jump over everything that is not needed.
import { FORM, TAG } from '../../src/dwarf/constants';
import { Field, Has, Problem } from '../../src/dwarf/scanner/layout';
import { Action, actionOfTag, CodeAction, codeActionOf, fieldOf, isNeverEntry } from './actions';
import { Cursor, formSize, isUnsignedLeb, VARIABLE_SIZE } from './cursor';
import { fail } from './host';
import { allocate, List } from './lists';

export const enum Operation {
  End,
  /** A little-endian number of up to eight bytes. */
  Number,
  Leb,
  Implicit,
  String,
  Block,
  Flag,
  /** The slow way, for rare forms and for big-endian numbers. */
  General,
}

/** A step skips some bytes and then reads one attribute. */
@unmanaged
export class Step {
  /** Of a number, its bits; of an implicit constant, its value. */
  operand: u64;
  skip: u32;
  form: i32;
  operation: u8;
  field: u8;
  size: u8;
}

export const STEP_SIZE: u32 = 24;

/** A number that is read without a branch: the four bytes at `at`, masked, and joined with `constant`. */
@unmanaged
export class Fixed {
  at: u32;
  mask: u32;
  constant: u32;

  // @inline
  read(attributes: usize): u32 {
    return (load<u32>(attributes + this.at) & this.mask) | this.constant;
  }
}

/** A compiled abbreviation. After it come a Fixed for each of file, line and size, and then the steps. */
@unmanaged
export class Plan {
  action: Action;
  codeAction: CodeAction;
  tag: i32;
  /** The fields that every such DIE has. */
  fields: i32;
  /** The size of all attributes, or -1 if it varies. */
  size: i32;
  /** Where a little-endian DW_AT_sibling of four bytes is, or -1 if that varies. */
  siblingAt: i32;
  /** Where such an offset of the name is, if that and the file, line and size are all at fixed places; or -1. */
  nameAt: i32;
  /** The bytes that it was compiled from. */
  abbreviationSize: u32;

  // @inline
  fixed(field: Field): Fixed {
    return changetype<Fixed>(changetype<usize>(this) + offsetof<Plan>() + (field - Field.File) * offsetof<Fixed>());
  }

  // @inline
  firstStep(): Step {
    return changetype<Step>(this.fixed(Field.Size + 1));
  }
}

const HEAD_SIZE = u32(offsetof<Plan>() + 3 * offsetof<Fixed>());
/** Positions are added to before they are checked. */
const MAX_FIXED_SIZE = 1 << 24;
/** With any of these, name, file, line and size do not settle whether a DIE is a repeat. */
const UNRECOGNISABLE = Has.LinkageName | Has.Origin | Has.Address | Has.Location;

const draft = List.create();

function operationFor(field: Field, form: i32, size: i32, isBigEndian: bool): Operation {
  if (form === FORM.string) return Operation.String;
  if (form === FORM.implicit_const) return Operation.Implicit;
  if (field >= Field.External) return size === 1 ? Operation.Flag : Operation.General;
  if (size === 1 || (size > 1 && size <= 8 && !isBigEndian)) return Operation.Number;
  if (form === FORM.exprloc || form === FORM.block || form === FORM.block1) return Operation.Block;
  return isUnsignedLeb(form) || (form === FORM.sdata && field === Field.Ignored) ? Operation.Leb : Operation.General;
}

// @inline
function maskOf(size: i32): u64 {
  return size >= 8 ? u64.MAX_VALUE : (u64(1) << (size * 8)) - 1;
}

function addStep(skip: u32, operation: Operation, field: Field, form: i32, size: i32, constant: i64): void {
  const step = changetype<Step>(draft.extend(STEP_SIZE));
  step.skip = skip;
  step.operation = u8(operation);
  step.field = u8(field);
  step.form = form;
  step.size = u8(size);
  step.operand = operation === Operation.Number ? maskOf(size) : constant;
}

/** Reads an abbreviation from its tag on. `encoding` is that of the unit. */
export function compilePlan(cursor: Cursor, encoding: Cursor): Plan {
  const start = cursor.at;
  draft.size = 0;
  memory.fill(draft.extend(HEAD_SIZE), 0, HEAD_SIZE);
  const tag = cursor.smallUleb();
  const action = actionOfTag(tag);
  const isRead = action !== Action.Skip || tag === TAG.inlined_subroutine;
  let fields = cursor.byte() !== 0 ? Has.Children : 0;
  let total = 0;
  let isFixed = true;
  let siblingAt = -1;
  let nameAt = -1;
  let isRecognisable = true;
  let skip = 0;
  for (;;) {
    const attribute = cursor.smallUleb();
    const form = cursor.smallUleb();
    if (attribute === 0 && form === 0) break;
    const size = formSize(form, encoding);
    const constant = form === FORM.implicit_const ? cursor.sleb() : 1;
    let field = fieldOf(attribute);
    if (field === Field.Sibling ? form === FORM.ref_addr : !isRead) field = Field.Ignored;
    if (field === Field.Sibling && form === FORM.ref4 && isFixed) siblingAt = total;
    if (field === Field.Name && form === FORM.strp && size === 4) nameAt = total;
    if (field === Field.Ranges) fields |= Has.Location;
    if (field >= Field.File && field <= Field.Size) {
      const fixed = changetype<Plan>(draft.start).fixed(field);
      fixed.at = total;
      fixed.mask = u32(maskOf(size));
      fixed.constant = size === 0 ? u32(constant) : 0;
      if (size < 0 || size > 4) isRecognisable = false;
    }
    const isFlag = field >= Field.External && field < Field.Location;
    const isStatedFlag = isFlag && size !== 0;
    if (!isFlag || (size === 0 && constant !== 0)) fields |= 1 << field;
    if (field >= Field.External && !isStatedFlag) field = Field.Ignored;
    if (isStatedFlag) isRecognisable = false;
    if (size === VARIABLE_SIZE) isFixed = false;
    else total += size;
    if (total > MAX_FIXED_SIZE) fail(Problem.TooLarge, 0);
    if (field === Field.Ignored && size !== VARIABLE_SIZE) {
      skip += size;
      continue;
    }
    addStep(skip, operationFor(field, form, size, encoding.isBigEndian), field, form, size, constant);
    skip = 0;
  }
  addStep(skip, Operation.End, Field.Ignored, 0, 0, 0);
  const plan = changetype<Plan>(allocate(draft.size));
  memory.copy(changetype<usize>(plan), draft.start, draft.size);
  plan.action = isNeverEntry(action, tag, fields) ? Action.Skip : action;
  plan.codeAction = codeActionOf(tag, fields);
  plan.abbreviationSize = cursor.at - start;
  plan.tag = tag;
  plan.fields = fields & ~(1 << Field.Ignored);
  plan.size = isFixed ? total : -1;
  plan.siblingAt = fields & Has.Children && !encoding.isBigEndian ? siblingAt : -1;
  plan.nameAt = isFixed && isRecognisable && !(fields & UNRECOGNISABLE) && !encoding.isBigEndian ? nameAt : -1;
  return plan;
}
