import { describe, expect, test } from 'vitest';
import { openSession } from '../../src/api/library.js';
import { hex } from '../../src/io/bytes.js';
import { ipv6Text } from '../../src/kernel/net/endpoints.js';
import { buildElfDump } from '../support/dump-builder.js';
import { frameNames, scratchFile } from '../support/run.js';
import { BusyKernel, USER_PAGE } from './busy-kernel.js';

/** Without the heading, the kernel's addresses and the padding. */
const rows = (text: string) =>
  text
    .split('\n')
    .slice(1)
    .map((line) =>
      line
        .replace(/0xffff\w+/, '')
        .trim()
        .replace(/ +/g, ' '),
    );

describe.each([
  ['5.10', false],
  ['7.3', true],
])('with the layouts of Linux %s', (_, isNew) => {
  test('a slab object is in use unless a slab, a CPU that is offline or a node has it as free', () => {
    const busy = new BusyKernel(isNew);
    const { run, warnings } = busy.open();
    const used = [0, 5, 6, 7].map((i) => hex(busy.widgets[i]));
    expect(rows(run('info heap objects'))).toEqual(['4 widget 8192']);
    expect(run('info heap objects widget').split('\n').slice(0, -2)).toEqual(used);
    expect(run('info heap')).toMatch(/In use: +4000 bytes in 4 objects\n +Free: +4000 bytes, 2000 of them cached/);
    const states = busy.widgets.map((widget) => /, (in use|free)/.exec(run(`info heap ${hex(widget)}`))?.[1]);
    expect(states.join()).toBe('in use,free,free,free,free,in use,in use,in use');
    expect(run(`info heap ${hex(busy.widgets[7] + 9n)}`)).toContain(
      `slab object ${used[3]}, widget, 990 bytes, offset 9, in use\nPhysical address: 0x40`,
    );
    expect(run('info heap objects gadget')).toContain('No slab cache is named "gadget"');
    expect(warnings).toEqual([]);
  });

  test('a damaged free list and a missing slab make the count inexact, and say why', () => {
    const busy = new BusyKernel(isNew);
    busy.kernel.words(busy.widgets[1] + 8n, 0x41414141);
    const damaged = busy.open();
    expect(damaged.run('info heap objects widget')).toContain('(not exact)');
    expect(damaged.run(`info heap ${hex(busy.widgets[0])}`)).toContain(
      'whether it is free is not known. A free list of widget is damaged',
    );
    busy.kernel.set('page', busy.pageOf(busy.widgets[0]), { flags: 0, _mapcount: 0 });
    const { run, warnings } = busy.kernel.open({ vmlinux: null });
    expect(rows(run('info heap objects'))).toEqual(['0 widget 0 (not exact)']);
    expect(warnings).toEqual([expect.stringContaining('widget has 1 slabs by its own count, and 0 were found')]);
  });

  test('other addresses are told apart', () => {
    const busy = new BusyKernel(isNew);
    const { run } = busy.open();
    const { heap, moduleArea } = busy.kernel;
    run('task clerk');
    expect(run('info heap $sp')).toMatch(/stack 0x\w+, task 30 \(clerk\), 1024 bytes/);
    expect(run('info heap &init_task')).toContain('kernel image (init_task)');
    expect(run(`info heap ${hex(moduleArea.start + 5n)}`)).toMatch(/vmalloc area 0x\w+, 12288 bytes, offset 5/);
    expect(run(`info heap ${hex(heap.start + 0x1f008n)}`)).toMatch(/page 0x\w+, offset 8, free/);
    expect(run('info heap 0x500000')).toContain('user mapping 0x500000, /mnt/books/2031/accounts.db');
    expect(run('info heap 0xffffdead00000000')).toContain('it is not mapped');
  });

  test('meminfo gives the lines that it can, and says why not the others', () => {
    const { run, warnings } = new BusyKernel(isNew).open();
    const lines = run('info meminfo').replace(/ +/g, ' ').split('\n');
    expect(lines).toEqual(
      expect.arrayContaining(['MemTotal: 128 kB', 'MemFree: 16 kB', 'Mlocked: 0 kB', 'Slab: 8 kB']),
    );
    expect(warnings.join()).toContain('Dirty is not known. This kernel has no counter NR_FILE_DIRTY.');
  });

  test("a task's files, mappings and command line are as in /proc", () => {
    const { run, warnings } = new BusyKernel(isNew).open();
    run('task clerk');
    expect(run('info proc cmdline', 'info proc cwd')).toBe(
      "cmdline = 'clerk --year two words'\ncwd = '/mnt/books/2031'",
    );
    expect(rows(run('info proc files'))).toEqual([
      '0 rw 8 /mnt/books/2031/accounts.db',
      '2 rw 8 /mnt/books/scratch (deleted)',
      '3 rw 8 pipe:[1199]',
      '4 - - -',
    ]);
    expect(warnings).toEqual([expect.stringContaining('file 4 cannot be read')]);
    expect(rows(run('info proc mappings'))).toEqual([
      '0x400000 0x402000 0x2000 0x0 rw-p [stack]',
      '0x500000 0x502000 0x2000 0x1000 r--s /mnt/books/2031/accounts.db',
    ]);
  });

  test('user memory is that of the selected task, from its page tables or the page cache', () => {
    const { run } = new BusyKernel(isNew).open();
    expect(run('x/s 0x400000')).toContain('Cannot access memory');
    run('task 30');
    expect(run('x/s 0x400000', 'x/s 0x500000')).toMatch(/"clerk"\n.*"opening balance"/);
    expect(run('p *(char *)0x401000')).toContain('the page was not in memory');
    expect(run('task 1', 'x/s 0x400000')).toContain('Cannot access memory');
  });

  test('bt -user goes on from the registers that the task saved, and its frames can be selected', () => {
    const { run, print } = new BusyKernel(isNew).open();
    expect(frameNames(run('bt -user'))).toEqual(['panic', 'vfs_write', 'startup']);
    run('task 30');
    const text = run('bt -user -registers');
    expect(frameNames(text).slice(0, 4)).toEqual(['schedule', 'read_ledger', 'startup', '??']);
    expect(text).toMatch(/#3 +0x0+400010 in \?\? \(\)\n[^#]* rdi 0x0+4d/);
    run('frame 3');
    expect([print('$rdi'), print(`*(char *)${USER_PAGE}`)]).toEqual(['77', "99 'c'"]);
    expect(run('report')).toMatch(/Modules\n +vmlinux/);
    expect(run('down', 'p &init_task')).toMatch(/in startup[^]*<init_task>/);
  });

  test("mounts and sockets are those of the task's namespaces", () => {
    const { run, warnings } = new BusyKernel(isNew).open();
    expect(rows(run('info mounts'))).toEqual(['my-ext4 / ext4 rw,relatime', 'my-tmpfs /mnt/books tmpfs ro,nosuid']);
    expect(rows(run('info sockets'))).toEqual([
      'tcp LISTEN 2 0 1200 127.0.0.1:7070 0.0.0.0:*',
      'tcp6 ESTABLISHED 11 0 - [2001:db8:0:1::1]:80 [::]:8080',
    ]);
    expect(warnings[0]).toContain('some UDP sockets may be missing');
  });

  test('ps has RSS, the time blocked and whole names, and filters and sorts by them', () => {
    const busy = new BusyKernel(isNew);
    const { kernel } = busy;
    const kthread = kernel.create('kthread', { full_name: kernel.store('a_thread_with_a_long_name') });
    busy.task(40, 'a_thread_with_a', { flags: 0x200000, worker_private: kthread }, 1);
    const { run } = busy.open();
    expect(rows(run('ps -state D -sort rss'))).toEqual(['30 0 0 D 100 12.50s clerk', '8 1 0 D - - helper']);
    expect(rows(run('ps long_name'))).toEqual(['40 0 0 S - - [a_thread_with_a_long_name]']);
    expect(run('ps -sort size')).toBe('-sort takes one of rss, blocked, pid.');
    expect(run('ps -state')).toContain('-state takes');
  });
});

test('a zone of an impossible size is refused, and a hole in the array of pages is passed over', () => {
  const kernel = new BusyKernel(true).finish();
  const withPages = (count: number) => {
    kernel.set('pglist_data', kernel.addressOf('contig_page_data'), {
      'node_zones.1.zone_start_pfn': 2 ** 16,
      'node_zones.1.spanned_pages': count,
    });
    return kernel.open({ vmlinux: null }).run('info heap objects');
  };
  expect(withPages(2 ** 40)).toBe('The list of memory zones is damaged.');
  expect(rows(withPages(2 ** 23))).toEqual(['4 widget 8192']);
});

test('task takes a name or an address as the log prints it, but an expression first', () => {
  const busy = new BusyKernel(false);
  for (const [pid, name] of [
    [41, 'twin'],
    [42, 'twin'],
    [43, 'init_task'],
    [44, 'kworker/0:1'],
  ] as const)
    busy.block(busy.task(pid, name), 'read_ledger');
  busy.kernel.words(busy.kernel.variable('helper', 'task_struct*'), busy.clerk);
  const { run } = busy.finish().open();
  const selected = (text: string) => /task (\d+)/.exec(run(`task ${text}`))?.[1];
  expect(['clerk', busy.clerk.toString(16), 'init_task', 'kworker/0:1', 'helper'].map(selected).join()).toBe(
    '30,30,43,44,30',
  );
  expect(run('task twin')).toBe('2 processes are named twin: 41, 42. Select one by its ID.');
  expect(run('task nobody')).toBe('No task is named nobody.');
});

test('info kernel has the load, the taint, the command line and the run queues', () => {
  const busy = new BusyKernel(true);
  const { kernel } = busy;
  kernel.words(kernel.variable('avenrun', 'long[3]'), 1085, 246, 2048);
  kernel.words(kernel.variable('tainted_mask', 'long'), 0x3000);
  kernel.words(kernel.variable('saved_command_line', 'long'), kernel.store('quiet'));
  busy.task(50, 'eager', { on_rq: 1, 'thread_info.cpu': 1 }, 0);
  const { run, warnings } = busy.open();
  expect(run('info kernel')).toContain(
    'Load average: 0.53 0.12 1.00\nTaint: 0x3000 (OE)\nCommand line: quiet\nCPUs: 3\n',
  );
  expect(run('info kernel')).toContain('CPU 1 ran 7 (worker); queued: 50 (eager)');
  expect(warnings[0]).toContain('the uptime is not known');
});

test('the library gives the same as the commands', () => {
  const session = openSession({
    core: scratchFile('busy.vmcore', buildElfDump(new BusyKernel(true).finish().snapshot())),
  });
  expect(session.taskProcess(30)).toMatchObject({
    arguments: ['clerk', '--year', 'two words'],
    cwd: '/mnt/books/2031',
  });
  expect(session.taskFiles(30).files[2]).toMatchObject({ descriptor: 3, path: 'pipe:[1199]' });
  expect(session.taskMappings(30).mappings[1]).toMatchObject({ start: '0x500000', permissions: 'r--s', offset: 4096 });
  expect([session.mounts().mounts.length, session.sockets(30).sockets.length]).toEqual([2, 2]);
  expect([session.meminfo().kilobytes.MemTotal, session.system().cpus[1].current?.pid]).toEqual([128, 7]);
  expect(session.walk('$lx_task_by_pid(30).mm->mm_mt')[0]).toMatchObject({ first: '0x400000', last: '0x401fff' });
  expect(session.backtrace({ task: 30, user: true }).frames[3].pc).toBe('0x400010');
  expect(session.evaluate('$rdi', { task: 30, user: true, frame: 3 }).text).toBe('77');
  session.close();
});

test.each(['::', '::1', '1::', '1:0:0:2::3', '1::2:0:0:3:4', '1:0:2:3:4:5:6:7', '10:0:100::'])(
  '%s is written as it is read',
  (text) => {
    const [left, right = []] = text.split('::').map((part) => part.split(':').filter(Boolean));
    const groups = [...left, ...Array(8 - left.length - right.length).fill('0'), ...right];
    expect(ipv6Text(Buffer.from(groups.map((group) => group.padStart(4, '0')).join(''), 'hex'))).toBe(text);
  },
);
