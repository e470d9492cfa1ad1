import { AT, TAG } from '../dwarf/constants.js';
import type { Die } from '../dwarf/die.js';
import type { Unit } from '../dwarf/unit.js';
import { attempt } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import type { Module } from '../symbols/module.js';
import { findSymbols } from '../symbols/name-lookup.js';
import type { Program } from '../symbols/program.js';
import { typeOfDie } from '../types/dwarf-types.js';
import type { Type } from '../types/type.js';

/**
 * Functions whose units define the structs that opening a dump needs. Going to a unit by address takes a few
 * milliseconds, where indexing all names takes half a second. The first is the smallest that has them all.
 */
const LANDMARKS: readonly string[] = ['mod_sysfs_setup', 'try_module_get', 'schedule', '__switch_to'];

function definedStructs(unit: Unit): Map<string, Die> {
  const positions: number[] = [];
  unit.forEachDie((position, { tag, attributes }, depth) => {
    const isDefinition =
      tag === TAG.structure_type && attributes.includes(AT.name) && !attributes.includes(AT.declaration);
    if (isDefinition && depth === 1) positions.push(position);
  });
  return new Map(positions.map((position) => unit.dieAt(position)).map((die) => [die.name ?? '', die]));
}

/** The kernel's structs by name. */
export class KernelTypes {
  private readonly known = new Map<string, Type | undefined>();
  private readonly structsByLandmark = new Map<string, Map<string, Die> | undefined>();

  constructor(
    private readonly program: Program,
    private readonly vmlinux: Module,
    private readonly addressOf: (symbol: string) => bigint | undefined,
  ) {}

  find(name: string): Type | undefined {
    return memoize(this.known, name, () => {
      const die = this.vmlinux.object?.dwarf && (this.findNearLandmark(name) ?? this.findInIndex(name));
      return die && typeOfDie(this.program, this.vmlinux, die);
    });
  }

  private findNearLandmark(name: string): Die | undefined {
    const { vmlinux } = this;
    for (const landmark of LANDMARKS) {
      const structs = memoize(this.structsByLandmark, landmark, () => {
        const address = this.addressOf(landmark);
        const unit = address === undefined ? undefined : vmlinux.object?.addressMap?.unitAt(vmlinux.linked(address));
        return unit && attempt(() => definedStructs(unit));
      });
      if (structs?.has(name)) return structs.get(name);
    }
    return undefined;
  }

  private findInIndex(name: string): Die | undefined {
    const [first] = findSymbols(this.program, name, 'tag', { preferred: this.vmlinux });
    return first?.module === this.vmlinux ? first.die : undefined;
  }
}
