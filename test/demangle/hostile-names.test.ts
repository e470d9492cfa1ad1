import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { canonicalName } from '../../src/demangle/canonical-name.js';
import { demangle, displayName } from '../../src/demangle/demangle.js';
import { splitParameters, splitQualifiedName, withoutTemplateArguments } from '../../src/demangle/qualified-name.js';
import { RESPELLED } from './canonical-cases.js';
import { BEYOND_GDB, ITANIUM_CASES } from './itanium-cases.js';
import { RUST_CASES } from './rust-cases.js';

const RUNS = { seed: 1, numRuns: 10_000 };
const SYMBOLS = [...Object.values(ITANIUM_CASES).flat(), ...BEYOND_GDB, ...RUST_CASES];

/** One of `names`, with a stretch replaced by a piece of another or by arbitrary characters. */
function mutated(names) {
  const name = fc.constantFrom(...names);
  const piece = fc.tuple(name, fc.nat(40), fc.nat(8)).map(([text, at, length]) => text.slice(at, at + length));
  return fc
    .tuple(name, fc.nat(), fc.nat(3), fc.oneof(piece, fc.string({ maxLength: 2 })))
    .map(([text, at, cut, insert]) => text.slice(0, at % text.length) + insert + text.slice((at % text.length) + cut));
}

describe('damaged names', () => {
  const expectShown = (name) => {
    expect(demangle(name) ?? name).not.toMatch(/undefined|NaN|\[object/);
    expect(demangle(name, { parameters: false })).not.toBe('');
  };

  it('survives every truncation', () => {
    for (const [name] of SYMBOLS)
      for (let length = 0; length < name.length; length++) expectShown(name.slice(0, length));
  });

  it('survives mutations', () => {
    fc.assert(fc.property(mutated(SYMBOLS.map(([name]) => name)), expectShown), RUNS);
  });

  it('loses nothing when it takes a source name apart', () => {
    const names = mutated([...SYMBOLS.map(([, shown]) => shown), ...RESPELLED.map(([name]) => name)]);
    const check = (name) => {
      expect(splitQualifiedName(name).join('::')).toBe(name);
      expect(name.startsWith(withoutTemplateArguments(name))).toBe(true);
      expect(name.endsWith(splitParameters(name).parameters ?? '')).toBe(true);
      expect(canonicalName(name)).not.toMatch(/undefined|NaN|\[object/);
    };
    fc.assert(fc.property(names, check), RUNS);
  });
});

describe('names built to exhaust the stack, memory or time', () => {
  const substitution = (index) => (index === 0 ? 'S_' : `S${(index - 1).toString(36).toUpperCase()}_`);
  /** Function types, each of which mentions the one before twice. */
  const doubling = (first, count) =>
    Array.from({ length: count }, (_, at) => `Fv${substitution(first + at).repeat(2)}E`).join('');
  /** Rust tuples, each of which refers twice to the one inside it. */
  const rustDoubling = (count) => {
    const inner = Array.from({ length: count }, (_, at) => `B${(count - at + 7).toString(36)}_E`);
    return `_RINvC1a1f${'T'.repeat(count)}h${inner.join('')}E`;
  };

  it('expands a little doubling', () => {
    expect(demangle(`_Z1f1A${doubling(0, 2)}`)).toBe('f(A, void (A, A), void (void (A, A), void (A, A)))');
    expect(demangle(rustDoubling(2))).toBe('a::f::<((u8, u8), (u8, u8))>');
  });

  it.each([
    ['pointers', `_Z1f${'P'.repeat(50_000)}i`],
    ['template arguments', `_Z1f${'I1A'.repeat(10_000)}${'E'.repeat(10_000)}v`],
    ['packs', `_Z1fI${'J'.repeat(50_000)}`],
    ['local names', `_Z${'Z'.repeat(50_000)}`],
    ['thunks', `_Z${'Th0_'.repeat(10_000)}1fv`],
    ['scopes', `_ZN${'1a'.repeat(20_000)}E`],
    ['expressions', `_Z1fDT${'ng'.repeat(20_000)}fp_E`],
    ['parameter declarations', `_ZUl${'Tp'.repeat(20_000)}`],
    ['doubling substitutions', `_Z1f1A${doubling(0, 80)}`],
    ['doubling of a long name', `_Z1f50000${'a'.repeat(50_000)}${doubling(0, 14)}`],
    ['a search for packs in a doubling pattern', `_Z1fDpFv1A${doubling(0, 80)}E`],
    ['backtracking in conversions', `_ZN1A${'cvT_IN1A'.repeat(40)}ILi${'1'.repeat(50_000)}EE${'EE'.repeat(40)}Ev`],
    ['a huge length', '_Z99999999999999999999a'],
    ['a huge name', `_Z100000${'a'.repeat(100_000)}v`],
    ['Rust references', `_RINvC1a1f${'R'.repeat(50_000)}hE`],
    ['Rust back-references', rustDoubling(27)],
    ['Rust lifetimes', '_RINvC1a1fFGzzzzzzzz_EuE'],
    ['Punycode', `_RNvC1au900_${'9'.repeat(899)}a`],
  ])('refuses %s', (_, name) => expect(displayName(name)).toBe(name));

  it.each([
    ['templates', `${'A<'.repeat(20_000)}long int${'>'.repeat(20_000)}`],
    ['declarators', `long int${'(*'.repeat(20_000)}${')'.repeat(20_000)}`],
    ['parameters', `f(${'int(*)('.repeat(20_000)}`],
    ['values', `A<${'('.repeat(50_000)}`],
    ['local names', `${'f( )::'.repeat(20_000)}x`],
    ['pointers', `long int${'*'.repeat(50_000)}`],
  ])('leaves deeply nested %s as they are', (_, name) => {
    expect(canonicalName(name)).toBe(name);
    expect(splitQualifiedName(name).join('::')).toBe(name);
  });
});
