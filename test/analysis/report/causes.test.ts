import { describe, expect, test } from 'vitest';
import { faultFactsOf } from '../../../src/arch/faults.js';
import type { Architecture } from '../../../src/arch/architecture.js';
import { reportCrash } from '../../../src/index.js';
import { describeCrash } from '../../../src/analysis/report/report.js';
import { addLog, crashedKernel } from '../../kernel/scenes.js';
import { Bytes } from '../../support/bytes.js';
import { note, openMachineCore } from '../../support/machine-core.js';
import { fixture, fixtureBytes, scratchFile } from '../../support/run.js';
import { checked, crash, ISOLATED, reportOn } from './reports.js';

describe('the cause', () => {
  test.each([
    ['read', 'count_of', { kind: 'null-dereference', signal: 'SIGSEGV', address: '0x18', access: 'read' }],
    ['write', 'reset', { kind: 'null-dereference', address: '0x18', access: 'write' }],
    ['ping', expect.stringMatching(/p[io]ng/), { kind: 'stack-overflow', summary: expect.stringContaining('64 KiB') }],
    ['wild', 'start', { kind: 'protection-fault', address: '0xdeadbeefdeadbef8', access: 'read' }],
    ['read-only', 'start', { kind: 'invalid-access', summary: expect.stringContaining('read-only'), access: 'write' }],
    ['misaligned', 'start', { kind: 'bus-error', address: expect.stringMatching(/^0x7.*[19]$/) }],
    ['divide', 'start', { kind: 'arithmetic-error', summary: expect.stringContaining('division by zero') }],
    ['trap', 'start', { kind: 'illegal-instruction', signal: 'SIGILL' }],
    ['assert-b', 'check', { kind: 'assertion', signal: 'SIGABRT', message: 'b > 0' }],
    ['free', 'start', { kind: 'libc-abort', message: 'free(): double free detected in tcache 2' }],
    ['canary', 'start', { kind: 'stack-smashing' }],
    [
      'throw',
      'start',
      { kind: 'uncaught-exception', exceptionType: 'app::Bad', message: expect.stringMatching(/^no /) },
    ],
    ['panic', 'start', { kind: 'rust-panic', summary: 'Rust panic: an index was out of bounds.' }],
    ['killed', 'system_call', { kind: 'signal', signal: 'SIGSEGV', senderPid: expect.any(Number) }],
    ['timer', 'on_signal', { kind: 'abort', summary: 'The program called abort().' }],
  ])('%s', (kind, where, cause) => {
    const report = crash(kind);
    expect(report).toMatchObject({ cause, location: { function: where } });
    expect(report.followedBy).toBeUndefined();
  });

  test('has no what() if that is overridden', () => {
    expect(crash('override').cause).toMatchObject({ exceptionType: 'app::Bad' });
    expect(crash('override').cause.message).toBeUndefined();
  });

  test('a call through null, and a return through an overwritten stack', () => {
    expect(reportOn('stacks', 'stacks-null-call')).toMatchObject({
      cause: { kind: 'bad-jump', address: '0x0' },
      location: { function: 'call_null' },
    });
    expect(reportOn('stacks', 'stacks-trampled')).toMatchObject({
      cause: { kind: 'bad-return', address: '0x4141414141414141' },
      instruction: { text: 'ret' },
    });
  });

  test("glibc's message and the thrown type are found without the libraries' files", () => {
    expect(reportOn('uncaught', 'uncaught-assert').cause).toMatchObject({
      kind: 'assertion',
      message: 'argc == 1 && "no arguments"',
    });
    expect(reportOn('uncaught', 'uncaught').cause.exceptionType).toBe('app::Timeout');
  });

  test('a core with no signal is no crash', () => {
    const bytes = fixtureBytes('causes-O0-write.core');
    // pr_cursig, in the first note.
    bytes.writeUInt16LE(0, bytes.indexOf('CORE\0') + 8 + 12);
    const report = checked(
      reportCrash({ ...ISOLATED, executable: fixture('causes-O0'), core: scratchFile('live', bytes) }),
    );
    expect(report.cause.kind).toBe('snapshot');
    expect(report.instruction).toBeUndefined();
  });

  test('a tag mismatch has both tags, or neither if it was reported late', () => {
    const causeOf = (code: number) => {
      const siginfo = Buffer.concat([new Bytes().u32(11, 0, code, 0).u64(0x0900000000010020n).build()], 128);
      const tags = { type: 0x70000002, address: 0x10000n, memorySize: 64, data: Buffer.from([0x21, 0x43]) };
      const segments = [{ address: 0x10000n, data: Buffer.alloc(64) }, tags];
      const { session } = openMachineCore('aarch64', [{ notes: [note(0x53494749, siginfo, 'CORE')] }], segments);
      return checked(describeCrash(session)).cause;
    };
    expect(causeOf(9)).toMatchObject({ kind: 'tag-mismatch', logicalTag: 9, allocationTag: 3 });
    expect(causeOf(8)).toEqual({ kind: 'tag-mismatch', signal: 'SIGSEGV', summary: expect.stringContaining('late') });
  });
});

describe('a crash in a signal handler names the earlier fault first', () => {
  test('from its siginfo', () => {
    expect(crash('handled')).toMatchObject({
      cause: { signal: 'SIGFPE', summary: expect.stringContaining('division by zero') },
      followedBy: { kind: 'abort' },
      instruction: { text: expect.stringMatching(/^idiv/) },
    });
  });

  test('from the interrupted instruction, if the handler took no siginfo', () => {
    expect(crash('raised-again')).toMatchObject({
      cause: { kind: 'null-dereference', address: '0x18', access: 'write' },
      followedBy: { kind: 'signal', signal: 'SIGSEGV' },
      location: { function: 'reset' },
    });
  });

  test.each(['x86_64', 'i386', 'aarch64', 'arm', 'thumb', 'ppc64', 'ppc64le', 'riscv64', 's390x'])('on %s', (name) => {
    expect(reportOn(`machine-${name}`, `machine-${name}`)).toMatchObject({
      cause: { kind: 'null-dereference', address: '0x0', access: 'write' },
      // There a call first reads a descriptor through the pointer.
      followedBy: { kind: name === 'ppc64' ? 'null-dereference' : 'bad-jump' },
      signature: { text: 'null-dereference | leaf < keeps' },
    });
  });
});

describe('a kernel', () => {
  const reportWith = (...log: string[]) => {
    const kernel = crashedKernel();
    if (log.length) addLog(kernel, log);
    return checked(describeCrash(kernel.open().session));
  };

  test('that panicked has its message, and is blamed on the caller of panic', () => {
    const report = reportWith('Kernel panic - not syncing: VFS: no root on block(8,1)');
    expect(report).toMatchObject({
      type: 'kernel',
      cause: { kind: 'kernel-panic', message: 'VFS: no root on block(8,1)' },
      location: { level: 1 },
    });
    expect(reportWith('Kernel panic - not syncing: VFS: no root on block(259,1)').signature).toEqual(report.signature);
    expect(reportWith('Kernel panic - not syncing: Out of memory').signature.id).not.toBe(report.signature.id);
  });

  test.each([
    ['BUG: kernel NULL pointer dereference, address: 0000000000000010', { kind: 'null-dereference', address: '0x10' }],
    ['kernel BUG at mm/slub.c:419!', { kind: 'kernel-oops' }],
  ])('%s', (message, cause) => {
    expect(reportWith(message, 'Oops: 0000 [#1]', 'Kernel panic - not syncing: Fatal exception')).toMatchObject({
      cause: { ...cause, message },
      followedBy: { kind: 'kernel-panic', message: 'Fatal exception' },
    });
  });

  test('with no log is not given a reason', () => {
    expect(reportWith().cause).toEqual({ kind: 'kernel-panic', summary: expect.stringContaining('does not say why') });
  });
});

test.each([
  [
    'i386:x86-64',
    'movl',
    '-8(%rax, %rcx, 4), %edx',
    'read',
    { base: 'rax', index: 'rcx', scale: 4n, displacement: -8n },
  ],
  ['i386:x86-64', 'movl', '$0, 0', 'write', { displacement: 0n }],
  ['i386:x86-64', 'cmpb', '$0, (%rdi)', 'read', { base: 'rdi' }],
  ['i386:x86-64', 'addl', '%edi, (%rax)', undefined, { base: 'rax' }],
  ['i386:x86-64', 'rep movsb', '(%rsi), (%rdi)', undefined, undefined],
  ['i386:x86-64', 'leaq', '8(%rax), %rdx', undefined, undefined],
  ['i386:x86-64', 'callq', '0x401000', undefined, undefined],
  ['i386:x86-64', 'movl', '%eax, 0x10(%rip)', 'write', undefined],
  ['aarch64', 'stp', 'x29, x30, [sp, #-0x20]!', 'write', { base: 'sp', displacement: -32n }],
  ['aarch64', 'ldr', 'x0, [x1, x2, lsl #3]', 'read', { base: 'x1', index: 'x2', scale: 8n }],
  ['aarch64', 'ldr', 'w0, [x1, w2, sxtw #2]', 'read', undefined],
  ['aarch64', 'ldadd', 'w0, w0, [x1]', undefined, { base: 'x1' }],
  ['powerpc:common64', 'stdu', 'r1, -0x30(r1)', 'write', { base: 'r1', displacement: -48n }],
  ['riscv:rv64', 'ld', 'a0, 8(a5)', 'read', { base: 'a5', displacement: 8n }],
  ['s390:64-bit', 'lg', '%r1, 8(%r2, %r3)', 'read', { base: 'r3', index: 'r2' }],
  ['s390:64-bit', 'la', '%r1, 8(%r2)', undefined, undefined],
])('what an instruction accesses: %s %s %s', (name, mnemonic, operands, access, address) => {
  const use = faultFactsOf({ name } as Architecture).use({ address: 0n, size: 4, mnemonic, operands });
  expect(use.access).toBe(access);
  expect(use.address).toEqual(address && expect.objectContaining(address));
});
