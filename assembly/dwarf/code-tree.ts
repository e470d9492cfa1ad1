// Finds the functions and inlined instances of the loaded unit.
import { FORM, TAG } from '../../src/dwarf/constants';
import { Field, Has, Limit, Node, Problem, Stored } from '../../src/dwarf/scanner/layout';
import { CodeAction } from './actions';
import { isStringIndex } from './cursor';
import { fail } from './host';
import { List, Numbers } from './lists';
import { planOfCode } from './plan-tables';
import { Plan } from './plans';
import { Die, fixedSibling, formOf, isEnd, isLocalReference, isPossibleSibling, planAt, read } from './unit';
import { Unit, unitCursor, valueOf } from './unit';

const MAX_FIELD: u64 = i32.MAX_VALUE;

export const nodes = List.create();
/** For each node whose children are being read, where it starts and its depth. */
const open = List.create();

function isConstant(form: i32): bool {
  const isSized = form === FORM.data1 || form === FORM.data2 || form === FORM.data4 || form === FORM.data8;
  return isSized || form === FORM.implicit_const || form === FORM.udata || form === FORM.sdata;
}

function isTabledString(form: i32): bool {
  const isSupplementary = form === FORM.strp_sup || form === FORM.GNU_strp_alt;
  return form === FORM.strp || form === FORM.line_strp || isSupplementary || isStringIndex(form);
}

/** Takes a list, or a start that has a length. */
function setCode(node: Numbers): void {
  const fields = Die.fields & (Has.Address | Has.EndAddress | Has.Ranges);
  const field = fields === Has.Ranges ? Field.Ranges : Field.Address;
  const form = formOf(field);
  const value = valueOf(field);
  const length = valueOf(Field.EndAddress);
  let fits = value <= MAX_FIELD;
  if (fields === Has.Ranges) {
    fits = fits && (form === FORM.sec_offset || form === FORM.rnglistx);
  } else {
    const isIndex = form === FORM.addrx || form === FORM.GNU_addr_index || (form >= FORM.addrx1 && form <= FORM.addrx4);
    const hasLength = fields === (Has.Address | Has.EndAddress) && isConstant(formOf(Field.EndAddress));
    fits = (form === FORM.addr || (isIndex && fits)) && hasLength && length <= MAX_FIELD;
  }
  node.set(Node.CodeForm, fits ? form : Stored.Elsewhere);
  node.set(Node.Code, i32(value));
  node.set(Node.CodeUpperBits, i32(value >> 32));
  node.set(Node.CodeLength, i32(length));
}

/** The first DIE of the lineage that has the string counts. The value goes in the field after the form's. */
// @inline
function setString(node: Numbers, formField: Node, field: Field): void {
  if (node.get(formField) !== Stored.Absent || !(Die.fields & (1 << field))) return;
  node.set(formField, isTabledString(formOf(field)) && valueOf(field) <= MAX_FIELD ? formOf(field) : Stored.Elsewhere);
  node.set(formField + 1, i32(valueOf(field)));
}

/** Reads the origin of the DIE that was read last, if that is a function in this unit. */
function readLocalOrigin(): bool {
  const origin = valueOf(Field.Origin);
  if (!isLocalReference(formOf(Field.Origin)) || origin >= u64(Unit.end - Unit.start)) return false;
  unitCursor.at = Unit.start + usize(origin);
  if (unitCursor.at < Unit.root) return false;
  const plan = planOfCode(unitCursor.smallUleb());
  if (isEnd(plan) || plan.tag !== TAG.subprogram) return false;
  read(plan, unitCursor.at, 0);
  return true;
}

function setNames(node: Numbers): void {
  for (let links = 0; ; links++) {
    setString(node, Node.NameForm, Field.Name);
    setString(node, Node.LinkageForm, Field.LinkageName);
    if (!(Die.fields & Has.Origin)) return;
    if (links === Limit.OriginChain || !readLocalOrigin()) break;
  }
  if (node.get(Node.NameForm) === Stored.Absent) node.set(Node.NameForm, Stored.Elsewhere);
  if (node.get(Node.LinkageForm) === Stored.Absent) node.set(Node.LinkageForm, Stored.Elsewhere);
}

// @inline
function constantOr(field: Field, otherwise: i32): i32 {
  return Die.fields & (1 << field) && isConstant(formOf(field)) ? i32(valueOf(field)) : otherwise;
}

/** For the DIE that was read last. */
function addNode(plan: Plan, place: usize, depth: i32, withNames: bool): void {
  if (plan.fields & Has.Children) {
    const row = open.addRow(2);
    row.set(0, nodes.length);
    row.set(1, depth);
  }
  const node = nodes.addRow(Node.Size);
  node.set(Node.Position, i32(place - Unit.start));
  node.set(Node.End, nodes.length / Node.Size);
  node.set(Node.IsInlined, i32(plan.codeAction === CodeAction.AddInlined));
  node.set(Node.CallFile, constantOr(Field.CallFile, -1));
  node.set(Node.CallLine, constantOr(Field.CallLine, 0));
  node.set(Node.NameForm, Stored.Absent);
  node.set(Node.LinkageForm, Stored.Absent);
  setCode(node);
  if (withNames) setNames(node);
}

/** Ends the open nodes that are this deep or deeper. After damage, the nodes before it can be had this way. */
export function closeNodes(depth: i32): void {
  while (open.size > 0 && open.rowAt(open.length - 2).get(1) >= depth) {
    nodes.rowAt(open.rowAt(open.length - 2).get(0)).set(Node.End, nodes.length / Node.Size);
    open.size -= 8;
  }
}

export function clearNodes(): void {
  nodes.size = open.size = 0;
}

/** Without `withDetails` there are neither inlined instances nor names. */
export function findCode(isFlat: bool, withDetails: bool): void {
  const lastSkipped = isFlat ? CodeAction.SkipChildrenInC : CodeAction.SkipChildren;
  const lastAdded = withDetails ? CodeAction.AddInlined : CodeAction.AddFunction;
  let position = Unit.root;
  let depth = 0;
  do {
    const plan = planAt(position);
    const attributes = Die.attributes;
    if (isEnd(plan)) {
      position = attributes;
      if (open.size > 0) closeNodes(depth - 1);
      depth--;
      continue;
    }
    const action = plan.codeAction;
    if (action <= lastSkipped && plan.siblingAt >= 0) {
      const sibling = fixedSibling(plan, attributes);
      if (isPossibleSibling(sibling, attributes + plan.siblingAt + 4)) {
        position = Unit.start + usize(sibling);
        continue;
      }
    }
    if (action >= CodeAction.AddFunction && action <= lastAdded) {
      const place = position;
      position = read(plan, attributes, 0);
      addNode(plan, place, depth, withDetails);
    } else {
      position = plan.size >= 0 ? attributes + plan.size : read(plan, attributes, -1);
    }
    depth += (plan.fields >> Field.Children) & 1;
  } while (depth > 0 && position < Unit.end);
  if (position > Unit.end) fail(Problem.EndsEarly, 0);
}
