import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { crashOf } from '../../support/linked-programs.js';
import { build, cannotCrash, coreOf } from '../../support/live-crash.js';
import { openFiles } from '../../support/run.js';

const BUILDS = [
  ['gcc', '-g3'],
  ['gcc', '-g3 -gdwarf-4'],
  ['gcc', '-g3 -gdwarf-4 -gstrict-dwarf'],
  ['clang', '-g -fdebug-macro'],
  ['clang', '-g -fdebug-macro -gsplit-dwarf'],
  ['clang', '-gdwarf-4 -fdebug-macro'],
];

describe.skipIf(cannotCrash('gcc', 'clang')).each(BUILDS)('macros of %s %s', (compiler, flags) => {
  let crash: ReturnType<typeof crashOf>;
  beforeAll(
    () => void (crash = crashOf('macros', compiler, ...flags.split(' '), '-DFROM_OPTION=9', 'macros.c')),
    60_000,
  );

  it.each([
    [0, 'BEFORE + LIMIT + GONE + FROM_OPTION', '61'],
    [0, 'AFTER', 'No symbol "AFTER" in current context.'],
    [1, 'AFTER + GONE', '89'],
    [1, 'TWICE(LIMIT) + IS_OPEN(door)', '81'],
    [1, 'STAGE', '1'],
    [2, 'STAGE', '2'],
    [2, 'TOO_LATE', 'No symbol "TOO_LATE" in current context.'],
    [2, '__LINE__', '20'],
    [2, 'errno == EIO', '1'],
    [2, 'offsetof(struct door, flags)', '4'],
  ])('in frame %i, %s is %s', (level, expression, text) => {
    crash.run(`select-frame ${level}`);
    expect(crash.print(expression)).toBe(text);
  });

  it('says where they are from', () => {
    const run = (line: string) => crash.run('select-frame 1', line).replace(/\/\S*\//g, '');
    expect(run('info macro AFTER')).toBe('Defined at macros.h:3\n  included at macros.c:7\n#define AFTER (BEFORE + 1)');
    expect(run('info macro FROM_OPTION')).toBe('Defined at macros.c:0\n-DFROM_OPTION=9');
    expect(run('info macro -a STAGE').match(/#define .*/g)).toEqual(['#define STAGE 1', '#define STAGE 2']);
    expect(run('info macro GONE')).toContain("The symbol `GONE' has no definition");
    expect(run('info macros main')).toContain('#define STAGE 2');
    expect(run('macro expand TWICE(AFTER)')).toBe('expands to: (((11 + 1)) * 2)');
    expect(run('macro expand-once TWICE(AFTER)')).toBe('expands to: ((AFTER) * 2)');
  });
});

it.skipIf(cannotCrash('gcc')).each([4, 5])('says that the macros of headers are lost in a DWARF %i .dwo', (version) => {
  const { print, warnings } = crashOf(
    `split${version}`,
    'gcc',
    '-g3',
    `-gdwarf-${version}`,
    '-gsplit-dwarf',
    'macros.c',
  );
  expect(print('LIMIT')).toBe('40');
  expect(warnings.join()).toContain('the macros of header files are missing');
});

it.skipIf(cannotCrash('gcc', 'dwp'))("does not take a header's macros in a package for the unit's", () => {
  const executable = build('packed', 'gcc', '-g3', '-gdwarf-4', '-gsplit-dwarf', 'macros.c');
  execFileSync('dwp', ['-e', executable, '-o', `${executable}.dwp`]);
  rmSync(`${executable}-macros.dwo`);
  const { print, warnings } = openFiles({ executable, core: coreOf(executable) });
  expect(print('BEFORE')).toBe('No symbol "BEFORE" in current context.');
  expect(warnings.join()).toContain('the macros of a unit are lost');
});
