import { CodeTree } from '../dwarf/code-tree.js';
import { FORM } from '../dwarf/constants.js';
import type { Die } from '../dwarf/die.js';
import { qualifiedName } from '../dwarf/names.js';
import { Node, Stored } from '../dwarf/scanner/layout.js';
import type { Unit } from '../dwarf/unit.js';
import { attempt } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import { RangeTable, type AddressRange } from '../util/sorted.js';
import type { KeptUnits } from './kept-units.js';
import { demangledName, originalOf } from './linkage-names.js';
import type { Extent, FunctionNames, InlinedCall } from './symbol-source.js';
import { UnitLines } from './unit-lines.js';

const MAX_INLINE_DEPTH = 1024;
const NO_NAMES: FunctionNames = { name: null, linkageName: null };
const UNREAD = 0;

/** Code of a function that is in one piece. */
export interface FunctionPart extends AddressRange {
  readonly node: number;
  extent: Extent | undefined;
}

/** What the units of one object share. */
export class Workspace {
  /** By the offset in .debug_str of the name, or by the complement of that of the linkage name. */
  readonly names = new Map<number, FunctionNames>();

  constructor(readonly units: KeptUnits) {}
}

/**
 * Inside a function, the lower 32 bits tell addresses apart. So the ranges of inlined instances are small integers,
 * and no bigint is needed to search them.
 */
function lowerBits(address: bigint): number {
  return Number(BigInt.asIntN(32, address));
}

function spans(start: number, length: number, address: number): boolean {
  return (address - start) >>> 0 < length;
}

/** What is where in the code of one unit. Lists of ranges and names are read when an address first leads to them. */
export class UnitCode {
  readonly lines: UnitLines;
  readonly parts: RangeTable<FunctionPart>;
  private readonly tree: CodeTree;
  /** For each node, where its ranges are in `bounds`: how many numbers follow, then starts and lengths in turn. */
  private readonly boundsAt: Int32Array;
  private readonly bounds: number[] = [UNREAD];

  constructor(
    private readonly unit: Unit,
    private readonly workspace: Workspace,
  ) {
    this.tree = new CodeTree(unit, true);
    this.boundsAt = new Int32Array(this.tree.count);
    this.lines = new UnitLines(unit);
    const parts: FunctionPart[] = [];
    for (let node = 0; node < this.boundsAt.length; node++) {
      if (this.tree.field(node, Node.IsInlined)) continue;
      for (const { start, end } of this.tree.rangesOf(node)) parts.push({ start, end, node, extent: undefined });
    }
    // Of several names for the same code, as assembly has, a backtrace shows the last.
    this.parts = new RangeTable(parts.reverse());
  }

  namesOf(node: number): FunctionNames {
    const hasLinkageName = this.tree.field(node, Node.LinkageForm) !== Stored.Absent;
    const isShared =
      this.tree.field(node, hasLinkageName ? Node.LinkageForm : Node.NameForm) === FORM.strp &&
      !this.unit.file.isSplit &&
      (hasLinkageName || !this.unit.dialect.hasScopedNames);
    if (!isShared) return this.readNames(node);
    const key = hasLinkageName ? ~this.tree.field(node, Node.Linkage) : this.tree.field(node, Node.Name);
    return this.workspace.names.get(key) ?? memoize(this.workspace.names, key, () => this.readNames(node));
  }

  /** The innermost inlined instance that holds the address. */
  inlinedAt({ node: outermost }: FunctionPart, address: bigint): InlinedCall | undefined {
    const wanted = lowerBits(address);
    let call: InlinedCall | undefined;
    let end = this.tree.field(outermost, Node.End);
    for (let node = outermost + 1, depth = 0; node < end && depth < MAX_INLINE_DEPTH;) {
      if (this.tree.field(node, Node.IsInlined) && this.holds(node, wanted)) {
        call = this.readCall(node, call);
        end = this.tree.field(node++, Node.End);
        depth++;
      } else {
        node = this.tree.field(node, Node.End);
      }
    }
    return call;
  }

  /** The addresses at which a function, an inlined instance or a line starts or ends. */
  forEachBoundary(visit: (address: bigint) => void): void {
    this.lines.forEachBoundary(visit);
    for (let node = 0; node < this.boundsAt.length; node++) {
      for (const { start, end } of this.tree.rangesOf(node)) {
        visit(start);
        visit(end);
      }
    }
  }

  private holds(node: number, address: number): boolean {
    if (this.tree.field(node, Node.CodeForm) === FORM.addr)
      return spans(this.tree.field(node, Node.Code), this.tree.field(node, Node.CodeLength), address);
    const { bounds, boundsAt } = this;
    if (boundsAt[node] === UNREAD) {
      const ranges = this.tree.rangesOf(node).filter(({ start, end }) => end > start);
      boundsAt[node] = bounds.push(ranges.length * 2) - 1;
      for (const { start, end } of ranges) bounds.push(lowerBits(start), lowerBits(end - start));
    }
    const at = boundsAt[node];
    for (let i = at + 1; i < at + bounds[at]; i += 2) if (spans(bounds[i], bounds[i + 1], address)) return true;
    return false;
  }

  private readCall(node: number, caller: InlinedCall | undefined): InlinedCall {
    const { name, linkageName } = this.namesOf(node);
    const { file, line } = this.lines.sourceLine(
      this.tree.field(node, Node.CallFile),
      this.tree.field(node, Node.CallLine),
    );
    return { name, linkageName, file, line, caller };
  }

  /** A mangled name holds the scopes, which saves finding the DIE's parents. Rust's has lost the generic arguments. */
  private readNames(node: number): FunctionNames {
    const { unit } = this;
    const read = (): FunctionNames => {
      const linkageName = this.stringOf(node, Node.LinkageForm, (die) => die.linkageName);
      const demangled =
        linkageName && !unit.dialect.hasLossyLinkageNames ? demangledName(originalOf(linkageName)) : undefined;
      const name =
        demangled ??
        (unit.dialect.hasScopedNames
          ? qualifiedName(this.dieOf(node))
          : this.stringOf(node, Node.NameForm, qualifiedName));
      return { name: name ?? linkageName ?? null, linkageName: linkageName ?? null };
    };
    return attempt(read, unit.file.warn) ?? NO_NAMES;
  }

  private stringOf(node: number, formField: Node, fromDie: (die: Die) => string | undefined): string | undefined {
    const form = this.tree.field(node, formField);
    if (form === Stored.Elsewhere) return fromDie(this.dieOf(node));
    return form === Stored.Absent ? undefined : this.unit.tabledString(form, this.tree.field(node, formField + 1));
  }

  private dieOf(node: number): Die {
    const die = this.tree.dieOf(node);
    this.workspace.units.useLineage(die);
    return die;
  }
}
