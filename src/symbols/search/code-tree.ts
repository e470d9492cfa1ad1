import { skipAttributes, type Abbreviation } from '../../dwarf/abbreviations.js';
import { AT, FORM, TAG } from '../../dwarf/constants.js';
import { IntList } from '../../dwarf/cooked-index/columns.js';
import { isAggregateTag } from '../../dwarf/names.js';
import type { Unit } from '../../dwarf/unit.js';
import { Cursor } from '../../io/cursor.js';
import { attempt } from '../../io/errors.js';

/** The fields of a node: a function that has code, or an inlined instance. Nodes are in the order of their DIEs. */
export const enum Node {
  /** Where its DIE starts in the unit. */
  Position,
  /** The first node that is not inside this one. */
  End,
  IsInlined,
  Size,
}

function hasCode({ attributes }: Abbreviation): boolean {
  return attributes.includes(AT.low_pc) || attributes.includes(AT.ranges);
}

/** Moves past a DIE and all its children, if it says where they end. */
function skipToSibling(cursor: Cursor, abbreviation: Abbreviation, unit: Unit): boolean {
  const index = abbreviation.attributes.length - 1;
  if (abbreviation.attributes[index] !== AT.sibling || abbreviation.forms[index] !== FORM.ref4) return false;
  skipAttributes(cursor, abbreviation, unit.header, index);
  const sibling = cursor.u32();
  if (sibling < cursor.position) cursor.fail('a DIE names an earlier one as its sibling');
  cursor.position = sibling;
  return true;
}

/** Finds the functions and inlined instances of a unit in one pass that decodes no attribute. Damage is a warning. */
export function readCodeTree(unit: Unit): Int32Array {
  const nodes = new IntList();
  const open: number[] = [];
  const openDepths: number[] = [];
  const closeFrom = (depth: number): void => {
    while (openDepths.length && openDepths[openDepths.length - 1] >= depth) {
      openDepths.pop();
      nodes.values[(open.pop() ?? 0) + Node.End] = nodes.length / Node.Size;
    }
  };
  const scan = (): void => {
    const { header } = unit;
    const cursor = new Cursor(unit.cursorAt(0).data, unit.file.littleEndian, unit.label, header.rootPosition);
    // Types are most of a C unit, and only in other languages can they hold code.
    const skipsAggregates = unit.language === 'c';
    let depth = 0;
    do {
      const position = cursor.position;
      const abbreviation = unit.readAbbreviation(cursor);
      if (!abbreviation) {
        closeFrom(--depth);
        continue;
      }
      const { tag, hasChildren } = abbreviation;
      if ((tag === TAG.inlined_subroutine || tag === TAG.subprogram) && hasCode(abbreviation)) {
        const at = nodes.extend(Node.Size);
        nodes.values[at + Node.Position] = position;
        nodes.values[at + Node.End] = nodes.length / Node.Size;
        nodes.values[at + Node.IsInlined] = Number(tag === TAG.inlined_subroutine);
        if (hasChildren) {
          open.push(at);
          openDepths.push(depth);
        }
      } else if (hasChildren && holdsNoCode(tag, skipsAggregates) && skipToSibling(cursor, abbreviation, unit)) {
        continue;
      }
      skipAttributes(cursor, abbreviation, header, abbreviation.forms.length);
      if (hasChildren) depth++;
    } while (depth > 0 && !cursor.atEnd);
  };
  attempt(scan, unit.file.warn);
  closeFrom(0);
  return nodes.filled.slice();
}

function holdsNoCode(tag: number, skipsAggregates: boolean): boolean {
  return (
    tag === TAG.subroutine_type ||
    tag === TAG.array_type ||
    tag === TAG.call_site ||
    (skipsAggregates && (tag === TAG.enumeration_type || isAggregateTag(tag)))
  );
}
