import { AT, TAG } from '../../dwarf/constants.js';
import type { Die } from '../../dwarf/die.js';
import type { Unit } from '../../dwarf/unit.js';
import { attempt } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import type { Module } from '../../symbols/module.js';
import { findSymbols } from '../../symbols/name-lookup.js';
import type { Program } from '../../symbols/program.js';
import { btfTypes } from '../../types/btf-types.js';
import { typeOfDie } from '../../types/dwarf-types.js';
import type { Type } from '../../types/type.js';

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

/** The kernel's structs and enums by name, from the source that answers soonest. DWARF and BTF agree on layouts. */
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
      const { program, vmlinux } = this;
      const hasDwarf = vmlinux.object?.dwarf !== undefined;
      const near = hasDwarf ? this.findNear(LANDMARKS.slice(0, 1), name) : undefined;
      if (near) return typeOfDie(program, vmlinux, near);
      // BTF has every type that the kernel's code uses, so what it lacks is not worth an index.
      const btf = vmlinux.options.runtimeSymbols?.btf();
      if (btf) return btfTypes(btf, program.arch).tagged(name);
      const die = hasDwarf ? (this.findNear(LANDMARKS, name) ?? this.findInIndex(name)) : undefined;
      return die && typeOfDie(program, vmlinux, die);
    });
  }

  private findNear(landmarks: readonly string[], name: string): Die | undefined {
    const { vmlinux } = this;
    for (const landmark of landmarks) {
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
