import { blocksAt } from '../dwarf/address-map.js';
import { AT, TAG } from '../dwarf/constants.js';
import type { Die } from '../dwarf/die.js';
import type { FrameRules } from '../dwarf/frame-rules.js';
import { lineTableOf, type LineEntry, type LineTable, type SourcePosition } from '../dwarf/line-table.js';
import { entryAddress } from '../dwarf/lists.js';
import { attempt } from '../util/errors.js';
import { lazy, memoize } from '../util/lazy.js';
import { frameRulesIn } from '../symbols/call-frame-info.js';
import type { ListedCall } from '../symbols/code-tables.js';
import type { Module } from '../symbols/module.js';
import type { LoadedSymbol, Program } from '../symbols/program.js';

/** What the symbols say about one address. A deep recursion has many frames and few of these. */
export class CodeSite {
  readonly module: Module | undefined;
  /** The address in the module's file. */
  readonly linked: bigint;

  constructor(
    private readonly program: Program,
    readonly address: bigint,
  ) {
    this.module = program.moduleAt(address);
    this.linked = this.module?.linked(address) ?? address;
  }

  readonly symbol = lazy((): LoadedSymbol | undefined => this.program.symbolAt(this.address));

  readonly rules = lazy(
    (): FrameRules | undefined => this.module?.object && frameRulesIn(this.module.object, this.linked),
  );

  /** The out-of-line function. */
  readonly subprogram = lazy((): Die | undefined => this.program.functionAt(this.address)?.die);

  /** One list for each function here, the innermost inlined one first. Each runs from its innermost block to the function. */
  readonly scopes = lazy((): Die[][] => {
    const subprogram = this.subprogram();
    const scopes: Die[][] = [];
    for (const block of subprogram ? blocksAt(subprogram, this.linked) : []) {
      // With no line to call it from, as in strict DWARF 2, GDB shows an inlined function as a plain block.
      if (block === subprogram || (block.tag === TAG.inlined_subroutine && block.has(AT.call_line))) scopes.unshift([]);
      scopes[0].unshift(block);
    }
    return scopes;
  });

  /** What a runtime's own tables have in place of `scopes`, where there is no debug information. */
  readonly listedCalls = lazy((): readonly ListedCall[] =>
    this.subprogram() ? [] : (this.program.codeTablesOf?.(this.module)?.callsAt(this.address) ?? []),
  );

  /** With linked addresses. */
  readonly line = lazy((): LineEntry | undefined => this.lineTable()?.entryAt(this.linked));

  /** For an address in a call instruction. */
  readonly callLine = lazy((): SourcePosition | undefined => this.lineTable()?.callAt(this.linked));

  private lineTable(): LineTable | undefined {
    const unit = this.module?.object?.addressMap?.unitAt(this.linked);
    return unit && lineTableOf(unit);
  }

  /** Where the function is entered, in memory. */
  readonly functionStart = lazy((): bigint | undefined => {
    const subprogram = this.subprogram();
    const entry = subprogram && attempt(() => entryAddress(subprogram));
    return entry === undefined ? this.symbol()?.address : this.module?.runtime(entry);
  });
}

const sitesByProgram = new WeakMap<readonly Module[], Map<bigint, CodeSite>>();

function addSite(sites: Map<bigint, CodeSite>, site: CodeSite): CodeSite {
  sites.set(site.address, site);
  return site;
}

export function codeSiteAt(program: Program, address: bigint): CodeSite {
  const sites = sitesByProgram.get(program.modules) ?? memoize(sitesByProgram, program.modules, () => new Map());
  return sites.get(address) ?? addSite(sites, new CodeSite(program, address));
}
