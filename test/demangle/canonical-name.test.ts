import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { canonicalName } from '../../src/demangle/canonical-name.js';
import { RESPELLED, UNCHANGED } from './canonical-cases.js';

describe('canonicalName', () => {
  it.each(RESPELLED)('respells %s', (name, expected) => {
    expect(canonicalName(name)).toBe(expected);
    expect(canonicalName(expected)).toBe(expected);
  });

  it.each(UNCHANGED)('leaves %s', (name) => expect(canonicalName(name)).toBe(name));

  it('does not read a reference qualifier as a reference', () => {
    expect(canonicalName('A<void(int) &&>')).toBe('A<void(int) &&>');
    expect(canonicalName('A::f(int) const &')).toBe('A::f(int) const &');
  });

  it('keeps the name of a const local type, which GDB loses', () => {
    expect(canonicalName('A<const f(long int)::B&>')).toBe('A<f(long)::B const&>');
  });

  it('gives one spelling however the tokens are spaced', () => {
    const { template } = fc.letrec((tie) => ({
      template: fc.array(tie('argument'), { minLength: 1, maxLength: 3 }).map((args) => `T < ${args.join(' , ')} >`),
      base: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom('int', 'unsigned', 'long int', 'n :: B', ':: B'),
        tie('template'),
      ),
      argument: fc.oneof(
        fc.constantFrom('1', '010', '2U', '- 3', '& x', '& f < int >'),
        fc
          .tuple(fc.constantFrom('', 'const'), tie('base'), fc.constantFrom('', 'const', '*', '* const', '&', '&&'))
          .map((parts) => parts.join(' ')),
      ),
    }));
    fc.assert(
      fc.property(template, (spaced) => {
        const tight = spaced.replace(/(\w) +(?=\w)| +/g, (_, word) => (word ? `${word} ` : ''));
        const expected = canonicalName(spaced);
        expect(canonicalName(tight)).toBe(expected);
        expect(canonicalName(tight.replaceAll(',', ', ').replace(/>(?=>)/g, '> '))).toBe(expected);
      }),
      { seed: 1, numRuns: 2000 },
    );
  });
});
