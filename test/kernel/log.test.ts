import { describe, expect, test } from 'vitest';
import { panicIn } from '../../src/kernel/panic.js';
import { describeKernelCrash } from '../../src/session/kernel-info.js';
import { requireKernel } from '../../src/session/require-kernel.js';
import { runCli } from '../support/run.js';
import { addLog, crashedKernel } from './scenes.js';

const LONG = 'long '.repeat(30).trim();

describe('dmesg', () => {
  test.each(['4.19', '6.1'] as const)(
    'reads the log of %s across the end of its buffer, with or without vmlinux',
    (release) => {
      const kernel = crashedKernel({ release });
      addLog(kernel, [LONG.slice(0, 64), 'two\nlines', '', LONG, 'last']);
      const expected = [
        `[    0.000000] ${LONG.slice(0, 64)}`,
        '[    0.001500] two',
        '[    0.001500] lines',
        '[    0.003000] ',
        `[    0.004500] ${LONG}`,
        '[    0.006000] last',
      ];
      expect(kernel.open().run('dmesg')).toBe(expected.join('\n'));
      expect(kernel.open({ vmlinux: null }).run('dmesg 2')).toBe(expected.slice(-2).join('\n'));
      kernel.info.clear();
      expect(kernel.open().run('dmesg')).toBe(expected.join('\n'));
    },
  );

  test('keeps a record that ends exactly at the end of the ring, and skips one that was being written', () => {
    const kernel = crashedKernel();
    addLog(kernel, ['x'.repeat(280), 'being written', 'after']);
    expect(kernel.open().run('dmesg')).toBe(`[    0.000000] ${'x'.repeat(280)}\n[    0.003000] after`);
  });

  test('knows the record by its older name, struct log', () => {
    const kernel = crashedKernel({ release: '4.4' });
    addLog(kernel, ['old']);
    for (const [key, value] of [...kernel.info])
      if (kernel.info.delete(key)) kernel.info.set(key.replace('printk_log', 'log'), value);
    expect(kernel.open({ vmlinux: null }).run('dmesg')).toBe('[    0.000000] old');
  });

  test('escapes control characters', () => {
    const kernel = crashedKernel();
    addLog(kernel, ['\x1b[2J']);
    expect(kernel.open().run('dmesg')).not.toContain('\x1b');
  });

  test('reports a damaged log', () => {
    const [ring, records] = [crashedKernel(), crashedKernel({ release: '4.19' })];
    ring.set('printk_ringbuffer', addLog(ring, ['one']), { 'desc_ring.head_id': 1000 });
    expect(ring.open().run('dmesg')).toBe("The kernel's log is damaged: it cannot hold 1004 records.");
    records.set('printk_log', addLog(records, ['one', LONG]), { len: 0 });
    expect(records.open().run('dmesg')).toMatch(/one\nThe kernel's log is damaged: the record at offset 0/);
  });
});

describe('the cause of the crash', () => {
  const logOf = (...texts: string[]) =>
    texts.map((text) => ({ text, level: 0, facility: 0, nanoseconds: 20_000_000_000n }));

  test.each([
    [['BUG: unable to handle page fault for address: ffff8880dead0000', 'Oops: 0002 [#1] SMP'], 0xffff8880dead0000n],
    [['BUG: unable to handle kernel NULL pointer dereference at 0000000000000008', 'Oops: 0000 [#1]'], 8n],
    [
      [
        'Unable to handle kernel paging request at virtual address dead000000000108',
        'Internal error: Oops: 96000004 [#1] SMP',
      ],
      0xdead000000000108n,
    ],
    [
      ['Oops: general protection fault, probably for non-canonical address 0xdead000000000122: 0000 [#1] SMP'],
      0xdead000000000122n,
    ],
    [['kernel BUG at mm/slub.c:419!', 'invalid opcode: 0000 [#1] SMP'], undefined],
    [['watchdog: BUG: soft lockup - CPU#1 stuck for 22s! [spin:9]'], undefined],
  ])('%j', (lines, faultAddress) => {
    const log = logOf('BUG: an earlier one', 'Oops: 0000 [#1]', ...lines, 'Kernel panic - not syncing: Fatal');
    if (lines[0].startsWith('watchdog')) log.splice(0, 2);
    expect(panicIn(log)).toEqual({ message: 'Fatal', oops: lines[0], faultAddress });
  });

  test('is not an old oops, or a line that user space wrote', () => {
    const [oops, forged, panic] = logOf('Oops: 0000 [#1]', 'BUG: forged', 'Kernel panic - not syncing: sysrq');
    expect(panicIn([{ ...oops, nanoseconds: 1n }, { ...forged, facility: 1 }, panic])).toEqual({ message: 'sysrq' });
  });

  const OOPS = 'BUG: kernel NULL pointer dereference, address: 0000000000000010';
  const crashed = () => {
    const kernel = crashedKernel();
    addLog(kernel, [
      OOPS,
      'Oops: 0000 [#1]',
      'CPU: 1 UID: 0 PID: 7 Comm: worker',
      'Kernel panic - not syncing: Fatal exception',
    ]);
    return kernel;
  };

  test('is printed on opening, with the release, the CPU, the task and the top frame', () => {
    const { executable = '', core = '' } = crashed().open().session.files;
    expect(runCli(['-batch', executable, core]).stdout.split('\n').slice(0, 5)).toEqual([
      'Dump of Linux 6.1.0-test for i386:x86-64, in ELF format.',
      OOPS,
      'Kernel panic - not syncing: Fatal exception',
      'Crashed on CPU 1 in pid 7 "worker".',
      expect.stringMatching(/^#0 .* in panic \(\)/),
    ]);
  });

  test('is offered as data', () => {
    expect(describeKernelCrash(requireKernel(crashed().open().session))).toMatchObject({
      release: '6.1.0-test',
      kaslrOffset: '0x4200000',
      panicMessage: 'Fatal exception',
      oops: OOPS,
      faultAddress: '0x10',
      cpu: 1,
      task: { pid: 7, name: 'worker', isOnCpu: true },
    });
  });

  test('names the CPU from the log when there is no vmlinux, and none if the kernel had not crashed', () => {
    expect(crashed().open({ vmlinux: null }).run('info kernel')).toContain('Crashed on CPU 1.');
    const running = crashedKernel();
    running.words(running.addressOf('panic_cpu'), -1);
    expect(running.open().run('info kernel')).toContain('does not record a crashed CPU');
  });
});
