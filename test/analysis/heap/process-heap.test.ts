import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { openSession, reportCrash } from '../../../src/index.js';
import { lazy } from '../../../src/util/lazy.js';
import { coreOffsetOf } from '../../support/core-patching.js';
import { build, cannotCrash, coreOf } from '../../support/live-crash.js';
import { fixture, fixtureBytes, openCrash, openFiles, scratchFile } from '../../support/run.js';
import { checked } from '../report/reports.js';

describe.skipIf(cannotCrash('gcc', 'g++'))("glibc's heap", () => {
  const programs = {
    dynamic: lazy(() => build('heaps', 'gcc', '-g', '-O2', '-pthread', 'heaps.c')),
    stripped: lazy(() => build('heaps-stripped', 'gcc', '-s', '-static', '-O2', '-pthread', 'heaps.c')),
  };

  /** With what the program says of itself. */
  function crash(kind: string, executable = programs.dynamic()) {
    const log = scratchFile(`${kind}.log`, '');
    const files = { executable, core: coreOf('sh', '-c', `exec "$0" ${kind} > "$1"`, executable, log) };
    const lines = readFileSync(log, 'utf8')
      .split('\n')
      .map((line) => line.split(' '));
    const facts = Object.fromEntries(lines.map(([name, ...values]) => [name, values]));
    const options = { ...files, debugFileDirectories: [], useCache: false };
    return {
      lines,
      facts,
      session: openSession(options),
      report: () => checked(reportCrash(options)),
      run: openFiles(files, { sysroot: '' }).run,
    };
  }

  it.each([
    ['busy', 'dynamic'],
    ['outgrown', 'dynamic'],
    ['sbrk', 'dynamic'],
    ['scattered', 'dynamic'],
    ['scattered', 'stripped'],
  ] as const)('agrees with mallinfo when %s and %s', (kind, program) => {
    const { lines, facts, session } = crash(kind, programs[program]());
    const { systemBytes, freeBytes = 0, cachedBytes = 0, mappedCount, mappedBytes, arenas, problems } = session.heap();
    expect([systemBytes, freeBytes - cachedBytes, mappedCount, mappedBytes]).toEqual(
      [facts.system, facts.free, facts.mapped].flat().map(Number),
    );
    expect([arenas?.length, cachedBytes > 0, problems, session.heapCheck().damage]).toEqual([3, true, [], []]);
    const live = lines.filter(([name]) => name === 'live');
    const places = live.map(([, address]) => session.heapPlace(address));
    expect(places.map(({ state, start, size }) => [state, start, String(size)])).toEqual(
      live.map(([, ...rest]) => ['in use', ...rest]),
    );
  });

  it.each(['dynamic', 'stripped'] as const)('finds the leaks that LeakSanitizer finds, when %s', (program) => {
    const sanitized = build('heaps-lsan', 'gcc', '-O2', '-pthread', '-fsanitize=leak', 'heaps.c');
    const expected = /leaked in (\d+) allocation/.exec(
      spawnSync(sanitized, ['leak-and-exit'], { encoding: 'utf8' }).stderr,
    )?.[1];
    const { count, groups } = crash('leak', programs[program]()).session.heapLeaks();
    // It cannot run where ptrace is forbidden.
    expect([count, Number(expected ?? 15)]).toEqual([15, 15]);
    expect(groups.slice(1)).toMatchObject([
      { name: '72 bytes', count: 7, indirect: 7 },
      { name: '24 bytes', count: 7, indirect: 6 },
    ]);
  });

  it('gives a shortest path to a chunk, and names each kind of root', () => {
    const { facts, run } = crash('leak');
    expect(run(`info heap refs ${facts.deep}`).replace(/0x\w+/g, 'N').split('\n')).toEqual([
      'N: chunk N, 72 bytes, offset 0, in use',
      '1 pointer to it:',
      '  chunk N+8 (24 bytes) -> N',
      'A shortest path:',
      '  registry+8 (N) -> N',
      '  chunk N (24 bytes) -> N',
      '  chunk N (24 bytes) -> N',
      '  chunk N+8 (24 bytes) -> N',
    ]);
    expect(run('info heap inner')).toMatch(/136 bytes, offset 50, in use$/);
    expect(run('thread 2', 'info heap refs own')).toContain('the thread-local storage of thread 2');
    expect(run('frame function hold', 'info heap refs local')).toMatch(/the stack of thread 2, in #\d hold/);
    expect(run('info heap &registry')).toMatch(/not in the heap \(it is in .*heaps\)$/);
  });

  it.each([
    ['overflow', 'large', 'other', /size field is 0x4141414141414141/],
    ['flag', 'last', 'large', /marks the chunk before it as free/],
    ['cache', 'small', undefined, /link in a thread's cache is 0x4242424242424242/],
    ['bin', 'large', 'other', /forward link is 0x4343434343434343/],
  ])('names the chunk that is damaged: %s', (kind, damaged, previous, problem) => {
    const { facts, session } = crash(kind);
    const { damage } = session.heapCheck();
    expect(damage).toMatchObject([{ chunk: { start: facts[damaged][0] }, problem: expect.stringMatching(problem) }]);
    if (previous) expect(damage[0].previous).toMatchObject({ start: facts[previous][0], state: 'in use' });
    expect(session.heapPlace(facts.end[0]).state).toBe('in use');
  });

  it('reports the chunk behind an abort or a fault, and none that had no part in it', () => {
    const causeOf = (kind: string) => {
      const { facts, report } = crash(kind);
      return { facts, ...report().cause };
    };
    const [top, twice, stale, wild] = ['top', 'twice', 'stale', 'wild'].map(causeOf);
    expect(top.summary).toMatch(
      new RegExp(`corrupted top size.*it is the top chunk.*Before it is chunk ${top.facts.end}`),
    );
    expect(twice.chunk).toMatchObject({ start: twice.facts.small[0], state: 'free' });
    expect(stale.summary).toContain(`offset 0 of chunk ${stale.facts.other} (24 bytes), which was freed: a use`);
    expect(wild).toMatchObject({ kind: 'invalid-access' });
    expect(wild.chunk).toBeUndefined();
  });

  it.each([[[]], [['-s']]])('counts live objects by class, built with %j', (flags) => {
    const executable = build('shapes', 'g++', '-O2', ...flags, 'shapes.cc');
    const { run } = openFiles({ executable, core: coreOf(executable) }, { sysroot: '' });
    const rows = run('info heap objects')
      .split('\n')
      .map((row) => row.trim().split(/ +/).slice(0, 2).join(' '));
    expect(rows.slice(1, 4)).toEqual(['30 geometry::Circle', '20 geometry::Polygon<3>', '10 geometry::Label']);
    expect(run('info heap objects Label').match(/^0x/gm)).toHaveLength(10);
    expect(run('info heap objects Square')).toMatch(/^No chunk in use starts with an object of class "Square"/);
  });

  it('is not sure of a leak beside memory that was left out, nor of a pointer that may have been copied', () => {
    const source = scratchFile(
      'unsure.c',
      `#include <stdlib.h>
      #include <sys/mman.h>
      static void *map(void) { return mmap(0, 8192, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0); }
      int main(void) {
        void **hidden = map(), **holder = malloc(24);
        madvise(hidden, 8192, MADV_DONTDUMP);
        for (int i = 0; i < 8; i++) hidden[i] = malloc(777);
        char *copy = holder[2] = map();
        free(holder);
        munmap(copy, 8192);
        *copy = 1;
      }`,
    );
    const executable = build('unsure', 'gcc', '-g', source);
    const options = { executable, core: coreOf(executable), debugFileDirectories: [], useCache: false };
    expect(openSession(options).heapLeaks().problems).toEqual([
      expect.stringMatching(/^The core leaves out 8192 bytes/),
    ]);
    expect(reportCrash(options).cause.summary).toMatch(/offset 16 .* freed: perhaps a use after free\.$/);
  });

  it('names an allocator that it does not read', () => {
    const other = scratchFile(
      'other.c',
      'void *malloc(unsigned long n) { static char pool[9999]; return pool; }\nint mallctl(void) { return 0; }\nint main(void) { __builtin_trap(); }',
    );
    const executable = build('other', 'gcc', other);
    expect(openFiles({ executable, core: coreOf(executable) }).run('info heap')).toMatch(
      /uses jemalloc, and that allocator is not read/,
    );
  });
});

describe('a heap in a core without its C library', () => {
  const whole = lazy(() => openCrash('heaps', 'heaps-busy.core'));

  it('is read all the same', () => {
    expect(whole().run('info heap')).toMatch(
      /^glibc malloc, 3 arenas\n[^]*of them cached\nMapped apart: +\d+ bytes in 2 chunks/,
    );
    expect(whole().run('info heap check')).toMatch(/^No damage in \d+ chunks\.$/);
  });

  it('gives what is left of a truncated core, and says what is not', () => {
    const addresses =
      whole()
        .run('p/x *slots[0]@40')
        .match(/0x\w{9,}/g)
        ?.slice(2)
        .map(BigInt)
        .sort() ?? [];
    const bytes = fixtureBytes('heaps-busy.core');
    const cut = bytes.subarray(0, coreOffsetOf(bytes, addresses[addresses.length - 1]) - 4096);
    const { run, warnings } = openFiles({ executable: fixture('heaps'), core: scratchFile('cut.core', cut) });
    expect(run(`info heap ${addresses[0]}`)).toMatch(/in use$/);
    expect(run(`info heap ${addresses.at(-1)}`)).toMatch(/not in the core/);
    expect(run('info heap check')).toMatch(/^No damage in the \d+ chunks that could be read/);
    expect(warnings.join('\n')).toMatch(/main arena's state is damaged or not in the core[^]*is not all in the core/);
  });

  it('is not invented for a program that has none', () => {
    expect(openCrash('causes-O0', 'causes-O0-read.core').run('info heap')).toMatch(
      /^No heap of glibc's malloc was found/,
    );
  });
});
