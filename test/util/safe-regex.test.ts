import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { attempt } from '../../src/util/errors.js';
import { SafeRegex } from '../../src/util/safe-regex.js';

const matches = (regex: SafeRegex, ...texts: string[]) => [...regex.filter(texts, (text) => text)];

describe("GDB's syntax", () => {
  it.each([
    ['main\\|settle', 'settle', 'set'],
    ['main|settle', 'main|settle', 'main'],
    ['^se\\(t\\)\\+le$', 'settle', 'sele'],
    ['set+le', 'set+le', 'settle'],
    ['set\\?tle', 'setle', 'sele'],
    ['t\\{2,\\}', 'settle', 'set'],
    ['^t\\{,1\\}$', 't', 'tt'],
    ['t{2}', 't{2}', 'tt'],
    ['handle(int', 'handle(int)', 'handleint'],
    ['\\(t\\)\\10', 'tt0', 'tt'],
    ['\\<main\\>', 'a main()', 'domain'],
    ['\\w\\s\\W', 'a *', 'a b'],
    ['*p', 'char *p', 'p'],
    ['^*p', '*p', 'p'],
    ['\\(*p\\)', '*p', 'p'],
    ['^ma**in', 'maaain', 'mxin'],
    ['a^b$c', 'a^b$c', 'abc'],
    ['\\(^a\\)\\|b$', 'cb', 'bca'],
    ['[]m]ain', ']ain', 'gain'],
    ['[^]a-c-]', 'd', ']b-'],
    ['[\\w]', '\\', 'a'],
    ['^[[:upper:][:digit:]_]*$', 'MAX_2', 'Max'],
    ['\\d\\.', 'd.', '1.'],
  ])('%s', (pattern, yes, no) => expect(matches(SafeRegex.posix(pattern), yes, no)).toEqual([yes]));

  it.each([
    ['[a', 'Unmatched [ or [^'],
    ['\\(', 'Unmatched ( or \\('],
    ['\\)', 'Unmatched ( or \\('],
    ['a\\', 'Trailing backslash'],
    ['[z-a]', 'Invalid range end'],
    ['\\2', 'Invalid back reference'],
    ['[[:vowel:]]', 'Invalid character class name'],
    ['a\\{2', 'Unmatched \\{'],
    ['a\\{2,1\\}', 'Invalid content of \\{\\}'],
    ['a\\{99999\\}', 'Regular expression too big'],
  ])('refuses %s', (pattern, problem) => expect(() => SafeRegex.posix(pattern)).toThrow(`Invalid regexp: ${problem}`));

  it('either takes a pattern or refuses it in its own words', () => {
    const pattern = fc.string({ unit: fc.constantFrom(...'\\\\\\()[]{}^$.*+?|-:,1ab<'), maxLength: 10 });
    const check = (text: string) =>
      void attempt(
        () => matches(SafeRegex.posix(text), 'ab'),
        (problem) => expect(problem).toMatch(/^Invalid regexp: (Unmatched [[(\\]|Invalid [rbc]|Trailing|Regular)/),
      );
    fc.assert(fc.property(pattern, check), { seed: 1, numRuns: 1000 });
  });
});

it("takes JavaScript's syntax", () => {
  expect(matches(SafeRegex.javascript('^(?!tcp)\\w+_V\\d$', { ignoreCase: true }), 'tcp_v4', 'udp_v6')).toEqual([
    'udp_v6',
  ]);
  expect(() => SafeRegex.javascript('(')).toThrow('Invalid regexp: Unterminated group');
});

it('keeps the order across batches', () => {
  const texts = Array.from({ length: 20_000 }, (_, i) => `f${i}`);
  expect(matches(SafeRegex.javascript('f.*7$'), ...texts)).toEqual(texts.filter((text) => text.endsWith('7')));
});

describe('a pattern that backtracks without end', () => {
  const hard = `${'a'.repeat(60)}!`;

  it('is still answered', () => {
    expect(matches(SafeRegex.posix('^\\(a*\\)*$'), 'aa', hard, 'a')).toEqual(['aa', 'a']);
  });

  it('is refused if it has a back reference', () => {
    expect(() => matches(SafeRegex.javascript('^(a*)*\\1$'), hard)).toThrow(/takes too long/);
  });
});
