import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { describeCrash } from '../../../src/analysis/report/report.js';
import { openSession } from '../../../src/api/library.js';
import { buildGo, crashOf, type LanguageCrash } from '../../support/language-crash.js';
import { cannotCrash } from '../../support/live-crash.js';
import { frameNames, openCrash, openFiles, scratchFile } from '../../support/run.js';

const skips = cannotCrash('go');
const ownFrames = (text: string) => frameNames(text).filter((name) => /^main\./.test(name));

describe.skipIf(skips).each([
  ['with debug information', []],
  ['stripped and position-independent', ['-ldflags=-s -w', '-buildmode=pie']],
])('a Go program %s', (title, flags) => {
  let program: string;
  let crash: LanguageCrash;
  beforeAll(async () => {
    program = buildGo(title.replaceAll(' ', '-'), 'troubles.go', ...flags);
    crash = await crashOf(program, 'nil');
  });

  it('lists goroutines with what they wait for', () => {
    const text = crash.run('info goroutines');
    expect(text).toMatch(/^\* 1 +1 +running +main\.inlined at .*troubles\.go:\d+$/m);
    expect(text).toMatch(/waiting \((semacquire|sync\.Mutex\.Lock)\) +main\.acquire at/);
    expect(crash.run('info goroutines chan rec').match(/waiting \(chan receive\) +main\.receive/g)).toHaveLength(3);
  });

  it("has the lines of the runtime's own traceback", () => {
    const session = openSession(crash);
    const parked = session.goroutines().filter(({ state }) => state === 'waiting');
    for (const { id } of parked) {
      const printed = new RegExp(`^goroutine ${id} .*\n([^]*?)^created by`, 'm').exec(crash.log)?.[1] ?? '';
      const { frames, stopReason } = session.backtrace({ goroutine: id });
      expect(frames.map(({ line }) => line)).toEqual(
        Array.from(printed.matchAll(/^\t.*:(\d+)/gm), ([, line]) => Number(line)),
      );
      expect(stopReason).toBeUndefined();
    }
    expect(parked.filter(({ createdBy }) => createdBy?.function === 'main.main')).toHaveLength(4);
    session.close();
  });

  it('crosses the signal stack and the fault, and ends each thread cleanly', () => {
    expect(ownFrames(crash.run('bt'))).toEqual(['main.inlined', 'main.fail', 'main.main']);
    expect(crash.run('thread apply all bt')).not.toMatch(/corrupt|stopped|\?\?/);
  });

  it('finds a function by its name', () => expect(crash.run('x/i main.acquire')).toMatch(/^ +0x\w+ <main\.acquire>:/));

  it('selects goroutines and runs commands in them', () => {
    const id = /(\d+) +waiting \(chan receive\)/.exec(crash.run('info goroutines'))?.[1];
    expect(crash.run('goroutine all bt').match(/^Goroutine \d+, waiting \(chan receive\):$/gm)).toHaveLength(3);
    expect(crash.run(`goroutine ${id} bt`, 'goroutine')).toMatch(/main\.receive[^]*Current goroutine is 1, running/);
    expect(crash.run(`goroutine ${id}`, 'bt', 'thread 1')).toMatch(/^\[Switching to goroutine[^]*main\.receive/);
    expect(crash.run('goroutine 9999', 'goroutine x')).toBe('Unknown goroutine 9999.\nInvalid goroutine ID: x');
  });

  it('reports a fault, and groups the goroutines', () => {
    const { cause, location, goroutines } = describeCrash(crash.session);
    expect(cause).toMatchObject({
      kind: 'go-panic',
      signal: 'SIGSEGV',
      address: '0x8',
      message: expect.stringContaining('nil pointer'),
    });
    expect(location?.function).toBe('main.inlined');
    expect(goroutines?.[0]).toMatchObject({ count: 3, waitReason: 'chan receive', isSystem: false });
    expect(crash.run('report')).toMatch(/3 goroutines \(.*\), chan receive: .*main\.receive/);
  });

  it.each([
    ['error', 'outer: inner', 'go-panic | main.fail < main.main'],
    ['number', 'main.Code(42)', 'go-panic | main.generic[...] < main.fail < main.main'],
    [
      'index',
      'runtime error: index out of range [5] with length 3',
      'go-panic | runtime error: index out of range [N] with length N | main.fail < main.main',
    ],
    ['again', 'first', 'go-panic | main.first < main.again < main.fail'],
    ['unlock', 'sync: unlock of unlocked mutex', 'go-fatal | sync: unlock of unlocked mutex | main.fail < main.main'],
    ['overflow', 'stack overflow', 'stack-overflow | main.descend'],
  ])('reports the ending "%s"', async (how, message, text) => {
    const { cause, signature } = describeCrash((await crashOf(program, how)).session);
    expect([cause.message, signature.text]).toEqual([message, text]);
  });

  it('tells a signal from outside, and blames no thread for it', async () => {
    const hang = await crashOf(program, 'hang');
    const { cause, signature } = describeCrash(hang.session);
    expect(cause).toMatchObject({ kind: 'signal', signal: 'SIGABRT', senderPid: process.pid });
    expect(signature.text).toBe('signal | SIGABRT | main.acquire & main.fail < main.main');
    expect(hang.run('info goroutines spin')).toContain('main.spin');
  });

  it('names and refuses a version that it does not know', () => {
    const bytes = readFileSync(program);
    bytes.write('go1.99', bytes.indexOf('\xff Go buildinf:', 0, 'latin1') + 33);
    const { run } = openFiles({ executable: scratchFile(`future-${flags.length}`, bytes), core: crash.core });
    expect(run('info goroutines')).toMatch(/it was built by "go1\.99.*", and only the runtimes of Go 1\.19 to/);
  });
});

describe.skipIf(skips || cannotCrash('gcc'))('a Go program that calls C', () => {
  let program: string;
  beforeAll(() => void (program = buildGo('bridge', 'bridge')), 120_000);
  const twice = ['main.back', 'enter', 'main.back', 'enter', 'main.main'];

  it.each([
    ['panic', ['main.back', 'main.back', 'main.main'], 'go-panic'],
    ['thread', ['main.back', 'enter', 'run'], 'go-panic'],
    ['fault', ['finish', ...twice], 'null-dereference'],
    ['abort', ['finish', ...twice], 'assertion'],
  ])('follows the calls to "%s"', async (how, functions, kind) => {
    const { cause, stack } = describeCrash((await crashOf(program, how)).session);
    expect(stack?.frames.filter(({ isRuntime }) => !isRuntime).map((frame) => frame.function)).toEqual(functions);
    expect(cause.kind).toBe(kind);
  });
});

it('says that a C program has no goroutines', () => {
  expect(openCrash('values').run('info goroutines')).toBe('There is no Go runtime in this process.');
});
