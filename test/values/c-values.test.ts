import { beforeEach, describe, expect, it } from 'vitest';
import { DEFAULT_PRINT_OPTIONS } from '../../src/languages/index.js';
import { evaluate } from '../../src/session/evaluate.js';
import { printOptions, printSettings } from '../../src/session/print-settings.js';
import { describeValue } from '../../src/values/describe-value.js';
import { openCrash } from '../support/run.js';
import { withoutAddresses } from '../support/value-text.js';

const { session, run, print } = openCrash('values');
beforeEach(() => void (printSettings(session).options = DEFAULT_PRINT_OPTIONS));

describe('print', () => {
  it.each([
    ['newline', "10 '\\n'"],
    ['quote', "39 '\\''"],
    ['tiny', "-7 '\\371'"],
    ['huge', '18446744073709551615'],
    ['vast', '-1267650600228229401496703205376'],
    ['yes', 'true'],
    ['third', '0.333333343'],
    ['-infinite', '-inf'],
    ['minute', '4.9406564584124654e-324'],
    ['precise', '0.333333333333333333342'],
    ['quad', '0.333333333333333333333333333333333317'],
    ['half', '0.33301'],
    ['wave', '1.5 + -2i'],
    ['odd_color', '3'],
    ['mode', '(READ | EXEC)'],
    ['odd_mode', '(WRITE | unknown: 0x40)'],
    ['sign', 'MINUS'],
    ['octets', '{97, 98, 0, 1, 0, 0, 0, 0}'],
    ['text', `"hello", '\\000' <repeats 26 times>`],
    ['full', '"abc"'],
    ['escapes', '"\\a\\b\\f\\n\\r\\t\\v\\033\\"\'\\\\\\177\\2001"'],
    ['runs', `"x", 'a' <repeats 20 times>, 'b' <repeats 20 times>, "cd"`],
    ['accents', '"café € 😀 ", <incomplete sequence \\303>'],
    ['greeting', 'ADDR "hello"'],
    ['wild', '0x8 <error: Cannot access memory at address 0x8>'],
    ['wide', 'ADDR L"wide €"'],
    ['wide_letter', "120 L'x'"],
    ['utf16', 'u"ab😀"'],
    ['mixed', '{9, 0 <repeats 19 times>, 4, 0 <repeats 278 times>, -1}'],
    ['path', '{{x = 0, y = 0} <repeats 12 times>}'],
    ['empty', '{<No data fields>}'],
    ['bits', "{a = 1, b = -3, c = BLUE, d = true, e = 78187493530, f = 122 'z'}"],
    ['packed', "{a = 112 'p', b = 7, c = 5, d = 123456789}"],
    ['nested.inner', '{depth = 3, {whole = 7523094288207667809, part = "abcdefgh"}}'],
    ['cursor', '(point_p) ADDR <origin>'],
    ['&text', '(char (*)[32]) ADDR <text>'],
    ['handlers', '{ADDR <compare>, 0x0}'],
    ['compare', '{int (const void *, const void *)} ADDR <compare>'],
    ['*handle', '<incomplete type>'],
    ['cube', '{{0, 1, 4, 9}, {0, 1, 4, 9}}'],
    ['/x small', '0xfed4'],
    ['/x cursor', 'ADDR'],
    ['/o 8', '010'],
    ['/t answer', '101010'],
    ['/z small', '0xfed4'],
    ['/u tiny', '249'],
    ['/d label', '{108, 97, 98, 101, 108, 0, 0, 0}'],
    ['/c origin', "{x = 1 '\\001', y = 2 '\\002'}"],
    ['/a comparer', 'ADDR <compare>'],
    ['/x pi', '0x400921fb54442d18'],
    ['/x precise', '0x3ffdaaaaaaaaaaaaaaab'],
    ['/f 0x3fc00000', '1.5'],
    ['/xb 1', 'Size letters are meaningless in "print" command.'],
    ['/q 1', 'Undefined output format "q".'],
    ['-elements 3 -- text', '"hel"...'],
    ['-elements 5 -- greeting', 'ADDR "hello"'],
    ['-elements 4 -- greeting', 'ADDR "hell"...'],
    ['-el 2 -array-indexes -- primes', '{[0] = 2, [1] = 3...}'],
    ['-characters 2 -- table', '{"on"..., "tw"...}'],
    ['-null-stop -- gaps', '"a"'],
    ['-max-depth 1 -- nested', '{origin = {...}, inner = {...}, corners = {...}}'],
    ['-union off -- nested.inner', '{depth = 3, {...}}'],
    ['-address off -- first', '{id = 1, link = {next = <second+8>, prev = <tasks>}, name = "first"}'],
    ['-nibbles -- /t answer', '0010 1010'],
    ['-sevenbit-strings -- *accents@5', '"caf\\303\\251"'],
    ['-pretty -- origin', '{\n  x = 1,\n  y = 2\n}'],
    ['-array -- *primes@2', '{\n  2,\n  3\n}'],
    ['-zz -- 1', 'Unrecognized option at: -zz -- 1'],
    ['-answer', '-42'],
  ])('%s', (expression, text) => expect(withoutAddresses(print(expression))).toBe(text));

  it('keeps to settings until they change', () => {
    expect(run('set print elements 2', 'output ramp')).toBe('{0, 1...}');
    expect(run('show print elements')).toBe('Limit on string chars or array elements to print is 2.');
    expect(run('set output-radix 16', 'output origin')).toBe('{x = 0x1, y = 0x2}');
    expect(run('show print')).toContain('print pretty:  Pretty formatting of structures is off.');
    expect(run('show language')).toBe('The current source language is "auto; currently c".');
    expect(run('set language c++', 'output 1 < 2')).toBe(
      'Warning: the current language does not match this frame.\ntrue',
    );
  });

  it('reads no more than max-value-size', () => {
    expect(print('enormous')).toBe('{1, 2, 0 <repeats 16382 times>, <unavailable> <repeats 3616 times>}');
    run('set max-value-size 20');
    expect(print('nested')).toBe("value of type `nested' requires 40 bytes, which is more than max-value-size");
    expect(print('nested.origin')).toBe('{x = 1, y = 2}');
    expect(print('long_text')).toMatch(/"abcdefghijklmnopqrst"\.\.\.$/);
    expect(run('printf "%s", long_text')).toContain('longer than max-value-size');
  });

  it('describes a value as data, within the limits', () => {
    const info = describeValue(evaluate(session, 'nested.corners'), { ...printOptions(session), elements: 1 });
    expect(info).toMatchObject({ type: 'point_t [2]', isTruncated: true, children: [{ name: '[0]' }] });
    expect(info.children?.[0].children).toMatchObject([{ name: 'x', type: 'int', text: '4', integer: '4' }]);
  });
});

describe('x', () => {
  it.each([
    ['x/2xh &answer', 'ADDR <answer>:\t0x002a\t0x0000'],
    ['x/5dw primes', 'ADDR <primes>:\t2\t3\t5\t7\nADDR <primes+16>:\t11'],
    ['x/-2dw &primes[2]', 'ADDR <primes>:\t2\t3'],
    ['x/2c text', "ADDR <text>:\t104 'h'\t101 'e'"],
    ['x/2tb text', 'ADDR <text>:\t01101000\t01100101'],
    ['x/fg &pi', 'ADDR <pi>:\t3.1415926535897931'],
    ['x/a handlers', 'ADDR <handlers>:\tADDR <compare>'],
    ['x/2s table', 'ADDR <table>:\t"one"\nADDR <table+4>:\t""'],
    ['x/-1s table[0] + 4', 'ADDR <table>:\t"one"'],
    ['x/sw wide', 'ADDR:\tU"wide €"'],
    ['x/3s 0', '0x0:\t<error: Cannot access memory at address 0x0>'],
    ['x/2x 0', '0x0:\tCannot access memory at address 0x0'],
  ])('%s', (command, text) => expect(withoutAddresses(run(command))).toBe(text));

  it('goes on from where it stopped, and remembers the last item', () => {
    run('x/2dw primes');
    expect(withoutAddresses(run('x'))).toBe('ADDR <primes+8>:\t5\t7');
    expect([print('$__'), print('$_ == &primes[3]')]).toEqual(['7', '1']);
  });
});

describe('printf', () => {
  it.each([
    ['"%d %u %ld %hhd %c%%", -1, -1, wide_number, 300, 65', '-1 4294967295 -1234567890123 44 A%'],
    ['"%5s|%-3s|%.2s|%s", "a", "b", greeting, nothing', '    a|b  |he|(null)'],
    ['"%#o %+d %05d %#X %.3d %p", 8, 1, -2, 255, 7, 0', '010 +1 -0002 0XFF 007 (nil)'],
    ['"%e %g %.0f %#g %10.2E", pi, third, 2.5, 1.0, large', '3.141593e+00 0.333333 2 1.00000  1.00E+300'],
    ['"%.20Lf %f %a", precise, answer, 3.0', '0.33333333333333333334 42.000000 0x1.8p+1'],
    ['"%ls %lc %V %V[-elements 1]", wide, wide_letter, origin, primes', 'wide € x {x = 1, y = 2} {2...}'],
    ['"%d %d", 1', 'Wrong number of arguments for specified format-string'],
    ['"%n", 1', "Unrecognized format specifier 'n' in printf"],
    ['"%9999999999d", 1', 'A width or precision may be at most 65536.'],
    ['"%s", wild', 'Cannot access memory at address 0x8'],
    ['"\\033[1m%c", 27', '\x1b[1m\\033'],
  ])('%s', (args, text) => expect(run(`printf ${args}`)).toBe(text));
});

describe('ptype and whatis', () => {
  it.each([
    ['whatis cursor', 'point_p'],
    ['whatis point_p', 'point_t *'],
    ['whatis cube', 'int [2][4]'],
    ['whatis only', 'char * restrict'],
    ['whatis port_status', 'const volatile int'],
    ['whatis handlers', 'int (*[2])(const void *, const void *)'],
    ['whatis long unsigned int', 'unsigned long'],
    ['whatis (char *const (*)[2])0', 'char * const (*)[2]'],
    ['ptype factory', 'void (*(*)(int))(void)'],
    ['ptype old_style', 'int ()'],
    ['ptype report', 'void (const char *, ...)'],
    ['ptype lanes', 'int __attribute__ ((vector_size(4)))'],
    ['ptype cursor', 'struct point {\n    int x;\n    int y;\n} *'],
    ['ptype handle', 'struct opaque {\n    <incomplete type>\n} *'],
    ['ptype color', 'enum color {\n    RED = 0,\n    GREEN = 5,\n    BLUE = 6\n}'],
    [
      'ptype nested',
      'struct nested {\n    point_t origin;\n    struct {\n        int depth;\n        union {...};\n    } inner;\n    point_t corners[2];\n}',
    ],
  ])('%s', (command, text) => expect(run(command)).toBe(`type = ${text}`));

  it('shows offsets, holes and padding', () => {
    expect(run('ptype/o struct packed').split('\n')).toEqual([
      '/* offset      |    size */  type = struct packed {',
      '/*      0      |       1 */    char a;',
      '/*      1      |       4 */    int b;',
      '/*      5: 0   |       4 */    unsigned int c : 3;',
      '/*      5: 3   |       4 */    unsigned int d : 30;',
      '/* XXX  7-bit padding    */',
      '',
      '                               /* total size (bytes):   10 */',
      '                             }',
    ]);
    expect(run('ptype/ox nested')).toContain('/* XXX  4-byte hole      */\n/* 0x0010      |  0x0008 */        union {');
  });

  it('tells a wrong tag from a missing one', () => {
    expect(run('ptype union point')).toBe('This context has class, struct or enum point, not a union.');
    expect(run('ptype struct nosuch')).toBe('No struct type named nosuch.');
  });
});

it("finds musl's errno, which has no symbol", () => {
  expect(openCrash('errno').print('errno')).toBe('9');
});
