import { goFramesOf, type GoFrames } from '../../arch/go-frames.js';
import type { Module } from '../../symbols/module.js';
import { attempt, FormatError, type Warn } from '../../util/errors.js';
import type { AddressSpace } from '../../values/address-space.js';
import { FunctionTables } from './function-tables.js';
import { checkGoVersion, findModuleData, isBuiltByGo, type ModuleData } from './module-data.js';
import { Scheduler } from './scheduler.js';

/** An executable, library or plugin that Go built. */
export interface GoModule {
  readonly data: ModuleData;
  readonly frames: GoFrames;
  readonly tables: FunctionTables;
  readonly scheduler: Scheduler;
}

/** The parts of a process that Go built. Nothing is read until one is asked about. */
export class GoModules {
  private readonly known = new Map<Module, GoModule | undefined>();

  constructor(
    readonly space: AddressSpace,
    private readonly warn: Warn,
  ) {}

  /** Undefined for other modules, and with a warning for one whose runtime cannot be read. */
  of(module: Module | undefined): GoModule | undefined {
    if (!module || this.known.has(module)) return module && this.known.get(module);
    const found = attempt(() => this.open(module), this.warn);
    this.known.set(module, found);
    return found;
  }

  at(address: bigint): GoModule | undefined {
    return this.of(this.space.program.moduleAt(address));
  }

  /** The one that holds the runtime: the executable, or else a library. Throws if that cannot be read. */
  main(): GoModule | undefined {
    const module = this.space.program.modules.find(({ object }) => object && isBuiltByGo(object.elf));
    const found = module && (this.known.get(module) ?? this.open(module));
    if (module) this.known.set(module, found);
    return found;
  }

  private open(module: Module): GoModule | undefined {
    const { memory, program } = this.space;
    const elf = module.object?.elf;
    if (!elf || !isBuiltByGo(elf)) return undefined;
    checkGoVersion(elf);
    const frames = goFramesOf(program.arch);
    if (!frames) throw new FormatError(elf.name, `Go's frames are not known for ${program.arch.name}`);
    const data = findModuleData(memory, module);
    const tables = new FunctionTables(memory, data, elf.name, this.warn);
    return { data, frames, tables, scheduler: new Scheduler(memory, module, data.types) };
  }
}
