import { AT } from '../../dwarf/constants.js';
import { Die } from '../../dwarf/die.js';
import { codeRanges } from '../../dwarf/lists.js';
import { qualifiedName } from '../../dwarf/names.js';
import type { Unit } from '../../dwarf/unit.js';
import { attempt } from '../../io/errors.js';
import { memoize } from '../../io/lazy.js';
import { RangeTable, type AddressRange } from '../../io/sorted.js';
import { Node, readCodeTree } from './code-tree.js';
import type { KeptUnits } from './kept-units.js';
import { demangledName, originalOf } from './linkage-names.js';
import type { Extent, FunctionNames, InlinedCall } from './symbol-source.js';
import { NO_SOURCE, UnitLines } from './unit-lines.js';

const MAX_INLINE_DEPTH = 1024;
const NO_NAMES: FunctionNames = { name: null, linkageName: null };
const UNREAD = 0;

/** Code of a function that is in one piece. */
export interface FunctionPart extends AddressRange {
  readonly node: number;
  /** Where the function's first part starts. The ranges of its inlined instances count from here. */
  readonly base: bigint;
  extent: Extent | undefined;
}

/** A mangled name holds the scopes, which saves finding the DIE's parents. Rust's has lost the generic arguments. */
function namesOf(die: Die): FunctionNames {
  const { linkageName } = die;
  const demangled = linkageName && die.unit.language !== 'rust' ? demangledName(originalOf(linkageName)) : undefined;
  return { name: demangled ?? qualifiedName(die) ?? linkageName ?? null, linkageName: linkageName ?? null };
}

/** What is where in the code of one unit. An inlined instance is decoded when an address first leads to it. */
export class UnitCode {
  readonly lines: UnitLines;
  readonly parts: RangeTable<FunctionPart>;
  private readonly nodes: Int32Array;
  /** For each node, where its ranges are in `bounds`: how many numbers follow, then starts and ends in turn. */
  private readonly boundsAt: Int32Array;
  private readonly bounds: number[] = [UNREAD];
  private readonly calls = new Map<number, InlinedCall>();
  private readonly namesByOrigin = new Map<number, FunctionNames>();

  constructor(
    private readonly unit: Unit,
    private readonly units: KeptUnits,
  ) {
    this.nodes = readCodeTree(units.use(unit));
    this.boundsAt = new Int32Array(this.nodes.length / Node.Size);
    this.lines = new UnitLines(unit);
    const parts: FunctionPart[] = [];
    for (let node = 0; node < this.boundsAt.length; node++) {
      const ranges = this.isInlined(node) ? [] : this.rangesOf(node);
      for (const { start, end } of ranges) parts.push({ start, end, node, base: ranges[0].start, extent: undefined });
    }
    // Of several names for the same code, as assembly has, a backtrace shows the last.
    this.parts = new RangeTable(parts.reverse());
  }

  namesOf({ node }: FunctionPart): FunctionNames {
    return this.withDie(node, (die) => this.readNames(die)) ?? NO_NAMES;
  }

  /** The innermost inlined instance that holds the address. */
  inlinedAt({ node: outermost, base }: FunctionPart, address: bigint): InlinedCall | undefined {
    const offset = Number(address - base);
    let call: InlinedCall | undefined;
    let end = this.endOf(outermost);
    for (let node = outermost + 1, depth = 0; node < end && depth < MAX_INLINE_DEPTH;) {
      if (this.isInlined(node) && this.holds(node, base, offset)) {
        call = this.calls.get(node) ?? this.readCall(node, call);
        end = this.endOf(node++);
        depth++;
      } else {
        node = this.endOf(node);
      }
    }
    return call;
  }

  /** The addresses at which a function, an inlined instance or a line starts or ends. */
  forEachBoundary(visit: (address: bigint) => void): void {
    this.lines.forEachBoundary(visit);
    for (let node = 0; node < this.boundsAt.length; node++) {
      for (const { start, end } of this.rangesOf(node)) {
        visit(start);
        visit(end);
      }
    }
  }

  private endOf(node: number): number {
    return this.nodes[node * Node.Size + Node.End];
  }

  private isInlined(node: number): boolean {
    return this.nodes[node * Node.Size + Node.IsInlined] !== 0;
  }

  private holds(node: number, base: bigint, offset: number): boolean {
    const { bounds, boundsAt } = this;
    if (boundsAt[node] === UNREAD) {
      const ranges = this.rangesOf(node);
      boundsAt[node] = bounds.push(ranges.length * 2) - 1;
      for (const { start, end } of ranges) bounds.push(Number(start - base), Number(end - base));
    }
    const at = boundsAt[node];
    for (let i = at + 1; i < at + bounds[at]; i += 2) if (bounds[i] <= offset && offset < bounds[i + 1]) return true;
    return false;
  }

  private rangesOf(node: number): AddressRange[] {
    return this.withDie(node, codeRanges) ?? [];
  }

  private readCall(node: number, caller: InlinedCall | undefined): InlinedCall {
    const call = this.withDie(node, (die): InlinedCall => {
      const { name, linkageName } = this.readNames(die);
      const { file, line } = this.lines.sourceLine(die.number(AT.call_file), die.number(AT.call_line));
      return { name, linkageName, file, line, caller };
    }) ?? { ...NO_NAMES, ...NO_SOURCE, caller };
    this.calls.set(node, call);
    return call;
  }

  private readNames(die: Die): FunctionNames {
    const hasOwnName = die.has(AT.name) || die.has(AT.linkage_name) || die.has(AT.MIPS_linkage_name);
    const named = (hasOwnName ? undefined : die.origin) ?? die;
    const key = named.unit.file === this.unit.file ? named.offset : -named.offset;
    return memoize(this.namesByOrigin, key, () => {
      this.units.useLineage(named);
      return namesOf(named);
    });
  }

  /** The DIE is not left in the unit's own table, where a million of them would stay. */
  private withDie<T>(node: number, use: (die: Die) => T): T | undefined {
    const unit = this.units.use(this.unit);
    const position = this.nodes[node * Node.Size + Node.Position];
    return attempt(() => {
      const cursor = unit.cursorAt(position);
      const abbreviation = unit.readAbbreviation(cursor);
      return abbreviation && use(new Die(unit, cursor, position, abbreviation));
    }, unit.file.warn);
  }
}
