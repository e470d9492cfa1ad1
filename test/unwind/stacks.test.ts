import { describe, expect, it } from 'vitest';
import { patchPointer } from '../support/core-patching.js';
import { elfOf } from '../support/elf-builder.js';
import { fixture, fixtureBytes, frameNames, openCrash, openFiles, scratchFile } from '../support/run.js';

const library = () => ({ solibSearchPath: [fixture('libaudit.so').replace(/\/[^/]*$/, '')] });
const CALLS = ['margin', 'within_limit', 'audit', 'post', 'forward', 'close_day', 'close_day', 'close_day', 'main'];
const withoutAddresses = (text: string) => text.replace(/0x[0-9a-f]{6,}/g, 'ADDR');

describe('backtraces', () => {
  it.each(['O0', 'O2', 'dwarf2', 'dwarf64', 'lto'])(
    'unwinds the %s build, with its inlined call and its tail call',
    (build) => {
      expect(frameNames(openCrash(`ledger-${build}`, undefined, library()).run('bt'))).toEqual(CALLS);
    },
  );

  it('prints arguments, entry values and lines', () => {
    expect(withoutAddresses(openCrash('ledger-O2', undefined, library()).run('bt'))).toMatchInlineSnapshot(`
      "#0  ADDR in margin (limit=<optimized out>, account=<optimized out>) at ledger.c:19
      #1  within_limit (account=account@entry=ADDR <accounts+16>, limit=limit@entry=100) at ledger.c:27
      #2  ADDR in audit (check=check@entry=ADDR <within_limit>, account=account@entry=ADDR <accounts+16>) at audit.c:11
      #3  ADDR in post (range=..., range@entry=..., count=count@entry=3) at ledger.c:37
      #4  ADDR in forward (low=low@entry=10) at ledger.c:42
      #5  ADDR in close_day (round=round@entry=0, reason=reason@entry=ADDR "month end") at ledger.c:46
      #6  ADDR in close_day (round=round@entry=1, reason=reason@entry=ADDR "month end") at ledger.c:46
      #7  ADDR in close_day (round=2, reason=reason@entry=ADDR "month end") at ledger.c:46
      #8  ADDR in main () at ledger.c:70"
    `);
  });

  it('lists locals, with a shadowing one, a variable-length array and a static', () => {
    expect(
      withoutAddresses(openCrash('ledger-O0', undefined, library()).run('bt full 4')).replace(
        /spare = -?\d+/,
        'spare = JUNK',
      ),
    ).toMatchInlineSnapshot(`
      "#0  ADDR in margin (limit=100, account=0x0) at ledger.c:19
              spare = JUNK
      #1  within_limit (account=ADDR <accounts+16>, limit=100) at ledger.c:27
              checks = 1
      #2  ADDR in audit (check=ADDR <within_limit>, account=ADDR <accounts+16>) at audit.c:11
      No locals.
      #3  ADDR in post (range=..., count=3) at ledger.c:37
              count = 77
              amounts = {10, 11, 12}"
    `);
  });

  it('does not pass off a register that a call has overwritten as an argument', () => {
    const { run } = openCrash('ledger-clang', undefined, library());
    for (const [, round] of run('bt').matchAll(/close_day \(round=(?:round@entry=)?([^,]+),/g))
      expect(round).toMatch(/^([012]|<optimized out>)$/);
    expect(run('frame function post', 'info args')).toMatch(/^count = (3|<optimized out>)$/m);
  });

  it('says how each frame was found', () => {
    const { session } = openCrash('ledger-O2', undefined, library());
    expect([...(session.thread?.stack ?? [])].slice(0, 5).map(({ kind, method }) => `${kind} by ${method}`)).toEqual([
      'inline by registers',
      'normal by registers',
      'normal by cfi',
      'normal by cfi',
      'tail call by cfi',
    ]);
  });

  it('goes past main on request', () => {
    const { run } = openCrash('stacks', 'stacks-null-call.core');
    expect(frameNames(run('bt -past-main')).at(-1)).toBe('_start');
    expect(frameNames(run('set backtrace past-main on', 'bt')).at(-1)).toBe('_start');
  });
});

describe('hard stacks', () => {
  it.each(['null-call', 'gcore'])('finds the caller of a null pointer in the %s core', (name) => {
    expect(frameNames(openCrash('stacks', `stacks-${name}.core`).run('bt'))).toEqual(['??', 'call_null', 'main']);
  });

  it('crosses a signal frame to another stack', () => {
    const { run, print } = openCrash('stacks', 'stacks-signal.core');
    expect(frameNames(run('bt'))).toEqual(['on_fault', '<signal handler called>', 'touch', 'main']);
    run('frame function touch');
    expect(print('value')).toBe('7');
  });

  it('reaches the far end of an overflowed stack', () => {
    expect(openCrash('stacks', 'stacks-overflow.core').run('bt -2')).toMatch(
      /^#\d{4} .* recurse \(level=level@entry=0\).*\n#\d{4} .* main \(/,
    );
  });

  it('stops at a trampled return address, and says why', () => {
    expect(openCrash('stacks', 'stacks-trampled.core').run('bt').split('\n').slice(1)).toEqual([
      '#1  0x4141414141414141 in ?? ()',
      'Backtrace stopped: the return address 0x4141414141414141 is not in any code (corrupt stack?)',
    ]);
  });

  it.each([
    ['points at itself', 0n, 'identical to this frame'],
    ['points down the stack', -64n, 'inner to this frame|not in any code'],
    ['points nowhere', 1n << 40n, 'Cannot access memory at address'],
  ])('ends when a saved frame pointer %s', (_what, distance, reason) => {
    const frame = openCrash('ledger-O0', undefined, library()).session.thread?.stack.at(5);
    const slot = (frame?.machine.cfa ?? 0n) - 16n;
    const core = fixtureBytes('ledger-O0.core');
    patchPointer(core, slot, slot + distance);
    const { run } = openFiles({ executable: fixture('ledger-O0'), core: scratchFile('bent.core', core) }, library());
    expect(run('bt').split('\n').at(-1)).toMatch(new RegExp(`^Backtrace stopped: .*(${reason})`));
  });

  it('ends when the rules climb without ever reading a return address', () => {
    const program = fixtureBytes('stacks');
    // In the CIE, "the return address is at CFA - 8" becomes "it is the same value".
    program.set([0x08, 16], program.indexOf(Buffer.from([0x0c, 7, 8, 0x90, 1])) + 3);
    const { run } = openFiles({ executable: scratchFile('climbing', program), core: fixture('stacks-overflow.core') });
    expect(run('bt -1')).toMatch(/Backtrace stopped: the frame at 0x\w+ is not in the dump/);
  });

  it('falls back on frame pointers where there is no call frame information', () => {
    const program = fixtureBytes('ledger-O0');
    for (const name of ['.eh_frame', '.eh_frame_hdr']) {
      const { offset = 0, size = 0 } = elfOf(program).section(name) ?? {};
      program.fill(0, offset, offset + size);
    }
    const { run, session } = openFiles(
      { executable: scratchFile('no-cfi', program), core: fixture('ledger-O0.core') },
      library(),
    );
    expect(frameNames(run('bt'))).toEqual(CALLS);
    expect(session.thread?.stack.at(5)?.method).toMatch(/^(frame pointer|prologue)$/);
  });
});

describe('variables', () => {
  const { run, print } = openCrash('ledger-O2', undefined, library());

  it("reads each thread's own copy, in the program and in a library", () => {
    expect(run('thread apply 1-3 -q output clerk_number')).toMatch(/^0(12|21)$/);
    expect(run('thread apply 1-3 -q output audit_depth')).toBe('414040');
  });

  it("reads the program's copy of a library's global, also from inside the library", () => {
    run('frame function audit');
    expect(print('audits_done')).toBe('7');
  });
});
