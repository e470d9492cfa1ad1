import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { plainName } from '../../../src/analysis/report/runtime-frames.js';
import { describeCrash } from '../../../src/analysis/report/report.js';
import { openMachineCore } from '../../support/machine-core.js';
import { fixture } from '../../support/run.js';
import { crash, reportOn } from './reports.js';

test('the id is the hash of the text', () => {
  const text = 'assertion | a > 0 | check';
  const id = createHash('sha256').update(text).digest('hex').slice(0, 16);
  expect(crash('assert-a').signature).toEqual({ id, text, survivesRebuilds: true });
});

test.each([
  ['read', 'read', 'null-dereference | count_of < total'],
  ['assert-a', 'assert-a', 'assertion | a > 0 | check'],
  ['ping', 'pong', 'stack-overflow | ping < pong'],
])('%s at -O0 is %s at -O2 with its lines moved', (plain, optimised, text) => {
  expect([crash(plain), crash(optimised, 'O2')].map(({ signature }) => signature.text)).toEqual([text, text]);
});

test('it is the same for each compiler and form of debug information', () => {
  const builds = ['O0', 'O2', 'clang', 'lto', 'dwarf64'].map((build) => `ledger-${build}`);
  const solibSearchPath = [fixture('libaudit.so').replace(/[^/]+$/, '')];
  const signatures = builds.map((name) => reportOn(name, name, { solibSearchPath }).signature);
  expect(signatures).toEqual(builds.map(() => ({ ...signatures[0], survivesRebuilds: true })));
});

test('a handler does not change it', () => {
  expect(crash('raised-again').signature).toEqual(crash('write').signature);
});

test('it differs between bugs', () => {
  const kinds = ['read', 'write', 'assert-a', 'assert-b', 'ping', 'free', 'canary', 'throw', 'panic', 'wild', 'divide'];
  expect(new Set(kinds.map((kind) => crash(kind).signature.id)).size).toBe(kinds.length);
});

test('without symbols it holds offsets, not addresses, and says so', () => {
  const { signature } = reportOn('uncaught', 'uncaught');
  expect(signature).toMatchObject({
    text: expect.stringMatching(/libc\.so\.6\+0x[\da-f]{1,6}\b/),
    survivesRebuilds: false,
  });
});

test.each([
  ['parse.constprop.0.isra.1', 'parse'],
  ['parse[cold]', 'parse'],
  ['.parse', 'parse'],
  ['__GI_abort', 'abort'],
  ['int app::Box<long>::get<int>(int) const [clone .cold]', 'app::Box::get'],
  ['app::name[abi:cxx11]()', 'app::name'],
  ['(anonymous namespace)::lookup(int)', '(anonymous namespace)::lookup'],
  ['main::{lambda(int)#2}::operator()(int) const', 'operator()'],
  ['operator new(unsigned long)', 'operator new'],
  ['app::run::{{closure}}::h0123456789abcdef', 'app::run::{closure}'],
  ['app::run::{closure#1}', 'app::run::{closure}'],
])('%s counts as %s', (name, plain) => {
  expect(plainName(name)).toBe(plain);
});

test('code in no known module counts by its place in its page', () => {
  const PC = 32;
  const { session } = openMachineCore(
    'aarch64',
    [{ words: { [PC]: 0x10a84 } }],
    [{ address: 0x10000n, flags: 5, data: Buffer.alloc(4096) }],
  );
  expect(describeCrash(session).signature).toMatchObject({ text: 'invalid-access | +0xa84', survivesRebuilds: false });
});
