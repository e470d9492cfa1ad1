import { describe, expect, it } from 'vitest';
import { openFiles } from '../../support/run.js';

const { run, print } = openFiles({});
run(
  ...[
    'x 2',
    'self (self + 1)',
    'ping pong',
    'pong ping',
    'f(a) a*g',
    'g(a) f(a)',
    'str(s) #s',
    'xstr(s) str(s)',
    'cat(a, b) a ## b',
    'none() 7',
    'neg -x',
    'call(fn, ...) fn(0, ## __VA_ARGS__)',
    'named(rest...) {rest}',
    'opt(a, ...) (a __VA_OPT__(+ __VA_ARGS__))',
    'both(a) a a',
  ].map((macro) => `macro define ${macro}`),
);

describe('macro expansion', () => {
  it.each([
    ['self + ping', '(self + 1) + ping'],
    ['f(2)(9)', '2*9*g'],
    ['f + none()', 'f + 7'],
    ['str(x) xstr(x)', '"x" "2"'],
    ['str( "a\\n"   +  1 )', '"\\"a\\\\n\\" + 1"'],
    ['cat(x, 1) cat(, x) cat(x,) cat(no, ne)()', 'x1 2 2 7'],
    ['-neg', '- -2'],
    ['call(h) call(h, x, (3, 4))', 'h(0) h(0, 2, (3, 4))'],
    ['both(o.constructor) opt(toString, 1)', 'o.constructor o.constructor (toString + 1)'],
    ['named(1, x)', '{1, 2}'],
    ['opt(1) opt(1, x)', '(1) (1 + 2)'],
    ['"x" \'x\' $x 0x1e+x', '"x" \'x\' $x 0x1e+x'],
  ])('%s', (source, text) => expect(run(`macro expand ${source}`)).toBe(`expands to: ${text}`));

  it.each([
    ['macro expand cat(1)', "Wrong number of arguments to macro `cat' (expected 2, got 1)."],
    ['macro expand cat(1,', "Malformed argument list for macro `cat'."],
    [`macro expand ${'both('.repeat(40)}1${')'.repeat(40)}`, 'The macro expansion is too large.'],
    ['macro define 1', 'Invalid macro name.'],
    ['macro define m(a, a)', 'Two macro arguments with identical names.'],
  ])('refuses %s', (line, message) => expect(run(line)).toBe(message));

  it('uses, lists and forgets those of the user', () => {
    expect(print('neg * none()')).toBe('-14');
    expect(run('macro list')).toContain('macro define cat(a, b) a ## b');
    run('macro undef neg');
    expect(run('macro expand neg')).toBe('expands to: neg');
  });
});
