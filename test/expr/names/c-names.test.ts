import { beforeAll, describe, expect, it } from 'vitest';
import { crashOf } from '../../support/linked-programs.js';
import { build, cannotCrash } from '../../support/live-crash.js';
import { scratchFile } from '../../support/run.js';

const MAIN = `int this = 1, operator = 2, not = 3, x = 4, *volatile nowhere;
int renamed __asm__("in_assembly") = 5;
extern int alias __attribute__((alias("x")));
int left(void), right(void);
int main(void) {
  int x = 6, y = 7;
  { extern int x; int y = 8; return left() + right() + *nowhere + x + y; }
}`;

describe.skipIf(cannotCrash('gcc', 'g++'))('names in C', () => {
  let crash: ReturnType<typeof crashOf>;
  beforeAll(() => {
    const other = (name: string) =>
      scratchFile(`${name}.c`, `static int count = 9; int ${name}(void) { return count; }`);
    const bare = build('bare.o', 'g++', '-c', scratchFile('bare.cc', 'int undescribed(int n) { return n; }'));
    crash = crashOf('c-names', 'gcc', '-g', scratchFile('main.c', MAIN), other('left'), other('right'), bare);
  }, 60_000);

  it.each([
    ['this + operator + not', '6'],
    ['x', '4'],
    ['y', '8'],
    ['main::y', '7'],
    ['in_assembly', '5'],
    ['alias', '4'],
  ])('%s is %s', (expression, text) => expect(crash.print(expression)).toBe(text));

  it('says when only a guess chooses among statics', () => {
    expect(crash.print("'right.c'::count")).toBe('9');
    expect(crash.warnings.join()).not.toContain('Several files');
    expect(crash.print('count')).toBe('9');
    expect(crash.warnings).toContain(
      `Several files have a static "count". This is 'left.c'::count; another is 'right.c'::count.`,
    );
  });

  it('finds a C++ function without debug information', () =>
    expect(crash.print('undescribed')).toContain('<undescribed(int)>'));

  it('names main, and the address of a variable as a location', () => {
    expect(crash.run('info main')).toBe('main');
    expect(crash.run('info line nowhere')).toMatch(/is at address 0x\w+ <nowhere> but contains no code/);
  });
});

it.skipIf(cannotCrash('g++'))(
  'keeps to its own file for an inlined static function, and sees enumerators in type units',
  () => {
    const other = `namespace { [[gnu::noinline]] int which() { static int calls = 20; return calls++; } }
    int other() { return which(); }`;
    const main = `namespace { int which() { static int calls = 10; return calls++; } }
    int LIMIT = 1, other(), *volatile nowhere;
    struct Box { enum { LIMIT = 2 } limit; [[gnu::noipa]] int open() { return *nowhere + LIMIT; } } box;
    int main() { return which() + other() ? box.open() + 1 : 0; }`;
    const sources = [scratchFile('own.cc', main), scratchFile('other.cc', other)];
    const { print } = crashOf('own-file', 'g++', '-g', '-O2', '-fdebug-types-section', ...sources);
    expect(['which::calls', 'which', 'LIMIT + 0'].map(print)).toEqual(['11', '<optimized out>', '2']);
  },
);
