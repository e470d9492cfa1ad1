import { expect, test } from 'vitest';
import { hex } from '../../src/io/bytes.js';
import { BtfBuilder } from '../support/btf-builder.js';
import { Bytes } from '../support/bytes.js';
import { frameNames } from '../support/run.js';
import { btfOf, BusyKernel } from './busy-kernel.js';
import { addModule, addOrc } from './scenes.js';
import { hideKallsyms } from './unstated-kallsyms.js';

test.each([false, true])('names come from kallsyms and types from BTF (newest layouts: %s)', (isNew) => {
  const busy = new BusyKernel(isNew);
  const { run, print, warnings } = busy.open();
  expect(print('&init_task')).toContain(`${hex(busy.kernel.addressOf('init_task'))} <init_task>`);
  expect(print('init_task')).toBe("'init_task' has unknown type; cast it to its declared type");
  expect(print('((struct task_struct *)&init_task)->comm')).toContain('"swapper/0');
  expect([print('$lx_per_cpu(runqueues, 2).cpu'), print('NR_SHMEM'), print('(int)NR_SHMEM')]).toEqual([
    '2',
    'NR_SHMEM',
    '1',
  ]);
  expect(run('ptype struct qstr')).toBe('type = struct qstr {\n    char *name;\n}');
  expect(run('info functions ^vfs_', 'info variables ^vfs_').match(/vfs_\w+/g)).toEqual(['vfs_read', 'vfs_write']);
  expect(run('info types ^qstr')).toContain('struct qstr;');
  expect(run('info address panic')).toContain(hex(busy.kernel.fn('panic')));
  expect(run('walk slab_caches, struct kmem_cache, list, size')).toMatch(/^\[0\] .*size = 1000$/);
  expect(warnings).toEqual([]);
});

test.each([true, false])('a module without its file has its own names and types (alone: %s)', (isAlone) => {
  const busy = new BusyKernel(false);
  const { kernel } = busy;
  const { address, text } = addModule(kernel, 'disk');
  const own = new BtfBuilder(btfOf(kernel));
  own.add('typedef', { name: 'disk_t', sizeOrType: own.int('short', 2, true) });
  const bytes = own.build();
  const entry = kernel.create('btf_module', {
    module: address,
    btf: kernel.create('btf', { data: kernel.store(bytes), data_size: bytes.length }),
  });
  kernel.append(kernel.emptyList(kernel.variable('btf_modules', 'list_head')), entry);
  const { run, print } = busy.finish().open(isAlone ? { vmlinux: null } : {});
  expect(run('lsmod')).toContain('disk');
  expect(run(`info symbol ${hex(text + 0x1008n)}`)).toContain('No symbol matches');
  expect([print('(disk_t)65537'), print('(long)&disk_in_dump')]).toEqual(['1', String(BigInt.asIntN(64, text))]);
});

test("a module's per-CPU variable is read for a CPU, and not where its address points", () => {
  const { kernel } = new BusyKernel(true);
  kernel.structs.specs.module.percpu_size = 'int';
  const percpu = kernel.addressOf('runqueues') + 0x400n;
  kernel.label('__init_end', percpu + 8n);
  kernel.variable('visits', 'long', percpu);
  kernel.set('module', addModule(kernel, 'disk').address, { percpu, percpu_size: 8 });
  kernel.words(kernel.perCpu('visits', 2), 42);
  const { print } = kernel.open();
  expect(print('$lx_per_cpu(visits, 2)')).toBe('42');
  expect(print('visits')).toContain('this is a per-CPU address');
});

test('damaged BTF is named, and the stacks keep their names', () => {
  const kernel = new BusyKernel(false).finish();
  kernel.words(kernel.addressOf('__start_BTF'), 0);
  const { run, warnings } = kernel.open({ vmlinux: null });
  expect(frameNames(run('thread 2', 'bt')).slice(1)).toEqual(['panic', 'vfs_write', 'startup']);
  expect(run('ps')).toContain('give a vmlinux file');
  expect(warnings).toEqual([expect.stringMatching(/vmcore: damaged BTF: it does not start with the magic number/)]);
});

test('before Linux 6.0, kallsyms is found by searching the image', () => {
  const kernel = new BusyKernel(false).finish();
  hideKallsyms(kernel, () => true);
  expect(kernel.open({ vmlinux: null }).run('ps 30')).toContain('clerk');
});

test('where kallsyms has only code, the BTF, the exports and the lists are found by searching', () => {
  const busy = new BusyKernel(true);
  const { kernel } = busy;
  addOrc(kernel);
  kernel.variable('jiffies', 'long');
  const btf = btfOf(kernel).build();
  kernel.write(kernel.image.allocate(btf.length), btf);
  const exported = ['init_task', 'jiffies', '__per_cpu_offset', 'nr_cpu_ids', 'current_task', 'widget_cpu'];
  const table = kernel.image.allocate(exported.length * 12);
  exported.forEach((name, i) => {
    const [at, text] = [
      table + BigInt(i * 12),
      kernel.write(kernel.image.allocate(name.length + 1), Buffer.from(name)),
    ];
    kernel.write(at, new Bytes().u32(kernel.addressOf(name) - at, text - at - 4n, 0).build());
  });
  hideKallsyms(kernel, ({ section }) => section === '.text');
  const { run, print } = kernel.open({ vmlinux: null });
  expect(run('ps 30')).toContain('clerk');
  expect(print('$lx_per_cpu(runqueues, 2).cpu')).toBe('2');
  expect(run('info meminfo', 'p &slab_caches')).toContain('No symbol "slab_caches"');
});

test.each([
  ['HdrS', 0x202, 'Linux 6.1.0-test'],
  ['ARM\x64', 0x38, 'a Linux kernel'],
  ['MZ\0\0zimg', 0, 'a Linux kernel'],
])('a vmlinuz with the magic %j is named, and the dump is opened alone', (magic, at, what) => {
  const vmlinux = Buffer.alloc(0x400);
  vmlinux.write(magic, at, 'latin1');
  vmlinux.writeUInt16LE(0x100, 0x20e);
  vmlinux.write('6.1.0-test (builder) #1', 0x300);
  const { run, warnings, errors } = new BusyKernel(false).finish().open({ vmlinux });
  expect([warnings, errors]).toEqual([
    [expect.stringContaining(`is the boot image (vmlinuz) of ${what}, not a vmlinux`)],
    [],
  ]);
  expect(run('ps 30')).toContain('clerk');
});
