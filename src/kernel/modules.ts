import { attempt, DebuggerError } from '../util/errors.js';
import { lazy } from '../util/lazy.js';
import { contains, type AddressRange } from '../util/sorted.js';
import type { Btf } from '../btf/btf.js';
import { Module } from '../symbols/module.js';
import type { RuntimeSymbol } from '../symbols/runtime-symbols.js';
import { ObjectFile } from '../symbols/object-file.js';
import { bare } from '../types/type.js';
import type { Value } from '../values/value.js';
import type { KernelImage } from './kernel-image.js';
import { ModuleFiles } from './module-files.js';
import type { SymbolList } from './symbols/kallsyms.js';
import { readModuleBtf } from './symbols/module-btf.js';
import { readModuleKallsyms } from './symbols/module-kallsyms.js';
import { buildIdInMemory } from './vmlinux.js';
import { salvageList } from './walks.js';
import { findListHead } from './symbols/list-heads.js';

const MAX_SECTIONS = 2 ** 16;
const MAX_MEMORY_KINDS = 32;
const BUILD_ID_SECTION = '.note.gnu.build-id';
/** A note's header, "GNU" and 20 bytes. */
const BUILD_ID_NOTE_SIZE = 36;

/** `mem[]` since Linux 6.4, `core_layout` since 4.5, and plain members before that. */
function memoryOf(module: Value): AddressRange[] {
  const range = (base: Value, size: Value): AddressRange => ({
    start: base.toBigInt(),
    end: base.toBigInt() + size.toBigInt(),
  });
  if (module.hasMember('module_core')) {
    return ['core', 'init'].map((part) => range(module.member(`module_${part}`), module.member(`${part}_size`)));
  }
  const kinds = module.hasMember('mem') ? module.member('mem') : undefined;
  const type = kinds && bare(kinds.type);
  const parts =
    kinds && type?.kind === 'array'
      ? Array.from({ length: Math.min(type.count ?? 0, MAX_MEMORY_KINDS) }, (_, i) => kinds.element(i))
      : ['core_layout', 'init_layout', 'data_layout']
          .filter((name) => module.hasMember(name))
          .map((name) => module.member(name));
  return parts.map((part) => range(part.member('base'), part.member('size')));
}

/** What /sys/module/NAME/sections shows. Its attributes changed in Linux 5.8 and again in 6.14. */
function readSections(kernel: KernelImage, module: Value): Map<string, bigint> {
  const sections = new Map<string, bigint>();
  const address = module.hasMember('sect_attrs') ? module.member('sect_attrs').toBigInt() : 0n;
  if (!address) return sections;
  const table = kernel.object('module_sect_attrs', address).value;
  const count = table.hasMember('nsections') ? table.member('nsections').toNumber() : undefined;
  const exists = (i: number): boolean =>
    count === undefined ? table.member('grp').member('bin_attrs').element(i).toBigInt() !== 0n : i < count;
  for (let i = 0; i < MAX_SECTIONS && exists(i); i++) {
    const entry = table.member('attrs').element(i);
    const attribute = entry.hasMember('battr') ? entry.member('battr') : entry;
    const name = (attribute.hasMember('attr') ? attribute.member('attr') : attribute).member('name').string();
    if (!sections.has(name))
      sections.set(name, entry.member(entry.hasMember('address') ? 'address' : 'private').toBigInt());
  }
  if (module.hasMember('percpu')) sections.set('.data..percpu', module.member('percpu').toBigInt());
  return sections;
}

/** A loaded kernel module. Only its name and its place in memory are read until something more is needed. */
export class KernelModule {
  readonly name: string;
  readonly ranges: readonly AddressRange[];
  /** What the rest of the debugger sees of it. */
  readonly module: Module;

  /** `value` is its `struct module`. */
  constructor(
    private readonly kernel: KernelImage,
    readonly value: Value,
    files: ModuleFiles,
  ) {
    this.name = value.member('name').string();
    this.ranges = memoryOf(value).filter(({ start, end }) => start !== 0n && end > start);
    const buildId = this.loadBuildId;
    this.module = new Module({
      kind: 'kernel module',
      name: this.name,
      bias: 0n,
      ranges: this.ranges,
      pointerSize: kernel.memory.pointerSize,
      get buildId() {
        return buildId();
      },
      open: () => this.open(files),
      runtimeSymbols: {
        at: (address) => this.symbolAt(address),
        named: (name) => this.kallsyms()?.named(name) ?? [],
        all: () => this.kallsyms()?.all() ?? [],
        btf: this.btf,
      },
    });
  }

  get size(): number {
    return this.ranges.reduce((sum, { start, end }) => sum + Number(end - start), 0);
  }

  /** The addresses of its per-CPU variables, to which each CPU adds its offset. */
  get perCpuRange(): AddressRange | undefined {
    const { value } = this;
    if (!value.hasMember('percpu_size')) return undefined;
    const start = value.member('percpu').toBigInt();
    return start ? { start, end: start + value.member('percpu_size').toBigInt() } : undefined;
  }

  /** Undefined in a kernel that cannot unload modules. The count in the struct includes the module itself. */
  get referenceCount(): number | undefined {
    const { value } = this;
    return value.hasMember('refcnt') ? value.member('refcnt').member('counter').toNumber() - 1 : undefined;
  }

  /** The names of the modules that use this one. */
  get users(): string[] {
    const { kernel, value } = this;
    if (!value.hasMember('source_list')) return [];
    const nodes = salvageList(kernel.memory, value.member('source_list').requireAddress(), 'users', kernel.warn);
    return nodes.map((node) => kernel.container('module_use', 'source_list', node).string('source.name'));
  }

  private readonly sections = lazy(() => readSections(this.kernel, this.value));

  private readonly loadBuildId = lazy((): string | undefined =>
    attempt(() => {
      const address = this.sections().get(BUILD_ID_SECTION);
      return address === undefined ? undefined : buildIdInMemory(this.kernel.memory, address, BUILD_ID_NOTE_SIZE);
    }),
  );

  private open(files: ModuleFiles): ObjectFile {
    const sections = this.sections();
    if (!sections.size) throw new DebuggerError(`The dump does not say where the sections of ${this.name} are.`);
    const elf = files.open(this.name, this.loadBuildId());
    return new ObjectFile(elf, this.kernel.environment, ({ name }) => sections.get(name));
  }

  private readonly kallsyms = lazy((): SymbolList | undefined =>
    attempt(() => {
      const holder = this.value.hasMember('kallsyms') ? this.value.member('kallsyms') : this.value;
      const [symtab, count, strtab] = ['symtab', 'num_symtab', 'strtab'].map((name) => holder.member(name).toBigInt());
      return readModuleKallsyms(this.kernel.memory, symtab, Number(count), strtab);
    }),
  );

  private readonly btf = lazy((): Btf | undefined =>
    attempt(
      () => readModuleBtf(this.kernel, this.value.requireAddress(), this.name),
      (problem) => this.kernel.warn(`the types of the module ${this.name} cannot be read. ${problem}`),
    ),
  );

  private symbolAt(address: bigint): RuntimeSymbol | undefined {
    const symbol = this.kallsyms()?.at(address);
    const isNear = symbol && this.ranges.some((range) => contains(range, address) && contains(range, symbol.address));
    return isNear ? symbol : undefined;
  }
}

export function listModules(kernel: KernelImage): KernelModule[] {
  // Without vmlinux a missing symbol proves nothing, and the missing type gives the better message.
  const head = findListHead(kernel, 'modules', (node) => {
    const module = kernel.container('module', 'list', node);
    return module.bigint('mkobj.mod') === module.address;
  });
  if (head === undefined && (kernel.image.object || (kernel.symbols.lacksData && kernel.symbols.btf()))) return [];
  const nodeAt = kernel.offsetOf('module', 'list');
  const files = new ModuleFiles(kernel);
  return salvageList(kernel.memory, head ?? kernel.symbol('modules'), 'modules', kernel.warn).flatMap(
    (node) =>
      attempt(() => new KernelModule(kernel, kernel.object('module', node - nodeAt).value, files), kernel.warn) ?? [],
  );
}
