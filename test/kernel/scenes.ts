import { ET, SHF, SHT, STT } from '../../src/elf/constants.js';
import { Bytes } from '../support/bytes.js';
import { buildDwarf, compileUnit, debugSections, die, ref } from '../support/die-builder.js';
import { buildElf, buildNotes, textSection } from '../support/elf-builder.js';
import { CPU_COUNT, FakeKernel, FUNCTION_SIZE, type Fields, type KernelOptions } from './fake-kernel.js';

/** A stack, filled from its outermost frame inwards. Every frame is 32 bytes and has a frame record. */
export class FakeStack {
  sp: bigint;
  fp = 0n;

  constructor(private readonly kernel: FakeKernel) {
    this.sp = kernel.heap.allocate(0x400) + 0x400n;
  }

  /** The words end up in memory in this order. */
  push(...words: (bigint | number)[]) {
    return this.kernel.words((this.sp -= BigInt(words.length * 8)), ...words);
  }

  /** Enters a function that will return to `returnAddress`, and that saves the word `saved` next to its record. */
  enter(returnAddress: bigint, saved = 0n) {
    this.fp = this.kernel.isArm
      ? this.push(this.fp, returnAddress, saved, 0)
      : this.push(0, saved, this.fp, returnAddress) + 16n;
    return this;
  }

  /** Each of these functions has made a call. */
  callFrom(...names: string[]) {
    for (const name of names) this.enter(this.kernel.fn(name, 0x40));
    return this;
  }

  registers(pc: bigint) {
    return { pc, sp: this.sp, rbp: this.fp, x29: this.fp, x30: pc, cs: 0x10n };
  }
}

export interface OrcRule {
  address: bigint;
  kind: 'call' | 'registers' | 'interrupt frame' | 'end' | 'undefined';
  base?: 'sp' | 'bp' | 'sp indirect';
  offset?: number;
  savesBp?: boolean;
}

export function ordinaryOrc(start: bigint): OrcRule[] {
  return [
    { address: start, kind: 'call', offset: 8 },
    { address: start + 0x10n, kind: 'call', offset: 32, savesBp: true },
  ];
}

/** Writes both arrays in the form of the kernel's release. */
export function writeOrc(kernel: FakeKernel, rules: OrcRule[]) {
  const bases =
    kernel.release === '7.3'
      ? { previous: 8, sp: 3, bp: 4, 'sp indirect': 9 }
      : { previous: 1, sp: 5, bp: 4, 'sp indirect': 9 };
  const kinds = ['6.12', '7.3'].includes(kernel.release)
    ? { undefined: 0, end: 1, call: 2, registers: 3 | 8, 'interrupt frame': 4 | 8 }
    : { undefined: 0, end: 4, call: 0, registers: 1, 'interrupt frame': 2 };
  const sorted = [...new Map(rules.map((rule) => [rule.address, rule])).values()].sort((a, b) =>
    Number(a.address - b.address),
  );
  const [addressesAt, entriesAt] = [4, 6].map((size) => kernel.image.allocate(sorted.length * size));
  sorted.forEach(({ address, kind, base = 'sp', offset = 0, savesBp }, i) => {
    const place = addressesAt + BigInt(i * 4);
    const registers = kind === 'end' || kind === 'undefined' ? 0 : bases[base] | (savesBp ? bases.previous << 4 : 0);
    kernel.write(place, new Bytes().u32(address - place).build());
    kernel.write(
      entriesAt + BigInt(i * 6),
      new Bytes()
        .u16(offset, savesBp ? -16 : 0)
        .u8(registers, kinds[kind])
        .build(),
    );
  });
  return { addressesAt, entriesAt, count: sorted.length };
}

/** Gives every function so far the ordinary rules, but for those that `special` replaces. `startup` is outermost. */
export function addOrc(kernel: FakeKernel, special: Record<string, Omit<OrcRule, 'address'>> = {}) {
  const replaced = Object.entries({ startup: { kind: 'end' as const }, ...special }).map(([name, rule]) => ({
    ...rule,
    address: kernel.fn(name, 0x10),
  }));
  const functions = [...kernel.symbols.values()].filter(({ size, section }) => size && section === '.text');
  const { addressesAt, entriesAt, count } = writeOrc(kernel, [
    ...functions.flatMap(({ value }) => ordinaryOrc(value)),
    ...replaced,
  ]);
  kernel.label('__start_orc_unwind_ip', addressesAt);
  kernel.label('__stop_orc_unwind_ip', addressesAt + BigInt(count * 4));
  kernel.label('__start_orc_unwind', entriesAt);
}

export function addTask(
  kernel: FakeKernel,
  fields: Fields & { pid: number; comm: string },
  { state = 1, cpu = 0, leader = 0n, address = 0n } = {},
) {
  const members = kernel.structs.specs.task_struct;
  const task = kernel.set('task_struct', address || kernel.create('task_struct'), {
    tgid: fields.pid,
    real_parent: kernel.addressOf('init_task'),
    stack: kernel.create('thread_info', { cpu }),
    [members.__state ? '__state' : 'state']: state,
    ...(members.cpu ? { cpu } : members.thread_info ? { 'thread_info.cpu': cpu } : {}),
    ...fields,
  });
  const signal = leader ? signals.get(kernel)?.get(leader) : kernel.emptyList(kernel.create('signal_struct'));
  signals.set(kernel, (signals.get(kernel) ?? new Map()).set(task, signal));
  kernel.set('task_struct', task, { signal: signal ?? 0n });
  kernel.append(signal ?? 0n, kernel.at('task_struct', task, 'thread_node'));
  if (fields.pid && !leader)
    kernel.append(
      kernel.at('task_struct', kernel.addressOf('init_task'), 'tasks'),
      kernel.at('task_struct', task, 'tasks'),
    );
  return task;
}

const signals = new WeakMap<FakeKernel, Map<bigint, bigint>>();

/** Switches the task out inside `schedule`, which the last of `callers` called. `kept` is in rbx or x19. */
export function putToSleep(kernel: FakeKernel, task: bigint, callers: string[], kept = 0n) {
  const stack = new FakeStack(kernel).enter(0n).callFrom('startup', ...callers);
  const pc = kernel.fn('schedule', 0x40);
  const context = {
    'thread.cpu_context.x19': kept,
    'thread.cpu_context.fp': stack.fp,
    'thread.cpu_context.sp': stack.sp,
    'thread.cpu_context.pc': pc,
  };
  kernel.set('task_struct', task, kernel.isArm ? context : { 'thread.sp': stack.push(0, 0, 0, 0, kept, stack.fp, pc) });
}

export function run(kernel: FakeKernel, cpu: number, task: bigint) {
  kernel.set('rq', kernel.perCpu('runqueues', cpu), { curr: task });
  for (const name of ['current_task', 'pcpu_hot'])
    if (kernel.symbols.has(name)) kernel.words(kernel.perCpu(name, cpu), task);
}

/**
 * Three CPUs. On CPU 1, pid 7 "worker" has called panic; the others are idle. Pid 1 sleeps, and so does pid 8, a
 * second thread of the worker. An x86-64 kernel still needs `addOrc`, or else is one with frame pointers.
 */
export function crashedKernel(options: KernelOptions = {}) {
  const kernel = new FakeKernel(options);
  kernel.perCpuVariable('runqueues', 'rq');
  if (!kernel.isArm) kernel.perCpuVariable(kernel.release === '6.12' ? 'pcpu_hot' : 'current_task', 'task_struct*');
  if (!kernel.isArm && kernel.release !== '4.4') kernel.fn('__switch_to_asm');
  const first = kernel.variable('init_task', 'task_struct');
  kernel.emptyList(kernel.at('task_struct', first, 'tasks'));
  for (let cpu = 0; cpu < CPU_COUNT; cpu++) {
    const idle = addTask(
      kernel,
      { pid: 0, comm: `swapper/${cpu}`, flags: 0x200000 },
      { state: 0, cpu, address: cpu ? 0n : first },
    );
    kernel.set('rq', kernel.perCpu('runqueues', cpu), { cpu, idle });
    run(kernel, cpu, idle);
    putToSleep(kernel, idle, ['do_idle']);
    kernel.saveRegisters(
      cpu,
      0,
      new FakeStack(kernel)
        .enter(0n)
        .callFrom('startup', 'do_idle')
        .registers(kernel.fn(`halt${cpu}`, 0x20)),
    );
  }
  const init = addTask(kernel, { pid: 1, comm: 'init' }, { cpu: 2 });
  const worker = addTask(kernel, { pid: 7, comm: 'worker', real_parent: init }, { state: 0, cpu: 1 });
  const helper = addTask(kernel, { pid: 8, tgid: 7, comm: 'helper', real_parent: init }, { state: 2, leader: worker });
  putToSleep(kernel, init, ['do_wait'], 0x1234n);
  putToSleep(kernel, helper, ['vfs_read', 'io_schedule']);
  putToSleep(kernel, worker, ['stale']);
  run(kernel, 1, worker);
  kernel.words(kernel.addressOf('panic_cpu'), 1);
  kernel.saveRegisters(
    1,
    7,
    new FakeStack(kernel).enter(0n).callFrom('startup', 'vfs_write').registers(kernel.fn('panic', 0x20)),
  );
  return Object.assign(kernel, { tasks: { init, worker, helper } });
}

function moduleFile(kernel: FakeKernel, name: string, buildId: string) {
  const location = new Bytes().u8(3).u64(0x1122334455667788n).build();
  const variable = die('variable', { name: `${name}_count`, type: ref('int'), location, external: true });
  const { sections } = buildDwarf(
    compileUnit(`${name}.c`, 'c', die('base_type', { label: 'int', name: 'int', byte_size: 4, encoding: 5 }), variable),
  );
  const absolute64 = kernel.isArm ? 257 : 1;
  const relocation = new Bytes()
    .u64(sections.info.indexOf(location) + 1)
    .u32(absolute64, 2)
    .u64(0)
    .build();
  return buildElf({
    type: ET.REL,
    machine: kernel.machine,
    buildId,
    sections: [
      textSection(0n, FUNCTION_SIZE),
      { name: '.data', flags: SHF.ALLOC | SHF.WRITE, data: Buffer.alloc(16) },
      ...debugSections(sections),
      { name: '.rela.debug_info', type: SHT.RELA, data: relocation, info: 3, link: 8 },
    ],
    symbols: [
      { name: `${name}_in_file`, value: 0n, size: FUNCTION_SIZE, section: '.text' },
      { name: `${name}_count`, value: 8n, size: 4, type: STT.OBJECT, section: '.data' },
    ],
  });
}

function writeSections(kernel: FakeKernel, sections: [string, bigint][]) {
  const table = kernel.heap.allocate(256);
  const { module_sect_attrs: outer, module_sect_attr: inner } = kernel.structs.specs;
  const [nameAt, addressAt] = !outer.nsections
    ? ['attr.name', 'private']
    : [inner.battr ? 'battr.attr.name' : 'name', 'address'];
  sections.forEach(([name, address], i) =>
    kernel.set('module_sect_attrs', table, {
      [`attrs.${i}.${nameAt}`]: kernel.store(name),
      [`attrs.${i}.${addressAt}`]: address,
    }),
  );
  const pointers = new Bytes().u64(...sections.map((_, i) => kernel.at('module_sect_attrs', table, `attrs.${i}`)), 0);
  return kernel.set(
    'module_sect_attrs',
    table,
    outer.nsections ? { nsections: sections.length } : { 'grp.bin_attrs': kernel.store(pointers.build()) },
  );
}

/** Loads a module whose one function is NAME_in_dump to kallsyms and NAME_in_file in its file. NAME_count is 42. */
export function addModule(kernel: FakeKernel, name: string) {
  const buildId = Buffer.from(name.padEnd(20, '.')).toString('hex');
  const [text, data] = [kernel.moduleArea.allocate(0x1000), kernel.moduleArea.allocate(0x1000)];
  kernel.words(data + 8n, 42);
  const note = kernel.write(data + 0x100n, buildNotes([{ owner: 'GNU', type: 3, data: Buffer.from(buildId, 'hex') }]));
  const members = kernel.structs.specs.module;
  const symtab = new Bytes().u64(0, 0, 0).u32(1).u8(STT.FUNC, 0).u16(1).u64(text, FUNCTION_SIZE);
  const symbols = { symtab: kernel.store(symtab.build()), num_symtab: 2, strtab: kernel.store(`\0${name}_in_dump`) };
  const orc = writeOrc(kernel, ordinaryOrc(text));
  const memory: Fields = members.mem
    ? { 'mem.0.base': text, 'mem.0.size': 0x1000, 'mem.1.base': data, 'mem.1.size': 0x1000 }
    : members.core_layout
      ? { 'core_layout.base': text, 'core_layout.size': 0x2000 }
      : { module_core: text, core_size: 0x2000 };
  const address = kernel.create('module', {
    name,
    ...memory,
    ...(members.kallsyms ? { kallsyms: kernel.create('mod_kallsyms', symbols) } : symbols),
    ...(kernel.isArm
      ? {}
      : { 'arch.num_orcs': orc.count, 'arch.orc_unwind_ip': orc.addressesAt, 'arch.orc_unwind': orc.entriesAt }),
    sect_attrs: writeSections(kernel, [
      ['.text', text],
      ['.data', data],
      ['.note.gnu.build-id', note],
    ]),
    'refcnt.counter': 1,
  });
  kernel.emptyList(kernel.at('module', address, 'source_list'));
  kernel.append(kernel.addressOf('modules'), kernel.at('module', address, 'list'));
  return {
    address,
    text,
    file: moduleFile(kernel, name, buildId),
    fileOfOtherBuild: moduleFile(kernel, name, 'ee'.repeat(20)),
  };
}

const LOG_SIZE = 512;

function writeRingBuffer(kernel: FakeKernel, texts: string[]) {
  const [data, descs, infos] = [LOG_SIZE, 16 * 24, 16 * 24].map((size) => kernel.heap.allocate(size));
  // Both the IDs and the positions start just below zero, so that they wrap early.
  const firstId = 2n ** 62n - 3n;
  let position = -100n * 8n;
  texts.forEach((text, i) => {
    const id = BigInt.asUintN(62, firstId + BigInt(i));
    const size = BigInt(8 + Math.ceil(text.length / 8) * 8);
    const room = BigInt(LOG_SIZE) - BigInt.asUintN(9, position);
    const start = size > room ? position + room : position;
    const block = text
      ? { 'text_blk_lpos.begin': position, 'text_blk_lpos.next': (position = start + size) }
      : { 'text_blk_lpos.begin': 3, 'text_blk_lpos.next': 3 };
    kernel.write(data + BigInt.asUintN(9, start) + 8n, Buffer.from(text));
    const state = text === 'being written' ? 0n : 2n;
    kernel.set('prb_desc', descs + (id % 16n) * 24n, { state_var: (state << 62n) | id, ...block });
    kernel.set('printk_info', infos + (id % 16n) * 24n, {
      ts_nsec: i * 1_500_000,
      text_len: text.length,
      level: 4 << 5,
    });
  });
  const ring = kernel.create('printk_ringbuffer', {
    ...{ 'desc_ring.count_bits': 4, 'desc_ring.descs': descs, 'desc_ring.infos': infos, 'desc_ring.tail_id': firstId },
    ...{
      'desc_ring.head_id': BigInt.asUintN(62, firstId + BigInt(texts.length - 1)),
      'text_data_ring.size_bits': 9,
      'text_data_ring.data': data,
    },
  });
  kernel.words(kernel.variable('prb', 'printk_ringbuffer*'), ring);
  return ring;
}

function writeRecordBuffer(kernel: FakeKernel, texts: string[]) {
  const buffer = kernel.heap.allocate(LOG_SIZE);
  const first = LOG_SIZE - 120;
  let index = first;
  texts.forEach((text, i) => {
    const len = 16 + Math.ceil(text.length / 8) * 8;
    if (index + len + 16 > LOG_SIZE) index = 0;
    kernel.set('printk_log', buffer + BigInt(index), {
      ts_nsec: i * 1_500_000,
      len,
      text_len: text.length,
      level: 4 << 5,
    });
    kernel.write(buffer + BigInt(index + 16), Buffer.from(text));
    index += len;
  });
  const variables = { log_buf: buffer, log_buf_len: LOG_SIZE, log_first_idx: first, log_next_idx: index };
  for (const [name, value] of Object.entries(variables)) kernel.words(kernel.variable(name, 'long'), value);
  return buffer;
}

/** Writes the log so that it wraps around the end of its buffer, and describes it in VMCOREINFO. */
export function addLog(kernel: FakeKernel, texts: string[]) {
  const address = (kernel.release.startsWith('4') ? writeRecordBuffer : writeRingBuffer)(kernel, texts);
  for (const [name, { value }] of kernel.symbols)
    if (/^(prb|log_)/.test(name)) kernel.info.set(`SYMBOL(${name})`, value.toString(16));
  for (const [struct, members] of Object.entries(kernel.structs.specs).filter(([name]) => /^pr(b|intk)_/.test(name))) {
    kernel.info.set(`SIZE(${struct})`, String(kernel.structs.sizeOf(struct)));
    for (const member in members)
      kernel.info.set(`OFFSET(${struct}.${member})`, String(kernel.structs.member(struct, member).offset));
  }
  return address;
}

export type KallsymsForm = 'absolute' | 'base-relative' | 'base-relative with per-CPU offsets' | 'self-relative';

/** The kernel's table of its own symbols. Token 1 is "do_", and every other token its own character. */
export function addKallsyms(kernel: FakeKernel, form: KallsymsForm) {
  kernel.label('_end', kernel.image.start + 0x1ffffn);
  const symbols = [...kernel.symbols.values()]
    .filter(({ value }) => value >= kernel.image.start || form.includes('per-CPU') || form === 'absolute')
    .sort((a, b) => Number(a.value - b.value));
  const table = (name: string, bytes: Bytes) => {
    const address = kernel.write(kernel.image.allocate(bytes.length), bytes.build());
    kernel.info.set(`SYMBOL(kallsyms_${name})`, address.toString(16));
    return address;
  };
  const [names, tokens, index] = [new Bytes(), new Bytes(), new Bytes()];
  for (const { name, section } of symbols) {
    const bytes = Buffer.from(`${section === '.text' ? 'T' : 'D'}${name.replace('do_', '\x01')}`);
    names.uleb(bytes.length).raw(bytes);
  }
  for (let token = 0; token < 256; token++) {
    index.u16(tokens.length);
    tokens.string(token === 1 ? 'do_' : String.fromCharCode(token & 0x7f || 1));
  }
  Object.entries({ names, token_table: tokens, token_index: index, num_syms: new Bytes().u32(symbols.length) }).forEach(
    ([name, bytes]) => table(name, bytes),
  );
  const addresses = symbols.map(({ value }) => value);
  if (form === 'absolute') return void table('addresses', new Bytes().u64(...addresses));
  const base = kernel.image.start;
  const at = table('offsets', new Bytes().u32(...addresses));
  if (form !== 'self-relative') table('relative_base', new Bytes().u64(base));
  const offsetOf = (address: bigint, i: number) =>
    form === 'self-relative'
      ? address - at - BigInt(i * 4)
      : form === 'base-relative'
        ? address - base
        : address < base
          ? address
          : base - 1n - address;
  kernel.write(at, new Bytes().u32(...addresses.map(offsetOf)).build());
}
