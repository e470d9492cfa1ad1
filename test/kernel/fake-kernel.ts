import { SHF, SHT, STT } from '../../src/elf/constants.js';
import type { SymbolSettings } from '../../src/symbols/environment.js';
import { Bytes } from '../support/bytes.js';
import { buildDwarf, compileUnit, debugSections, die, ref } from '../support/die-builder.js';
import { buildElfDump, EM_AARCH64, type MachineSpec } from '../support/dump-builder.js';
import {
  buildElf,
  buildNotes,
  EM_X86_64,
  textSection,
  type NoteSpec,
  type SymbolSpec,
} from '../support/elf-builder.js';
import { openFiles, scratchFile } from '../support/run.js';
import { armPaging, PageTableBuilder, x86Paging, type Paging } from './page-table-builder.js';
import { kernelStructs, type Release, type StructSpecs } from './structs.js';

export interface KernelOptions {
  isArm?: boolean;
  release?: Release;
  paging?: Paging;
  buildId?: string;
  /** More structs, and more members for the usual ones. */
  structs?: StructSpecs;
}

export type Fields = Record<string, bigint | number | string>;

export const BIAS = 0x4200000n;
export const FUNCTION_SIZE = 0x100;
export const CPU_COUNT = 3;
const REGION_SIZE = 0x20000;
const [DATA_AT, ROOT_TABLE_AT] = [0x2000, 0x10000];
const PER_CPU_SIZE = 0x400;
const X86_STATUS = 'r15 r14 r13 r12 rbp rbx r11 r10 r9 r8 rax rcx rdx rsi rdi orig_rax pc cs eflags sp ss 0 0 0 0 0 0';
const ARM_STATUS = `${Array.from({ length: 31 }, (_, i) => `x${i}`).join(' ')} sp pc pstate`;

/** Memory that is contiguous both virtually and physically, handed out from its start. */
class Region {
  readonly data = Buffer.alloc(REGION_SIZE);

  constructor(
    readonly start: bigint,
    readonly physical: number,
    private used = 0,
  ) {}

  allocate(size: number, alignment = 16) {
    this.used = Math.ceil(this.used / alignment) * alignment;
    const address = this.start + BigInt(this.used);
    this.used += Math.ceil(size / 16) * 16;
    return address;
  }
}

let fileNumber = 0;

/** A small machine that has run Linux: its memory, and the vmlinux that describes it. Addresses are run-time ones. */
export class FakeKernel {
  readonly isArm;
  readonly release;
  readonly machine;
  readonly buildId;
  readonly paging;
  readonly structs;
  readonly image;
  readonly heap;
  readonly moduleArea;
  /** The lines of VMCOREINFO. */
  readonly info = new Map<string, string>();
  /** The contents of .debug_frame. */
  readonly callFrames = new Bytes();
  readonly symbols = new Map<string, SymbolSpec & { variableType?: string }>();
  /** The registers that each CPU saved. */
  readonly status = new Map<number, NoteSpec>();
  private readonly initialData;
  private readonly perCpuOffsets: bigint[];
  private readonly perCpuStart;
  private perCpuUsed = 0;
  private functionCount = 0;

  constructor({ isArm = false, release = '6.1', paging, buildId = 'ab'.repeat(20), structs = {} }: KernelOptions = {}) {
    [this.isArm, this.release, this.buildId, this.machine] = [isArm, release, buildId, isArm ? EM_AARCH64 : EM_X86_64];
    this.paging = paging ?? (isArm ? armPaging() : x86Paging());
    this.structs = kernelStructs(release, isArm);
    for (const [name, members] of Object.entries(structs))
      this.structs.specs[name] = { ...this.structs.specs[name], ...members };
    this.image = new Region(0xffffffff81000000n + BIAS, 0x200000, DATA_AT);
    this.heap = new Region(0xffffffc900000000n, 0x400000);
    this.moduleArea = new Region(0xffffffffc0000000n, 0x300000);
    const notes = buildNotes([{ owner: 'GNU', type: 3, data: Buffer.from(buildId, 'hex') }]);
    this.write(this.image.allocate(notes.length), notes);
    this.write(
      this.variable('linux_banner', 'char[64]'),
      Buffer.from(`Linux version ${release}.0-test (${buildId.slice(0, 4)})\n`),
    );
    this.initialData = Buffer.from(this.image.data.subarray(DATA_AT));

    const root = this.image.start + BigInt(ROOT_TABLE_AT);
    this.label('_stext', this.fn('startup'));
    this.label(isArm ? 'swapper_pg_dir' : 'init_top_pgt', root);
    this.info.set('OSRELEASE', `${release}.0-test`).set('PAGESIZE', String(2 ** this.paging.pageShift));
    if (!release.startsWith('4')) this.info.set('BUILD-ID', buildId);
    this.info.set('SYMBOL(_stext)', this.image.start.toString(16)).set('SYMBOL(swapper_pg_dir)', root.toString(16));
    const imageOffset = this.image.start - BigInt(this.image.physical);
    if (isArm)
      this.info
        .set('NUMBER(kimage_voffset)', `0x${imageOffset.toString(16)}`)
        .set('NUMBER(VA_BITS)', String(this.paging.addressBits));
    else
      this.info
        .set('NUMBER(phys_base)', String(0xffffffff80000000n - imageOffset))
        .set('NUMBER(pgtable_l5_enabled)', this.paging.addressBits === 57 ? '1' : '0');

    this.perCpuStart = isArm || release === '7.3' ? this.image.allocate(PER_CPU_SIZE) : 0n;
    this.perCpuOffsets = Array.from({ length: CPU_COUNT }, () => this.heap.allocate(PER_CPU_SIZE) - this.perCpuStart);
    this.words(this.variable('__per_cpu_offset', `long[${CPU_COUNT}]`), ...this.perCpuOffsets);
    this.words(this.variable('nr_cpu_ids', 'int'), CPU_COUNT);
    this.words(this.variable('__cpu_online_mask', 'long'), 2 ** CPU_COUNT - 1);
    this.words(this.variable('panic_cpu', 'int'), -1);
    this.emptyList(this.variable('modules', 'list_head'));
  }

  /** The address of a function, which is defined by its first use. */
  fn(name: string, offset = 0) {
    if (!this.symbols.has(name)) {
      const value = this.image.start + BigInt(this.functionCount++ * FUNCTION_SIZE);
      this.symbols.set(name, { name, value, size: FUNCTION_SIZE, section: '.text' });
    }
    return this.addressOf(name) + BigInt(offset);
  }

  label(name: string, value: bigint) {
    this.symbols.set(name, { name, value, type: STT.NOTYPE, section: value === this.image.start ? '.text' : '.data' });
  }

  variable(
    name: string,
    variableType: string,
    value = this.image.allocate(this.structs.sizeOf(variableType)),
    section = '.data',
  ) {
    this.symbols.set(name, {
      name,
      value,
      size: this.structs.sizeOf(variableType),
      type: STT.OBJECT,
      section,
      variableType,
    });
    return value;
  }

  perCpuVariable(name: string, type: string) {
    const address = this.perCpuStart + BigInt(this.perCpuUsed);
    this.perCpuUsed += this.structs.sizeOf(type);
    return this.variable(name, type, address, '.data..percpu');
  }

  perCpu(name: string, cpu: number) {
    return this.addressOf(name) + this.perCpuOffsets[cpu];
  }

  addressOf(name: string) {
    const symbol = this.symbols.get(name);
    if (!symbol) throw new Error(`no symbol ${name}`);
    return symbol.value;
  }

  write(address: bigint, bytes: Buffer) {
    this.view(address).set(bytes);
    return address;
  }

  words(address: bigint, ...values: (bigint | number)[]) {
    return this.write(address, new Bytes().u64(...values).build());
  }

  /** Copies bytes, or a string with its NUL, to the heap. */
  store(bytes: Buffer | string) {
    return this.write(this.heap.allocate(bytes.length + 1), Buffer.from(bytes));
  }

  at(struct: string, address: bigint, path: string) {
    return address + BigInt(this.structs.member(struct, path).offset);
  }

  set(struct: string, address: bigint, fields: Fields) {
    for (const [path, value] of Object.entries(fields)) {
      const size = this.structs.sizeOf(this.structs.member(struct, path).type);
      this.write(
        this.at(struct, address, path),
        typeof value === 'string' ? Buffer.from(value) : new Bytes().int(size, value).build(),
      );
    }
    return address;
  }

  create(struct: string, fields: Fields = {}) {
    return this.set(struct, this.heap.allocate(this.structs.sizeOf(struct)), fields);
  }

  emptyList(head: bigint) {
    return this.words(head, head, head);
  }

  append(head: bigint, node: bigint) {
    const last = this.view(head).readBigUInt64LE(8);
    this.words(node, head, last);
    this.words(last, node);
    this.words(head + 8n, node);
  }

  saveRegisters(cpu: number, pid: number, registers: Record<string, bigint>) {
    const values = (this.isArm ? ARM_STATUS : X86_STATUS).split(' ').map((name) => registers[name] ?? 0n);
    const data = new Bytes()
      .raw(Buffer.alloc(32))
      .u32(pid)
      .raw(Buffer.alloc(76))
      .u64(...values, 0)
      .build();
    this.status.set(cpu, { owner: 'CORE', type: 1, data });
  }

  get infoText() {
    return [...this.info].map(([key, value]) => `${key}=${value}\n`).join('');
  }

  vmlinux() {
    const linked = (address: bigint) => (address < PER_CPU_SIZE ? address : address - BIAS);
    const start = linked(this.image.start);
    const symbols = [...this.symbols.values()].map((symbol) => ({ ...symbol, value: linked(symbol.value) }));
    const variables = symbols.flatMap(({ name, value, variableType: type }) =>
      type ? [{ name, type, location: new Bytes().u8(3).u64(value).build() }] : [],
    );
    const dies = variables.map(({ name, type, location }) =>
      die('variable', { name, type: ref(type), location, external: true }),
    );
    const unit = compileUnit('kernel.c', 'c', ...this.structs.dies(variables.map(({ type }) => type)), ...dies);
    const dataAt = start + BigInt(DATA_AT);
    return buildElf({
      machine: this.machine,
      segments: [{ address: start, memorySize: REGION_SIZE }],
      sections: [
        textSection(start, DATA_AT),
        { name: '.notes', type: SHT.NOTE, address: dataAt, data: this.initialData.subarray(0, 36) },
        { name: '.data', flags: SHF.ALLOC | SHF.WRITE, address: dataAt, data: this.initialData },
        {
          name: '.data..percpu',
          flags: SHF.ALLOC,
          address: linked(this.perCpuStart),
          data: Buffer.alloc(PER_CPU_SIZE),
        },
        ...debugSections({ ...buildDwarf(unit).sections, frame: this.callFrames.build() }),
      ],
      symbols,
    });
  }

  /** The page tables come last in physical memory. */
  snapshot(): MachineSpec {
    const regions = [this.image, this.moduleArea, this.heap];
    const tables = new PageTableBuilder(this.paging, this.image.data.subarray(ROOT_TABLE_AT), 0x800000);
    for (const { start, physical } of regions) {
      for (let at = 0; at < REGION_SIZE; at += 2 ** this.paging.pageShift)
        tables.map(start + BigInt(at), BigInt(physical + at));
    }
    const status = [...this.status].sort(([a], [b]) => a - b).map(([, note]) => note);
    return {
      machine: this.machine,
      ram: [...regions.map(({ physical, data }) => ({ physical, data })), ...tables.ram],
      notes: [
        ...status,
        ...(this.info.size ? [{ owner: 'VMCOREINFO', type: 0, data: Buffer.from(this.infoText) }] : []),
      ],
    };
  }

  /** With `vmlinux: null`, the dump is opened alone. */
  open(files: { vmlinux?: Buffer | null; dump?: Buffer } = {}, settings: Partial<SymbolSettings> = {}) {
    const { vmlinux = this.vmlinux(), dump = buildElfDump(this.snapshot()) } = files;
    const folder = `kernel-${++fileNumber}`;
    const executable = vmlinux ? scratchFile(`${folder}/vmlinux`, vmlinux) : undefined;
    return openFiles({ executable, core: scratchFile(`${folder}/vmcore`, dump) }, settings);
  }

  private view(address: bigint) {
    const region = [this.image, this.heap, this.moduleArea].find(
      ({ start }) => address >= start && address < start + BigInt(REGION_SIZE),
    );
    if (!region) throw new Error(`0x${address.toString(16)} is not mapped`);
    return region.data.subarray(Number(address - region.start));
  }
}
