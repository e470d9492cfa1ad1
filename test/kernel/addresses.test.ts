import { describe, expect, test } from 'vitest';
import { openKernelDump } from '../../src/corefile/kdump/open-dump.js';
import { BufferSource } from '../../src/io/source.js';
import { aarch64Kernel } from '../../src/kernel/aarch64/aarch64.js';
import type { KernelArchitecture } from '../../src/kernel/kernel-architecture.js';
import { translate } from '../../src/kernel/page-tables.js';
import { VmcoreInfo } from '../../src/kernel/vmcoreinfo.js';
import { x86_64Kernel } from '../../src/kernel/x86-64/x86-64.js';
import { buildElfDump, buildKdump, flatten } from '../support/dump-builder.js';
import { buildElf } from '../support/elf-builder.js';
import { frameNames } from '../support/run.js';
import { BIAS, FakeKernel, type KernelOptions } from './fake-kernel.js';
import { armPaging, PageTableBuilder, x86Paging, type Paging } from './page-table-builder.js';
import { addKallsyms, addLog, addOrc, crashedKernel } from './scenes.js';

const CRASHED_STACK = ['panic', 'vfs_write', 'startup'];
const hex = (value: bigint) => `0x${value.toString(16)}`;

describe('page tables', () => {
  const HIGH = 0xf_0000_0000_0000n;
  test.each<[string, KernelArchitecture, Paging, string, bigint]>([
    ['x86-64, 4 levels', x86_64Kernel, x86Paging(48), 'NUMBER(pgtable_l5_enabled)=0', 0n],
    ['x86-64, 5 levels', x86_64Kernel, x86Paging(57), 'NUMBER(pgtable_l5_enabled)=1', HIGH],
    ['x86-64, encrypted', x86_64Kernel, x86Paging(48, 1n << 47n), `NUMBER(sme_mask)=${2 ** 47}`, 0n],
    ['AArch64, 4 KiB, 39 bits', aarch64Kernel, armPaging(12, 39), 'PAGESIZE=4096\nNUMBER(VA_BITS)=39', 0n],
    [
      'AArch64, 4 KiB, 52 bits',
      aarch64Kernel,
      armPaging(12, 52),
      'PAGESIZE=4096\nNUMBER(VA_BITS)=52\nNUMBER(TCR_EL1_T1SZ)=0xc',
      HIGH,
    ],
    [
      'AArch64, 4 KiB, 48 of 52 bits',
      aarch64Kernel,
      armPaging(12, 48),
      'PAGESIZE=4096\nNUMBER(VA_BITS)=52\nNUMBER(TCR_EL1_T1SZ)=0x10',
      0n,
    ],
    ['AArch64, 16 KiB, 47 bits', aarch64Kernel, armPaging(14, 47), 'PAGESIZE=16384\nNUMBER(VA_BITS)=47', 0n],
    ['AArch64, 16 KiB, 52 bits', aarch64Kernel, armPaging(14, 52), 'PAGESIZE=16384\nNUMBER(VA_BITS)=52', HIGH],
    ['AArch64, 64 KiB, 42 bits', aarch64Kernel, armPaging(16, 42), 'PAGESIZE=65536\nNUMBER(VA_BITS)=42', 0n],
    [
      'AArch64, 64 KiB, 48 of 52 bits',
      aarch64Kernel,
      armPaging(16, 52),
      'PAGESIZE=65536\nNUMBER(VA_BITS)=52\nNUMBER(TCR_EL1_T1SZ)=0x10',
      HIGH,
    ],
  ])('%s: pages and blocks', (_name, arch, paging, info, base) => {
    const sizeAt = (level: number) => 1n << BigInt(paging.pageShift + level * (paging.pageShift - 3));
    const levels = paging.pageShift === 12 ? [0, 1, 2] : [0, 1];
    const start = 2n ** 64n - 2n ** BigInt(paging.addressBits);
    const root = Buffer.alloc(2 ** paging.pageShift);
    const tables = new PageTableBuilder(paging, root, 0x100000);
    for (const level of levels) tables.map(start + sizeAt(level), base + 5n * sizeAt(level), level);
    const file = buildElfDump({ ram: [{ physical: 0x10000, data: root }, ...tables.ram], notes: [] });
    const { memory } = openKernelDump(new BufferSource(file, 'vmcore'), () => undefined);
    const lookUp = (address: bigint) =>
      translate(arch.pageTableFormats(new VmcoreInfo(info))[0], memory, 0x10000n, address);
    for (const level of levels) {
      expect(lookUp(start + 2n * sizeAt(level) - 8n)).toEqual({ physical: base + 6n * sizeAt(level) - 8n, length: 8n });
    }
    expect([lookUp(start), lookUp(sizeAt(0)), lookUp(start - 1n)]).toEqual([undefined, undefined, undefined]);
  });

  test('an AArch64 kernel that states 48 bits may have a top table for 52, as in RHEL 8', () => {
    const kernel = crashedKernel({ isArm: true, paging: armPaging(16, 52) });
    kernel.info.set('NUMBER(VA_BITS)', '48');
    const { run, warnings } = kernel.open();
    expect([frameNames(run('bt')), warnings]).toEqual([CRASHED_STACK, []]);
  });
});

describe('KASLR', () => {
  test.each(['6.1', '7.3'] as const)("in %s, p reads the dump's values at the moved addresses", (release) => {
    const kernel = crashedKernel({ release });
    const { print, warnings } = kernel.open();
    expect(print('/x (unsigned long)&init_task')).toBe(hex(kernel.addressOf('init_task')));
    expect(print('/x (unsigned long)&runqueues')).toBe(hex(kernel.addressOf('runqueues')));
    expect(print('init_task.comm')).toContain('"swapper/0');
    expect(print('$lx_per_cpu(runqueues, 2).cpu')).toBe('2');
    expect(warnings).toEqual([]);
  });

  test('the freed template of a per-CPU variable is not read', () => {
    expect(crashedKernel({ release: '7.3' }).open().print('runqueues.cpu')).toContain('this is a per-CPU address');
  });

  test('an absolute symbol stays where it is', () => {
    const kernel = crashedKernel();
    kernel.symbols.set('fixed', { name: 'fixed', value: 0x1000000n + BIAS });
    expect(kernel.open().session.target?.program.symbolNamed('fixed')?.address).toBe(0x1000000n);
  });

  test("a kernel too old to state phys_base is placed by the dump's headers, or by its banner", () => {
    const kernel = crashedKernel({ release: '4.4' });
    const physicalBase = BigInt(kernel.info.get('NUMBER(phys_base)') ?? 0);
    kernel.info.delete('NUMBER(phys_base)');
    const machine = kernel.snapshot();
    const mapped = { ...machine, ram: machine.ram.with(0, { ...machine.ram[0], virtual: kernel.image.start }) };
    for (const dump of [
      buildKdump(machine, { physicalBase }),
      buildKdump(machine),
      buildElfDump(mapped),
      buildElfDump(machine),
    ]) {
      expect(frameNames(kernel.open({ dump }).run('bt'))).toEqual(CRASHED_STACK);
    }
  });

  test('a tagged AArch64 pointer is followed', () => {
    const kernel = crashedKernel({ isArm: true });
    const tagged = kernel.tasks.init - (0x0bn << 56n);
    expect(kernel.open().print(`((struct task_struct *)${hex(tagged)})->pid`)).toBe('1');
  });
});

describe('the wrong vmlinux', () => {
  test.each(['6.1', '4.19'] as const)('of another build of %s is refused, and the log remains', (release) => {
    const kernel = crashedKernel({ release });
    addLog(kernel, ['still here']);
    const { errors, run } = kernel.open({ vmlinux: crashedKernel({ release, buildId: 'cd'.repeat(20) }).vmlinux() });
    expect(errors).toEqual([
      expect.stringMatching(/is not the kernel that made .*build ID cdcd.*the dump is of Linux \S+-test/),
    ]);
    if (release === '6.1') expect(errors[0]).toContain(kernel.buildId);
    expect(run('dmesg')).toContain('still here');
    expect(run('p nr_cpu_ids')).toMatch(/^No symbol/);
  });

  test('for another processor, or that is no kernel, is refused', () => {
    const kernel = crashedKernel();
    expect(kernel.open({ vmlinux: new FakeKernel({ isArm: true }).vmlinux() }).errors[0]).toMatch(
      /is for aarch64, but .* for amd64/,
    );
    expect(kernel.open({ vmlinux: buildElf({}) }).errors[0]).toContain('is not a vmlinux file with symbols');
  });
});

describe('what remains', () => {
  test('with no note, the VMCOREINFO in memory is used, and not that of an earlier boot', () => {
    const kernel = crashedKernel();
    kernel.store(kernel.infoText.replace(/phys_base\)=.*/, 'phys_base)=0'));
    kernel.store(kernel.infoText);
    kernel.info.clear();
    const { run, warnings } = kernel.open();
    expect(warnings).toEqual([expect.stringContaining("no VMCOREINFO note; the copy in the kernel's memory is used")]);
    expect(frameNames(run('bt'))).toEqual(CRASHED_STACK);
  });

  test.each<[string, KernelOptions]>([
    ['x86-64', {}],
    ['x86-64 with 5 levels', { paging: x86Paging(57) }],
    ['AArch64', { isArm: true }],
    ['AArch64 with 16 KiB pages', { isArm: true, paging: armPaging(14, 47) }],
    ['AArch64 with 64 KiB pages', { isArm: true, paging: armPaging(16, 52) }],
  ])('with no VMCOREINFO at all, %s is found by its banner', (_name, options) => {
    const kernel = crashedKernel(options);
    kernel.info.clear();
    const { run, warnings } = kernel.open({ dump: flatten(buildKdump(kernel.snapshot(), { codec: 'LZO' })) });
    expect(warnings).toEqual([expect.stringContaining('found by searching for its banner')]);
    expect(frameNames(run('bt'))).toEqual(CRASHED_STACK);
    expect(run('info kernel')).toContain('Dump of Linux 6.1.0-test');
  });

  test('with neither VMCOREINFO nor the right vmlinux, there are the registers', () => {
    const kernel = crashedKernel();
    kernel.info.clear();
    const { run, warnings } = kernel.open({ vmlinux: crashedKernel({ buildId: 'cd'.repeat(20) }).vmlinux() });
    expect(warnings[0]).toContain('is not in it, so only the registers of its CPUs can be shown');
    expect(run('info threads')).toContain(`CPU 1             ${hex(kernel.fn('panic', 0x20))} in ?? ()`);
  });

  test('with its page tables cut off, the image can still be read', () => {
    const kernel = crashedKernel();
    const { print, warnings } = kernel.open({ dump: buildElfDump(kernel.snapshot()).subarray(0, 0x30000) });
    expect(warnings.join('\n')).toMatch(/cut short[^]*page tables are missing/);
    expect(print('init_task.comm')).toContain('"swapper/0');
    expect(print(`*(int *)${hex(kernel.heap.start)}`)).toContain('its page table is missing: the dump is cut short');
  });

  test('an excluded page is reported at its virtual address', () => {
    const kernel = crashedKernel();
    const machine = kernel.snapshot();
    machine.ram[1].isExcluded = true;
    const address = hex(kernel.moduleArea.start);
    expect(kernel.open({ dump: buildKdump(machine) }).print(`*(int *)${address}`)).toBe(
      `Cannot access memory at address ${address} (the page was excluded from the dump)`,
    );
  });

  test.each(['absolute', 'base-relative', 'base-relative with per-CPU offsets', 'self-relative'] as const)(
    'with no vmlinux, %s kallsyms name the frames',
    (form) => {
      const kernel = crashedKernel();
      const longName = 'x'.repeat(200);
      kernel.fn(longName);
      addOrc(kernel);
      addKallsyms(kernel, form);
      const { run, session } = kernel.open({ vmlinux: null });
      expect(frameNames(run('thread 3', 'bt')).slice(1)).toEqual(['halt2', 'do_idle', 'startup']);
      expect(session.target?.program.symbolAt(kernel.fn(longName, 1))?.name).toBe(longName);
      expect(run('ps')).toContain('give a vmlinux file');
    },
  );

  test('a dump whose header does not name the processor is recognised by its VMCOREINFO', () => {
    const kernel = crashedKernel({ isArm: true });
    const { run } = kernel.open({ vmlinux: null, dump: buildKdump(kernel.snapshot(), { machineName: 'Unknown' }) });
    expect(run('info kernel')).toContain('for aarch64');
  });

  test('a kernel for another processor is named, and what its headers map is read', () => {
    const kernel = crashedKernel();
    addLog(kernel, ['hello']);
    const { ram, notes } = kernel.snapshot();
    const mapped = [kernel.image, kernel.moduleArea, kernel.heap].map(({ start }, i) => ({
      ...ram[i],
      virtual: start,
    }));
    const { run, warnings } = kernel.open({ vmlinux: null, dump: buildElfDump({ machine: 258, ram: mapped, notes }) });
    expect(warnings).toEqual([expect.stringContaining('page tables and tasks of loongarch kernels are not supported')]);
    expect(run('dmesg')).toBe('[    0.000000] hello');
  });
});
