import { AttributeSpecs } from '../dwarf/attribute-specs.js';
import { AT, FORM, TAG } from '../dwarf/constants.js';
import { VARIABLE_SIZE } from '../dwarf/forms.js';
import { isAggregateTag } from '../dwarf/names.js';
import type { Unit } from '../dwarf/unit.js';
import { IntList } from '../util/int-list.js';

export const enum Action {
  Skip,
  /** The steps end at the value of DW_AT_sibling, which leads past the children. */
  SkipChildren,
  AddFunction,
  AddInlined,
}

/** A plan is an abbreviation compiled for the search for code: these numbers, and then its steps. */
export const enum Plan {
  Action,
  HasChildren,
  Steps,
}

/** A step skips some bytes, and then stands at an attribute that is wanted or whose size varies. */
export const enum Step {
  Skip,
  Attribute,
  Form,
  /** The value of an implicit constant, or else the size of the form. */
  Operand,
  Size,
}

/** In place of the attribute, in the last step. */
export const END = -1;

function isWanted(attribute: number): boolean {
  switch (attribute) {
    case AT.name:
    case AT.linkage_name:
    case AT.MIPS_linkage_name:
    case AT.abstract_origin:
    case AT.specification:
    case AT.low_pc:
    case AT.high_pc:
    case AT.ranges:
    case AT.call_file:
    case AT.call_line:
      return true;
    default:
      return false;
  }
}

/** The plans of one unit after another. They are compiled when their codes first turn up. */
export class CodePlans {
  readonly words = new IntList();
  private forScanning: number[] = [];
  private forOrigins: number[] = [];
  private isFlat = false;

  start(unit: Unit): void {
    this.words.length = 0;
    this.forScanning = [];
    this.forOrigins = [];
    this.isFlat = unit.dialect.isFlat === true;
  }

  /** Where the plan starts in `words`. */
  scanPlan(unit: Unit, code: number): number {
    return (this.forScanning[code] ??= this.compile(unit, code, this.actionOf(unit, code)));
  }

  /** A plan that stops at the wanted attributes, whatever the DIE is. */
  originPlan(unit: Unit, code: number): number {
    return (this.forOrigins[code] ??= this.compile(unit, code, Action.AddFunction));
  }

  private actionOf(unit: Unit, code: number): Action {
    const specs = specsOf(unit, code);
    const { tag, hasChildren } = specs;
    const isFunction = tag === TAG.subprogram || tag === TAG.inlined_subroutine;
    if (!isFunction && !hasChildren) return Action.Skip;
    // Types are most of a C unit, and only in other languages can they hold functions.
    let holdsNoCode =
      tag === TAG.subroutine_type ||
      tag === TAG.array_type ||
      tag === TAG.call_site ||
      tag === TAG.GNU_call_site ||
      (this.isFlat && (tag === TAG.enumeration_type || isAggregateTag(tag)));
    while (specs.next()) {
      const { attribute, form } = specs;
      if (isFunction && (attribute === AT.low_pc || attribute === AT.ranges))
        return tag === TAG.subprogram ? Action.AddFunction : Action.AddInlined;
      if (isFunction && attribute === AT.declaration) holdsNoCode = true;
      if (attribute === AT.sibling && form === FORM.ref4 && holdsNoCode && hasChildren) return Action.SkipChildren;
    }
    return Action.Skip;
  }

  private compile(unit: Unit, code: number, action: Action): number {
    const { words } = this;
    const specs = specsOf(unit, code);
    const plan = words.extend(Plan.Steps);
    words.values[plan + Plan.Action] = action;
    words.values[plan + Plan.HasChildren] = Number(specs.hasChildren);
    for (let skip = 0; ;) {
      const isLast = !specs.next() || (action === Action.SkipChildren && specs.attribute === AT.sibling);
      const { attribute, form, size, operand } = specs;
      const isRead = action >= Action.AddFunction && isWanted(attribute);
      if (!isLast && !isRead && size !== VARIABLE_SIZE) {
        skip += size;
        continue;
      }
      const step = words.extend(Step.Size);
      words.values[step + Step.Skip] = skip;
      words.values[step + Step.Attribute] = isLast ? END : isRead ? attribute : 0;
      words.values[step + Step.Form] = form;
      words.values[step + Step.Operand] = operand;
      if (isLast) return plan;
      skip = 0;
    }
  }
}

function specsOf(unit: Unit, code: number): AttributeSpecs {
  const cursor = unit.abbreviations.cursorAt(code) ?? unit.fail(`no abbreviation has the code ${code}`);
  return new AttributeSpecs(cursor, unit.header);
}
