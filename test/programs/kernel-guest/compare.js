// Compares what the library reads from a dump of dump.sh with what the guest printed of its own /proc.
// Usage: node compare.js OUT [VMLINUX]. The guest runs on for some seconds, so counters may differ a little.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { openSession } from '../../../dist/index.js';

const [folder, executable] = process.argv.slice(2);
const log = readFileSync(join(folder, 'console.txt'), 'utf8').replaceAll('\r', '');
const core = process.env.CORE ?? join(folder, 'vmcore');
const session = openSession({ executable, core, sysroot: join(folder, 'root') });
const parts = new Map(log.split(/^=== /m).map((part) => [part.split('\n')[0].replace(/^\d+\//, 'PID/'), part]));
const rows = (name) =>
  (parts.get(name) ?? '')
    .split('\n')
    .slice(1)
    .filter((line) => line.trim() && !/^\[ *\d+\.\d+\]/.test(line));
const words = (name) => rows(name).map((line) => line.trim().split(/\s+/));
const pid = Number(/^=== (\d+)\/cmdline/m.exec(log)[1]);
const decimal = (hex) => parseInt(hex, 16);

function check(title, read, expected, { isSubset = false } = {}) {
  let found;
  try {
    found = read().map(String);
  } catch (error) {
    found = [error.message];
  }
  const missing = expected.map(String).filter((line) => !found.includes(line));
  const extra = isSubset && !missing.length ? [] : found.filter((line) => !expected.map(String).includes(line));
  const show = (sign, lines) =>
    lines
      .slice(0, 4)
      .map((line) => `\n    ${sign} ${line}`)
      .join('');
  console.log(
    `${title}: ${expected.length - missing.length} of ${expected.length}${show('-', missing)}${show('+', extra)}`,
  );
  if (missing.length || extra.length) process.exitCode = 1;
}

// Workers come and go, and the shell has moved on.
const lasting = rows('ps')
  .map((line) => /^(\d+) \((.*)\) (\S) (\d+)/.exec(line))
  .filter((task) => task && !/^(kworker\/[u\d]|init)/.test(task[2]));
const taskText = (id, name, state) => `${id} ${name} ${state === 'D' ? 'D' : ''}`;
check(
  'tasks',
  () => session.tasks().map((task) => taskText(task.pid, task.fullName ?? task.name, task.state)),
  lasting.map(([, id, name, state]) => taskText(id, name, state)),
  { isSubset: true },
);
check('RSS', () => [session.tasks().find((task) => task.pid === pid).rssKilobytes], [
  words('PID/status').find(([name]) => name === 'VmRSS:')[1],
]);
check('arguments', () => [`${session.taskProcess(pid).arguments.join('|')}|`], rows('PID/cmdline'));
const links = rows('fd').flatMap((line) => /(\w+ -> .*)/.exec(line.replace(/\p{Cc}\[[\d;]*m/gu, ''))?.[1] ?? []);
check(
  'files',
  () => {
    const { cwd, executable: exe } = session.taskProcess(pid);
    return [
      `cwd -> ${cwd}`,
      `exe -> ${exe}`,
      ...session.taskFiles(pid).files.map(({ descriptor, path }) => `${descriptor} -> ${path}`),
    ];
  },
  links,
);
check(
  'mappings',
  () =>
    session
      .taskMappings(pid)
      .mappings.map(({ start, end, permissions, offset, path = '', isDeleted }) => [
        BigInt(start),
        BigInt(end),
        permissions,
        offset,
        path + (isDeleted ? ' (deleted)' : ''),
      ]),
  words('PID/maps')
    .filter((row) => row[5] !== '[vsyscall]')
    .map(([range, permissions, offset, , , ...path]) => [
      ...range.split('-').map((hex) => BigInt(`0x${hex}`)),
      permissions,
      decimal(offset),
      path.join(' '),
    ]),
);
check(
  'mounts',
  () => session.mounts(pid).mounts.map(({ source, path, type, options }) => [source, path, type, options]),
  words('mounts').map(([source, path, type, options]) => [
    source,
    path,
    type,
    options.split(',').filter((option) => !/=|inode64/.test(option)),
  ]),
);
const port = (endpoint) => Number(endpoint.split(':').at(-1)) || 0;
const TCP_STATES = { 1: 'ESTABLISHED', 6: 'TIME_WAIT', 7: 'CLOSE', 10: 'LISTEN' };
check(
  'sockets',
  () =>
    session
      .sockets(pid)
      .sockets.map(({ protocol, state, local, remote, sendQueue = 0, receiveQueue = 0, inode = 0 }) =>
        remote ? [protocol, port(local), port(remote), state, sendQueue, receiveQueue, inode] : [inode, local],
      ),
  [
    ...['tcp', 'tcp6', 'udp'].flatMap((protocol) =>
      words(`net/${protocol}`)
        .slice(1)
        .map(([, local, remote, state, queues, , , , , inode]) => [
          protocol,
          ...[local, remote].map((end) => decimal(end.split(':')[1])),
          TCP_STATES[decimal(state)],
          ...queues.split(':').map(decimal),
          inode,
        ]),
    ),
    ...words('net/unix')
      .slice(1)
      .map((row) => [row[6], row[7]]),
  ],
);
check(
  'modules',
  () =>
    session
      .modules()
      .slice(1)
      .map(({ name, start }) => [name, start]),
  words('modules').map((row) => [row[0], row[5]]),
);
check('system', () => [session.system().commandLine, session.system().taint.mask], [
  ...rows('cmdline'),
  ...rows('sys/kernel/tainted'),
]);
check(
  'caches',
  () => session.heapObjects().groups.map(({ name, isPartial }) => name + (isPartial ? ' (not exact)' : '')),
  words('slabinfo')
    .slice(2)
    .map(([name]) => name),
);

const proc = new Map(words('meminfo').map(([name, size]) => [name.slice(0, -1), Number(size)]));
const isNear = (name, size) => Math.abs(size - proc.get(name)) <= (name === 'MemTotal' ? 0 : 256 + proc.get(name) / 50);
if (!log.includes('scenario=oom')) {
  const { kilobytes, problems } = session.meminfo();
  const lines = Object.entries(kilobytes).map(([name, size]) =>
    isNear(name, size) ? name : `${name} ${size}, not ${proc.get(name)}`,
  );
  check('meminfo', () => [...lines, ...problems], Object.keys(kilobytes));
}

const [, used, free, lastFree, virtual, large, physical] =
  /used=(\w+) free=(\w+) lastfree=(\w+) vmalloc=(\w+) large=(\w+) physical=(\w+)/.exec(log) ?? [];
if (used) {
  const place = (hex) => session.heapPlace(`0x${hex}`);
  check(
    'places',
    () => [
      place(used).physicalAddress,
      ...[used, free, lastFree, virtual, large].map((hex, i) => [i, place(hex).kind, place(hex).state]),
    ],
    [
      `0x${physical}`,
      '0,slab object,in use',
      '1,slab object,free',
      '2,slab object,free',
      '3,vmalloc area,in use',
      '4,page,in use',
    ],
  );
  if (!log.includes('scenario=oom'))
    check('leak', () => session.heapObjects('trouble_entry').groups.map(({ count, isPartial }) => [count, isPartial]), [
      '1237,',
    ]);
  const firsts = (type, name) => session.walk(`(struct ${type} *)&trouble_${name}`).map(({ first }) => Number(first));
  const keys = (step, base = 0) => Array.from({ length: 300 }, (_, i) => base + step * i);
  check('xarray', () => firsts('xarray', 'xarray'), keys(1000));
  check('IDR', () => firsts('idr', 'idr'), keys(1, 7));
  if (!/Linux version 5\./.test(log)) check('maple tree', () => firsts('maple_tree', 'maple'), keys(100));
}
if (/scenario=(deadlock|chain)/.test(log)) {
  const isCycle = log.includes('scenario=deadlock');
  check(
    'locks',
    () => [
      `${session.locks().locks.length} locks`,
      `${session.locks().deadlocks.length} cycles`,
      ...session.locks().problems,
    ],
    [`${isCycle ? 5 : 4} locks`, `${Number(isCycle)} cycles`],
  );
  const functions = ['trouble_read', 'fetch_balance', 'audit_account', 'run_audit', 'main'];
  check(
    'user stack',
    () => session.backtrace({ task: pid, user: true }).frames.map((frame) => frame.function),
    functions,
    { isSubset: true },
  );
}
