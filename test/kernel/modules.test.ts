import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { CODECS } from '../support/dump-builder.js';
import { frameNames, scratch, scratchFile } from '../support/run.js';
import type { KernelOptions } from './fake-kernel.js';
import { addKallsyms, addModule, addOrc, crashedKernel, FakeStack } from './scenes.js';

/** The crash is in a function that the module my_disk called. */
function crashThroughModule(options: KernelOptions = {}) {
  const kernel = crashedKernel(options);
  const [disk, other] = ['my_disk', 'other'].map((name) => addModule(kernel, name));
  const use = kernel.create('module_use', { source: other.address });
  kernel.append(kernel.at('module', disk.address, 'source_list'), use);
  kernel.set('module', disk.address, { 'refcnt.counter': 2 });
  const stack = new FakeStack(kernel)
    .enter(0n)
    .callFrom('startup')
    .enter(disk.text + 0x40n);
  kernel.saveRegisters(1, 7, stack.registers(kernel.fn('panic', 0x20)));
  if (!kernel.isArm) addOrc(kernel);
  return { kernel, disk, other };
}

test.each<KernelOptions>([
  { release: '4.4' },
  { release: '4.19' },
  { release: '6.1' },
  { release: '6.12' },
  { release: '7.3' },
  { isArm: true },
])('with %o, modules are listed, named by kallsyms, and relocated once their files are found', (options) => {
  const { kernel, disk } = crashThroughModule(options);
  const { run, print, session, warnings } = kernel.open();
  expect(run('lsmod').split('\n').slice(1)).toEqual([
    expect.stringMatching(/^0xffffffffc0000000 my_disk +8192 {2}1 other$/),
    expect.stringMatching(/^0xffffffffc0002000 other +8192 {2}0$/),
  ]);
  expect(frameNames(run('bt'))).toEqual(['panic', 'my_disk_in_dump', 'startup']);
  expect(session.thread?.stack.at(2)?.method).toBe(kernel.isArm ? 'frame pointer' : 'orc');

  const folder = `modules-${kernel.release}-${kernel.machine}`;
  scratchFile(`${folder}/drivers/block/my-disk.ko`, disk.file);
  expect(frameNames(run(`set solib-search-path ${join(scratch, folder)}`, 'bt'))).toEqual([
    'panic',
    'my_disk_in_file',
    'startup',
  ]);
  expect(print('my_disk_count')).toBe('42');
  expect(warnings).toEqual([]);
});

test.each<[string, (file: Buffer) => Buffer]>([
  ['root/lib/modules/6.1.0-test/kernel/my_disk.ko.gz', (file) => gzipSync(file)],
  ['root/usr/lib/modules/6.1.0-test/extra/my_disk.ko.zst', CODECS.zstd.encode],
  ['debug/lib/modules/6.1.0-test/kernel/my_disk.ko.debug', (file) => file],
  [`debug/.build-id/6d/${Buffer.from('y_disk'.padEnd(19, '.')).toString('hex')}.debug`, (file) => file],
])('%s is found', (path, pack) => {
  const { kernel, disk } = crashThroughModule();
  const written = scratchFile(path, pack(disk.file));
  const { run } = kernel.open({}, { sysroot: join(scratch, 'root'), debugFileDirectories: [join(scratch, 'debug')] });
  expect(frameNames(run('bt'))).toContain('my_disk_in_file');
  rmSync(written);
});

test('a file of another build is refused, and a file that no frame needs is not opened', () => {
  const { kernel, disk } = crashThroughModule();
  scratchFile('stale/my_disk.ko', disk.fileOfOtherBuild);
  scratchFile('stale/other.ko', 'opening this would be a warning');
  const { run, warnings } = kernel.open({}, { solibSearchPath: [join(scratch, 'stale')] });
  expect(frameNames(run('bt'))).toContain('my_disk_in_dump');
  expect(warnings).toEqual([expect.stringMatching(/my_disk.ko" has build ID eeee.* instead of 6d795f/)]);
});

test('a broken list of modules is read from both ends', () => {
  const { kernel, disk } = crashThroughModule();
  kernel.set('module', disk.address, { 'list.next': 0xdead000000000100n });
  const { run, warnings } = kernel.open();
  expect(run('lsmod')).toMatch(/my_disk.*\n.* other/);
  expect(warnings).toEqual([expect.stringContaining('some modules may be missing. The list has a bad pointer')]);
});

test('without vmlinux, a stack that stops in a module says so, and the opening says what to give', () => {
  const kernel = crashedKernel();
  const disk = addModule(kernel, 'my_disk');
  kernel.saveRegisters(1, 7, new FakeStack(kernel).registers(disk.text + 0x40n));
  addOrc(kernel);
  addKallsyms(kernel, 'base-relative');
  const { run } = kernel.open({ vmlinux: null });
  expect(run('bt')).toMatch(/in \?\? \(\)\nBacktrace stopped: there is no unwind information/);
  expect(run('info kernel')).toContain('Give the vmlinux of this build');
});
