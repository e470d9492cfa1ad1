import { describe, expect, it } from 'vitest';
import { crashOf } from '../../support/linked-programs.js';
import { cannotCrash } from '../../support/live-crash.js';
import { openCrash, scratchFile } from '../../support/run.js';

describe('settings of types and values', () => {
  it('shapes ptype, unless a flag says otherwise', () => {
    const { run } = openCrash('classes');
    expect(run('set print type methods off', 'ptype Diamond')).not.toContain('fail(');
    expect(run('ptype/M Diamond')).toContain('fail(');
    expect(run('set print type hex on', 'ptype/o geo::Point')).toContain('0x0004');
    expect(run('ptype/od geo::Point')).not.toContain('0x0004');
    expect(run('ptype Diamond')).not.toContain('Diamond::busy');
    expect(run('set print type nested-type-limit 1', 'ptype Diamond')).toContain('Diamond::busy');
  });

  it('keeps the history readable under a lower max-value-size', () => {
    const { run, print } = openCrash('classes');
    const whole = print('*(char (*)[40]) &diamond');
    run('set max-value-size 32');
    expect(print('$1')).toBe(whole);
    expect(print('*(char (*)[40]) &diamond')).toContain('more than max-value-size');
  });

  it('reads hexadecimal fractions', () => expect(openCrash('classes').print('0x1.8 + 0x1p2')).toBe('5.5'));
});

it.skipIf(cannotCrash('g++'))("prints C++20's orderings and atomic pointers, and refuses to resize vectors", () => {
  const source = `#include <compare>
    #include <memory>
    auto less = 1 <=> 2;
    auto unordered = __builtin_nan("") <=> 1.0;
    std::atomic<std::shared_ptr<int>> current(std::make_shared<int>(4));
    typedef int Quad __attribute__((vector_size(16)));
    Quad coils;
    char relays __attribute__((vector_size(4)));
    int main() { return *(volatile int *)0; }`;
  const { print } = crashOf('orderings', 'g++', '-g', '-std=c++20', scratchFile('orderings.cc', source));
  expect(['less', 'unordered'].map(print)).toEqual(['std::strong_ordering::less', 'std::partial_ordering::unordered']);
  expect(print('current')).toMatch(/^std::atomic<std::shared_ptr<int>> \(use count 1, weak count 0\)/);
  expect(print('(Quad) relays')).toBe('Cannot convert between vector values of different sizes');
});
