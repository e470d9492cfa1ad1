import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { floatType } from '../../src/types/builtin-types.js';
import { floatText } from '../../src/values/float-text.js';
import { add, decodeFloat, divide, encodeFloat, multiply, ratio } from '../../src/values/floats.js';

const SEEDED = { seed: 754, numRuns: 300 };
const DOUBLE = floatType('double', 8, 'double');
const finite = fc.double({ noNaN: true, noDefaultInfinity: true });

function exact(number: number) {
  const bytes = Buffer.alloc(8);
  bytes.writeDoubleLE(number);
  return decodeFloat(bytes, 'double', true);
}

describe('floating point', () => {
  it('prints digits that read back as the same double', () => {
    fc.assert(
      fc.property(finite, (number) => Object.is(Number(floatText(exact(number), 'double')), number)),
      SEEDED,
    );
  });

  it('rounds as the hardware does', () => {
    const any = fc.double({ noNaN: true });
    fc.assert(
      fc.property(any, any, (a, b) => {
        const results = [add, multiply, divide].map((operation) =>
          encodeFloat(operation(exact(a), exact(b)), DOUBLE, true).readDoubleLE(),
        );
        expect(results).toEqual([a + b, a * b, a / b]);
      }),
      SEEDED,
    );
  });

  it.each([
    ['half', 2, '3555', '0.33325'],
    ['bfloat16', 2, '3eab', '0.334'],
    ['single', 4, '3eaaaaab', '0.333333343'],
    ['quad', 16, '3ffd5555555555555555555555555555', '0.333333333333333333333333333333333317'],
    ['ibm-double-double', 16, '3fd55555555555553c75555555555555', '0.333333333333333333333333333333332'],
  ] as const)('holds a third as %s, big-endian', (format, size, hex, text) => {
    const bytes = encodeFloat(ratio(1n, 3n), floatType(format, size, format), false);
    expect([bytes.toString('hex'), floatText(decodeFloat(bytes, format, false), format)]).toEqual([hex, text]);
  });

  it("shows a NaN's sign and payload", () => {
    expect(floatText(decodeFloat(Buffer.from('ffc00001', 'hex'), 'single', false), 'single')).toBe('-nan(0x400001)');
  });

  it('does not take an x87 pattern without its leading bit for a number', () => {
    const bytes = Buffer.from('3fff4000000000000000', 'hex').reverse();
    expect(floatText(decodeFloat(bytes, 'x87', true), 'x87')).toBe('<invalid float value>');
  });
});
