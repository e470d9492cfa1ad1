import { attempt } from '../util/errors.js';
import { lazy, memoize } from '../util/lazy.js';
import { contains, RangeTable, type AddressRange } from '../util/sorted.js';
import { Aranges, type UnitRange } from './aranges.js';
import { CodeTree } from './code-tree.js';
import { AT, TAG, UT } from './constants.js';
import type { Die } from './die.js';
import type { DwarfFile } from './dwarf-file.js';
import { codeRanges } from './lists.js';
import { Node } from './scanner/layout.js';
import type { Unit } from './unit.js';

interface FunctionRange extends AddressRange {
  /** Of its DIE. */
  readonly position: number;
}

/** Every function of the unit that has code, wherever in the tree it stands. */
function readFunctionRanges(unit: Unit): FunctionRange[] {
  const tree = new CodeTree(unit, false);
  const ranges: FunctionRange[] = [];
  for (let node = 0; node < tree.count; node++) {
    for (const { start, end } of tree.rangesOf(node))
      ranges.push({ start, end, position: tree.field(node, Node.Position) });
  }
  return ranges;
}

/** Of several names for the same code, as assembly has, GDB shows the last. */
function functionTableOf(unit: Unit): RangeTable<FunctionRange> {
  return new RangeTable(readFunctionRanges(unit).reverse());
}

/** The code of a unit, from its root or, where the compiler left that out, from its functions. */
export function unitRanges(unit: Unit): AddressRange[] {
  const { root } = unit;
  if (root.tag !== TAG.compile_unit && root.tag !== TAG.skeleton_unit) return [];
  return root.has(AT.ranges) || root.has(AT.high_pc) ? codeRanges(root) : readFunctionRanges(unit.full);
}

/** Finds the unit, function and blocks at an address without the name index. Addresses are as linked. */
export class AddressMap {
  private readonly functionsByUnit = new Map<Unit, RangeTable<FunctionRange>>();

  constructor(private readonly file: DwarfFile) {}

  /** Whether any unit has code at the address. */
  covers(address: bigint): boolean {
    return (this.listedRanges().find(address) ?? this.unlistedRanges().find(address)) !== undefined;
  }

  /** For split DWARF this is the split unit. */
  unitAt(address: bigint): Unit | undefined {
    const range = this.listedRanges().find(address) ?? this.unlistedRanges().find(address);
    return range && attempt(() => this.file.unitAt(range.unitOffset).full, this.file.warn);
  }

  functionAt(address: bigint): Die | undefined {
    const unit = this.unitAt(address);
    const range = unit && memoize(this.functionsByUnit, unit, functionTableOf).find(address);
    return range && attempt(() => unit.dieAt(range.position), unit.file.warn);
  }

  /** The ranges by which `unitAt` decides. They may overlap. */
  get unitRanges(): UnitRange[] {
    return [...this.listedRanges().ranges, ...this.unlistedRanges().ranges];
  }

  private readonly listedRanges = lazy(() => new Aranges(this.file));

  /** Clang writes no .debug_aranges, so in a mixed program it covers only some units. */
  private readonly unlistedRanges = lazy((): RangeTable<UnitRange> => {
    const listed = new Set(this.listedRanges().ranges.map(({ unitOffset }) => unitOffset));
    const mayHoldCode = ({ header }: Unit): boolean =>
      (header.unitType === UT.compile || header.unitType === UT.skeleton) && !listed.has(header.offset);
    const rangesOf = (unit: Unit): UnitRange[] =>
      unitRanges(unit).map(({ start, end }) => ({ start, end, unitOffset: unit.header.offset }));
    const units = this.file.units.filter(mayHoldCode);
    return new RangeTable(units.flatMap((unit) => attempt(() => rangesOf(unit), this.file.warn) ?? []));
  });
}

const MAX_BLOCK_DEPTH = 512;

function isBlockTag(tag: number): boolean {
  return (
    tag === TAG.lexical_block || tag === TAG.inlined_subroutine || tag === TAG.try_block || tag === TAG.catch_block
  );
}

/** With link-time optimisation, GCC may write a block as the sibling of the one that it is in. */
function movedOutOf(outer: Die, parent: Die, address: bigint): Die | undefined {
  const origin = outer.tag === TAG.lexical_block ? outer.reference(AT.abstract_origin) : undefined;
  const isMoved = (other: Die): boolean =>
    other.tag === TAG.lexical_block &&
    other.reference(AT.abstract_origin)?.parent === origin &&
    codeRanges(other).some((range) => contains(range, address));
  return origin && parent.children.find(isMoved);
}

function innerBlocks(block: Die, address: bigint, depth: number): Die[] {
  if (depth > MAX_BLOCK_DEPTH) return [];
  for (const child of block.children) {
    if (!isBlockTag(child.tag)) continue;
    if (child.has(AT.low_pc) || child.has(AT.ranges)) {
      const holdsAddress = codeRanges(child).some((range) => contains(range, address));
      if (!holdsAddress) continue;
      const inner = innerBlocks(child, address, depth + 1);
      const moved = inner.length ? undefined : movedOutOf(child, block, address);
      return moved ? [child, moved, ...innerBlocks(moved, address, depth + 1)] : [child, ...inner];
    } else if (child.tag === TAG.lexical_block) {
      // A block with no addresses of its own can still hold blocks that have them.
      const inner = innerBlocks(child, address, depth + 1);
      if (inner.length) return [child, ...inner];
    }
  }
  // GCC gives an inlined function of one instruction an empty range at that instruction.
  const isEmptyHere = (child: Die): boolean =>
    child.tag === TAG.inlined_subroutine &&
    codeRanges(child).some(({ start, end }) => start === address && end === address);
  const empty = block.children.findLast(isEmptyHere);
  return empty ? [empty, ...innerBlocks(empty, address, depth + 1)] : [];
}

/** The function, then each lexical block and inlined instance that holds the address, outermost first. */
export function blocksAt(subprogram: Die, address: bigint): Die[] {
  return [subprogram, ...(attempt(() => innerBlocks(subprogram, address, 0), subprogram.unit.file.warn) ?? [])];
}
