import fc from 'fast-check';
import { expect, test } from 'vitest';
import { frameNames, openCrash } from '../support/run.js';
import type { KernelOptions } from './fake-kernel.js';
import { addLog, addModule, addOrc, addTask, crashedKernel } from './scenes.js';

const withoutAddresses = (text: string) =>
  text
    .replace(/0x\w+ /g, '')
    .split('\n')
    .map((line) => line.trim().replace(/ +/g, ' '));

test.each<KernelOptions>([{ release: '4.4' }, { release: '4.19' }, { release: '6.12' }, { isArm: true }])(
  'ps lists every thread with %o',
  (options) => {
    expect(withoutAddresses(crashedKernel(options).open().run('ps'))).toEqual([
      'PID PPID CPU ST TASK RSS BLOCKED COMM',
      '> 0 0 0 R - - [swapper/0]',
      '0 0 1 R - - [swapper/1]',
      '> 0 0 2 R - - [swapper/2]',
      '1 0 2 S - - init',
      '> 7 1 1 R - - worker',
      '8 1 0 D - - helper',
    ]);
  },
);

test('ps names each state, and takes a filter', () => {
  const kernel = crashedKernel();
  [0x402, 0x4, 0x8, 0x40, 0x2001, 0x102, 0x8000, 0x200, 0x1000].forEach((state, i) =>
    addTask(kernel, { pid: 20 + i, comm: 'extra' }, { state }),
  );
  addTask(kernel, { pid: 40, comm: 'extra', exit_state: 0x20 }, { state: 0x80 });
  const { run } = kernel.open();
  expect(
    withoutAddresses(run('ps extra'))
      .slice(1)
      .map((line) => line.split(' ')[3])
      .join(''),
  ).toBe('ITtPSDDRDZ');
  expect(withoutAddresses(run('ps 8')).slice(1)).toEqual(['8 1 0 D - - helper']);
});

test.each([
  [false, 'rbx'],
  [true, 'x19'],
])('task selects a sleeping task for bt, frame and p (AArch64: %s)', (isArm, register) => {
  const { run, print } = crashedKernel({ isArm }).open();
  expect(run('task 8')).toMatch(/^\[Switching to task 8 \(helper\)\]\n#0 .* in schedule \(\)$/);
  expect(frameNames(run('bt'))).toEqual(['schedule', 'io_schedule', 'vfs_read', 'startup']);
  expect(frameNames(run('frame 2'))).toEqual(['vfs_read']);
  run('task 1');
  expect([print(`/x $${register}`), print('$lx_current().pid'), run('task')]).toEqual([
    '0x1234',
    '1',
    '[Current task is 1 (init)]',
  ]);
});

test('a running task has the registers of its CPU, and not those of its last sleep', () => {
  const { run } = crashedKernel().open();
  expect(run('thread 1', 'task 7')).toContain('[Switching to task 7 (worker), on CPU 1]');
  expect(frameNames(run('bt'))).toEqual(['panic', 'vfs_write', 'startup']);
  expect(run('task $lx_per_cpu(runqueues, 1).idle')).toContain('(swapper/1)]');
  expect(run('task 99')).toBe('No task has the ID or address 99.');
});

test('task apply runs a command in each task, and keeps the selection', () => {
  const { run } = crashedKernel().open();
  expect(frameNames(run('task apply all bt 1'))).toEqual([
    'halt0',
    'schedule',
    'halt2',
    'schedule',
    'panic',
    'schedule',
  ]);
  expect(run('task apply 8 1 bt -1')).toMatch(/^\nTask 8 \(helper\):\n#3 .*startup.*\n\nTask 1 \(init\):\n#2 /);
  expect(run('task')).toContain('7 (worker)');
});

test('before Linux 4.9, a sleeping task on x86-64 says why it has no stack', () => {
  const { run, warnings } = crashedKernel({ release: '4.4' }).open();
  expect(run('task 1', 'bt')).toContain('no registers');
  expect(warnings).toEqual([expect.stringContaining('before Linux 4.9')]);
});

test('a cycle in the list of tasks is reported, and every task is listed once', () => {
  const kernel = crashedKernel();
  kernel.set('task_struct', kernel.tasks.init, { 'tasks.next': kernel.at('task_struct', kernel.tasks.init, 'tasks') });
  const { run, warnings } = kernel.open();
  expect(run('ps').match(/init|worker|helper/g)).toEqual(['init', 'worker', 'helper']);
  expect(warnings).toEqual([expect.stringContaining('some tasks may be missing. The list has a cycle after 1 entry')]);
});

test("the kernel's commands say what they need", () => {
  expect(openCrash('ledger-O0').run('ps', 'dmesg', 'lsmod', 'task 1', 'p $lx_current()').split('\n')).toEqual(
    Array(5).fill(expect.stringContaining('needs a dump of a Linux kernel')),
  );
});

test.each<KernelOptions>([{ release: '4.19' }, { release: '7.3' }, { isArm: true }])(
  'damaged memory gives only clear errors with %o',
  (options) => {
    const kernel = crashedKernel(options);
    addModule(kernel, 'disk');
    addLog(kernel, ['one', 'two']);
    if (!kernel.isArm) addOrc(kernel);
    const vmlinux = kernel.vmlinux();
    const words = [kernel.image, kernel.heap].flatMap(({ start, data }) =>
      Array.from({ length: data.length / 8 }, (_, i) => ({
        address: start + BigInt(i * 8),
        value: data.readBigUInt64LE(i * 8),
      })).filter(({ value }) => value),
    );
    const anyWord = fc.constantFrom(...words);
    const junk = fc.oneof(
      anyWord.map(({ value }) => value),
      anyWord.map(({ address }) => address),
      fc.constantFrom(0n, 1n, 0x7fffffffn, -1n, -8n),
    );
    const survives = (changes: [(typeof words)[number], bigint][]) => {
      for (const [{ address }, value] of changes) kernel.words(address, value);
      const { run, session } = kernel.open({ vmlinux });
      expect(
        run('info kernel', 'ps', 'lsmod', 'dmesg', 'thread apply all -c bt', 'task apply all -c bt').length,
      ).toBeLessThan(1e6);
      session.close();
      for (const [{ address, value }] of changes) kernel.words(address, value);
    };
    fc.assert(fc.property(fc.array(fc.tuple(anyWord, junk), { minLength: 8, maxLength: 16 }), survives), {
      seed: 5,
      numRuns: 40,
      endOnFailure: true,
    });
  },
);

test("a newline in a task's name does not start a line", () => {
  const kernel = crashedKernel();
  addTask(kernel, { pid: 9, comm: 'a\nb' });
  const { run } = kernel.open();
  for (const command of ['ps 9', 'task 9', 'task']) expect(run(command), command).toContain('a\\012b');
  expect(run('thread')).toContain('pid 9 "a\\012b"');
});

test('list does not look for main in a kernel', () => {
  expect(crashedKernel().open().run('list')).toContain('The selected frame has no source line.');
});
