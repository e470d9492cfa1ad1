import type { Unit } from '../dwarf/unit.js';
import { SHF } from '../elf/constants.js';
import { memoize } from '../util/lazy.js';
import { compare, contains, type AddressRange } from '../util/sorted.js';
import type { ObjectFile } from '../symbols/object-file.js';
import type { ElfSymbols } from './elf-symbols.js';
import type { KeptUnits } from './kept-units.js';
import { baseNameOf } from './linkage-names.js';
import type { Extent, Location } from './symbol-source.js';
import { UnitCode, Workspace, type FunctionPart } from './unit-code.js';
import { NO_SOURCE } from './unit-lines.js';

/** Says what is at an address of one object. It does without the name index. */
export class AddressLocator {
  private readonly workspace: Workspace;
  private lastElfSpan: (AddressRange & { readonly extent: Extent }) | undefined;
  private readonly codeByUnit = new Map<Unit, UnitCode>();

  constructor(
    private readonly object: ObjectFile,
    private readonly elfSymbols: ElfSymbols,
    units: KeptUnits,
  ) {
    this.workspace = new Workspace(units);
  }

  locate(address: bigint): Location | undefined {
    const section = this.object.sectionAt(address);
    if (!section) return undefined;
    const code = section.flags & SHF.EXECINSTR ? this.codeAt(address) : undefined;
    const part = code?.parts.find(address);
    const { file, line } = code?.lines.at(address) ?? NO_SOURCE;
    if (code && part)
      return {
        extent: (part.extent ??= this.extentOf(part, code)),
        inlined: code.inlinedAt(part, address),
        file,
        line,
      };
    const extent = this.elfExtentAt(address);
    return extent || file !== null ? { extent, inlined: undefined, file, line } : undefined;
  }

  /** Every address at which `locate` may change its answer, in no order and with repeats. */
  forEachBoundary(visit: (address: bigint) => void): void {
    const visitRange = ({ start, end }: AddressRange): void => {
      visit(start);
      visit(end);
    };
    const { elf, addressMap } = this.object;
    const sized = [...elf.sections, ...this.elfSymbols.all.map(({ minimal }) => minimal)];
    for (const { address, size } of sized) visitRange({ start: address, end: address + BigInt(size) });
    const seen = new Set<UnitCode>();
    for (const range of addressMap?.unitRanges ?? []) {
      visitRange(range);
      for (const code of [this.codeAt(range.start), this.codeAt(range.end)]) {
        if (code && !seen.has(code)) code.forEachBoundary(visit);
        if (code) seen.add(code);
      }
    }
  }

  private codeAt(address: bigint): UnitCode | undefined {
    const unit = this.object.addressMap?.unitAt(address);
    return unit && memoize(this.codeByUnit, unit, this.readCode);
  }

  private readonly readCode = (unit: Unit): UnitCode => new UnitCode(unit, this.workspace);

  private extentOf(part: FunctionPart, code: UnitCode): Extent {
    const { start, end } = part;
    const { name, linkageName } = code.namesOf(part.node);
    const names = { linkageName: linkageName ?? undefined, baseName: baseNameOf(name ?? '') };
    const symbol = name === null ? this.elfSymbols.at(start) : this.elfSymbols.twinOf(names, start);
    return {
      name: name ?? symbol?.name ?? null,
      linkageName: symbol?.linkageName ?? linkageName,
      kind: 'function',
      address: start,
      size: Number(end - start),
      section: this.object.sectionAt(start)?.name ?? null,
    };
  }

  /** Addresses mostly come in rising order, so the last answer is kept for as far as it holds. */
  private elfExtentAt(address: bigint): Extent | undefined {
    if (this.lastElfSpan && contains(this.lastElfSpan, address)) return this.lastElfSpan.extent;
    const symbol = this.elfSymbols.at(address);
    if (!symbol) return undefined;
    const { address: start, size, section } = symbol.minimal;
    const extent = { ...symbol.record, address: start };
    const ends = [
      this.object.minimalSymbols.nextAddress(address),
      size ? start + BigInt(size) : undefined,
      section && section.address + BigInt(section.size),
    ];
    this.lastElfSpan = { start: address, end: ends.filter((end) => end !== undefined).sort(compare)[0], extent };
    return extent;
  }
}
