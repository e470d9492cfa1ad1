import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { DebuggerError, openSession } from '../../src/index.js';
import { fixture, ROOT, scratch } from '../support/run.js';

const options = () => ({
  executable: fixture('ledger-O0'),
  core: fixture('ledger-O0.core'),
  sysroot: scratch,
  solibSearchPath: [dirname(fixture('libaudit.so'))],
  useCache: false,
});
const session = openSession(options());
afterAll(() => session.close());

it('prints what its page says, through the built package', () => {
  const page = readFileSync(join(ROOT, 'docs', 'library.md'), 'utf8');
  const [code, output] = ['js', 'text'].map((kind) => new RegExp(`\`\`\`${kind}\n([^]*?)\`\`\``).exec(page)?.[1] ?? '');
  expect(execFileSync(process.execPath, ['--input-type=module', '-e', code], { cwd: ROOT, encoding: 'utf8' })).toBe(
    output,
  );
});

it('describes threads, modules and frames', () => {
  expect(session.threads().map(({ thread, hasCrashed }) => [thread, hasCrashed])).toEqual([
    [1, true],
    [2, false],
    [3, false],
  ]);
  expect(session.modules()[1]).toMatchObject({
    kind: 'library',
    name: '/opt/fixtures/libaudit.so',
    hasDebugInfo: true,
  });
  expect(session.backtrace({ limit: 2, locals: true })).toMatchObject({
    hasMore: true,
    frames: [
      { kind: 'inline', function: 'margin' },
      { function: 'within_limit', line: 27, locals: [{ name: 'checks', value: '1' }] },
    ],
  });
  expect(session.backtrace({ thread: 2, limit: 1 }).frames[0].function).toBe('clerk');
});

it('evaluates in any frame, and reads memory', () => {
  const amounts = session.evaluate('amounts', { frame: 3 });
  expect(amounts).toMatchObject({ type: 'int [3]', text: '{10, 11, 12}', children: [{ integer: '10' }, {}, {}] });
  expect([...session.readMemory(amounts.address ?? '', 5)]).toEqual([10, 0, 0, 0, 11]);
});

it.each([
  [() => session.evaluate('*missing'), 'Cannot access memory at address 0x0'],
  [() => session.evaluate('1', { frame: 99 }), 'No frame at level 99.'],
  [() => session.backtrace({ thread: 9 }), 'Unknown thread 9.'],
  [() => session.readMemory('main', 1), 'is not an address'],
  [() => session.tasks(), 'Linux kernel'],
  [() => openSession({ core: '/nowhere' }), '/nowhere: No such file or directory.'],
  [() => openSession({}), 'Give an executable'],
])('fails with a DebuggerError (%#)', (call, message) => {
  expect(call).toThrow(DebuggerError);
  expect(call).toThrow(message);
});

it('leaves no file open', () => {
  const countOpenFiles = () => readdirSync('/proc/self/fd').length;
  const before = countOpenFiles();
  const another = openSession(options());
  another.backtrace();
  another.close();
  expect(countOpenFiles()).toBe(before);
});
