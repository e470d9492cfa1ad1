import type { Cursor } from '../../io/cursor.js';
import { IntList } from '../../util/int-list.js';
import { AttributeSpecs } from '../attribute-specs.js';
import { AT, FORM, TAG } from '../constants.js';
import { VARIABLE_SIZE, type Encoding } from '../forms.js';

/** The attributes that the index looks at. */
export const enum Field {
  Ignored,
  Sibling,
  Name,
  LinkageName,
  /** A specification, abstract origin, extension or signature. */
  Origin,
  Import,
  File,
  Line,
  Size,
  Address,
  Language,
  LineTable,
  StringOffsets,
  Directory,
  // From here on, flags.
  External,
  Declaration,
  EnumClass,
  Exported,
  Main,
  // From here on, only their presence counts.
  Location,
  Constant,
  Split,
  Children,
  Count,
}

/** A set of fields. */
export const enum Has {
  Sibling = 1 << Field.Sibling,
  Name = 1 << Field.Name,
  LinkageName = 1 << Field.LinkageName,
  Origin = 1 << Field.Origin,
  Import = 1 << Field.Import,
  File = 1 << Field.File,
  Line = 1 << Field.Line,
  Size = 1 << Field.Size,
  Address = 1 << Field.Address,
  Language = 1 << Field.Language,
  LineTable = 1 << Field.LineTable,
  StringOffsets = 1 << Field.StringOffsets,
  Directory = 1 << Field.Directory,
  External = 1 << Field.External,
  Declaration = 1 << Field.Declaration,
  EnumClass = 1 << Field.EnumClass,
  Exported = 1 << Field.Exported,
  Main = 1 << Field.Main,
  Location = 1 << Field.Location,
  Constant = 1 << Field.Constant,
  Split = 1 << Field.Split,
  Children = 1 << Field.Children,
}

/** What the scanner does with a DIE. */
export const enum Action {
  Skip,
  Root,
  Import,
  Namespace,
  Aggregate,
  Enumeration,
  Function,
  Block,
  Variable,
  /** Any other DIE that has a name and no scope of its own. */
  Leaf,
}

/** A number that is read without a branch: the four bytes at `At`, masked, and joined with `Constant`. */
export const enum Fixed {
  At,
  Mask,
  Constant,
  Length,
}

/** A plan is a compiled abbreviation: these numbers, followed by steps. */
export const enum Plan {
  Action,
  Tag,
  /** The fields that every such DIE has. */
  Fields,
  /** The size of all attributes, or -1 if it varies. */
  Size,
  /** Where a four-byte DW_AT_sibling is, or -1 if that varies. */
  SiblingAt,
  /** Where a four-byte offset of the name is, if that and the three numbers below are all at fixed places; or -1. */
  NameAt,
  File,
  Line = File + Fixed.Length,
  ByteSize = Line + Fixed.Length,
  Steps = ByteSize + Fixed.Length,
}

/** A step skips some bytes and then reads one attribute. */
export const enum Step {
  Skip,
  Operation,
  Field,
  /** The form, or the value of an implicit constant. */
  Operand,
  Length,
}

export const enum Operation {
  End,
  U8,
  U16,
  U32,
  Leb,
  Implicit,
  /** Notes where the value is, without reading it. */
  Locate,
  String,
  Block,
  Flag,
  /** The slow way, for rare forms. */
  General,
}

/** With any of these, name, file, line and size do not settle whether a DIE is a repeat. */
const UNRECOGNISABLE = Has.LinkageName | Has.Origin | Has.Address | Has.Location;

function actionFor(tag: number): Action {
  switch (tag) {
    case TAG.compile_unit:
    case TAG.partial_unit:
    case TAG.type_unit:
    case TAG.skeleton_unit:
      return Action.Root;
    case TAG.imported_unit:
      return Action.Import;
    case TAG.namespace:
    case TAG.module:
      return Action.Namespace;
    case TAG.structure_type:
    case TAG.class_type:
    case TAG.union_type:
    case TAG.interface_type:
      return Action.Aggregate;
    case TAG.enumeration_type:
      return Action.Enumeration;
    case TAG.subprogram:
      return Action.Function;
    case TAG.lexical_block:
      return Action.Block;
    case TAG.member:
    case TAG.variable:
    case TAG.constant:
      return Action.Variable;
    case TAG.typedef:
    case TAG.base_type:
    case TAG.unspecified_type:
    case TAG.template_alias:
    case TAG.enumerator:
    case TAG.imported_declaration:
      return Action.Leaf;
    default:
      return Action.Skip;
  }
}

const FIELDS: readonly (readonly [Field, ...number[]])[] = [
  [Field.Sibling, AT.sibling],
  [Field.Name, AT.name],
  [Field.LinkageName, AT.linkage_name, AT.MIPS_linkage_name],
  [Field.Origin, AT.specification, AT.abstract_origin, AT.extension, AT.signature],
  [Field.Import, AT.import],
  [Field.File, AT.decl_file],
  [Field.Line, AT.decl_line],
  [Field.Size, AT.byte_size],
  [Field.Address, AT.low_pc],
  [Field.Language, AT.language],
  [Field.LineTable, AT.stmt_list],
  [Field.StringOffsets, AT.str_offsets_base],
  [Field.Directory, AT.comp_dir],
  [Field.External, AT.external],
  [Field.Declaration, AT.declaration],
  [Field.EnumClass, AT.enum_class],
  [Field.Exported, AT.export_symbols],
  [Field.Main, AT.main_subprogram],
  [Field.Location, AT.location, AT.ranges],
  [Field.Constant, AT.const_value],
  [Field.Split, AT.dwo_name, AT.GNU_dwo_name],
];

/** Values too wide for a number to hold exactly are read later, from where they are. */
export function isLocated(field: Field, form: number): boolean {
  return form === FORM.ref_sig8 || form === FORM.string || (field === Field.Address && form === FORM.addr);
}

function operationFor(field: Field, form: number, size: number): Operation {
  if (form === FORM.string) return Operation.String;
  if (form === FORM.implicit_const) return Operation.Implicit;
  if (field >= Field.External) return size === 1 ? Operation.Flag : Operation.General;
  if (isLocated(field, form)) return Operation.Locate;
  if (size === 4) return Operation.U32;
  if (size === 1) return Operation.U8;
  if (size === 2) return Operation.U16;
  if (form === FORM.exprloc || form === FORM.block || form === FORM.block1) return Operation.Block;
  const isLeb =
    form === FORM.udata ||
    form === FORM.sdata ||
    form === FORM.ref_udata ||
    form === FORM.strx ||
    form === FORM.addrx ||
    form === FORM.loclistx ||
    form === FORM.rnglistx ||
    form === FORM.GNU_str_index ||
    form === FORM.GNU_addr_index;
  return isLeb ? Operation.Leb : Operation.General;
}

/** DIEs that can be seen from their abbreviation alone not to be entries. Most DIEs outside functions are such. */
function isNeverEntry(action: Action, tag: number, fields: number): boolean {
  // Before DWARF 5 a static member is a DW_TAG_member, and one with a constant value may have no other DIE.
  if (tag === TAG.member) return !(fields & Has.Constant);
  if (action === Action.Function) return (fields & Has.Declaration) !== 0;
  if (action === Action.Leaf) return !(fields & (Has.Name | Has.Origin));
  const isType = action === Action.Aggregate || action === Action.Enumeration;
  return isType && (fields & (Has.Declaration | Has.Children)) === Has.Declaration;
}

/** Compiles abbreviations to a few steps each, which jump over everything that the index does not need. */
export class PlanCompiler {
  /** All plans, one after the other. None starts at 0. */
  readonly program = new IntList();
  private readonly fieldOf = new Uint8Array(AT.GNU_dwo_name + 1);

  constructor() {
    for (const [field, ...attributes] of FIELDS) for (const attribute of attributes) this.fieldOf[attribute] = field;
    this.program.extend(1);
  }

  /** Reads an abbreviation from its tag on, and returns where its plan starts. */
  compile(cursor: Cursor, encoding: Encoding): number {
    const plan = this.program.extend(Plan.Steps);
    const specs = new AttributeSpecs(cursor, encoding);
    const { tag } = specs;
    const action = actionFor(tag);
    const isRead = action !== Action.Skip;
    let fields = specs.hasChildren ? Has.Children : 0;
    let total = 0;
    let isFixed = true;
    let siblingAt = -1;
    let nameAt = -1;
    let isRecognisable = true;
    let skip = 0;
    while (specs.next()) {
      const { attribute, form, size } = specs;
      const operand = form === FORM.implicit_const ? specs.operand : form;
      let field: Field = attribute < this.fieldOf.length ? this.fieldOf[attribute] : Field.Ignored;
      if (field === Field.Sibling ? form === FORM.ref_addr : !isRead) field = Field.Ignored;
      if (field === Field.Sibling && form === FORM.ref4 && isFixed) siblingAt = total;
      if (field === Field.Name && form === FORM.strp && size === 4) nameAt = total;
      if (field >= Field.File && field <= Field.Size)
        isRecognisable &&= this.setFixed(plan, field, total, size, operand);
      const isStatedFlag = field >= Field.External && field < Field.Location && size !== 0;
      if (!isStatedFlag && (operand !== 0 || field < Field.External || field >= Field.Location)) fields |= 1 << field;
      if (field >= Field.External && !isStatedFlag) field = Field.Ignored;
      if (isStatedFlag) isRecognisable = false;
      if (size === VARIABLE_SIZE) isFixed = false;
      else total += size;
      if (field === Field.Ignored && size !== VARIABLE_SIZE) {
        skip += size;
        continue;
      }
      const operation = operationFor(field, form, size);
      this.addStep(skip, operation, field, operand);
      skip = operation === Operation.Locate ? size : 0;
    }
    this.addStep(skip, Operation.End, Field.Ignored, 0);
    const { values } = this.program;
    values[plan + Plan.Action] = isNeverEntry(action, tag, fields) ? Action.Skip : action;
    values[plan + Plan.Tag] = tag;
    values[plan + Plan.Fields] = fields;
    values[plan + Plan.Size] = isFixed ? total : -1;
    values[plan + Plan.SiblingAt] = fields & Has.Children ? siblingAt : -1;
    values[plan + Plan.NameAt] = isFixed && isRecognisable && !(fields & UNRECOGNISABLE) ? nameAt : -1;
    return plan;
  }

  private setFixed(plan: number, field: Field, at: number, size: number, operand: number): boolean {
    const { values } = this.program;
    const fixed = plan + Plan.File + (field - Field.File) * Fixed.Length;
    values[fixed + Fixed.At] = at;
    values[fixed + Fixed.Mask] = size === 4 ? -1 : (1 << (size * 8)) - 1;
    values[fixed + Fixed.Constant] = size === 0 ? operand : 0;
    return size >= 0 && size <= 4;
  }

  private addStep(skip: number, operation: Operation, field: Field, operand: number): void {
    const step = this.program.extend(Step.Length);
    const { values } = this.program;
    values[step + Step.Skip] = skip;
    values[step + Step.Operation] = operation;
    values[step + Step.Field] = field;
    values[step + Step.Operand] = operand;
  }
}
