import { describe, expect, it } from 'vitest';
import { openCrash, openFiles } from '../support/run.js';
import { withoutAddresses } from '../support/value-text.js';

const { run, print, warnings } = openCrash('values');

describe('C expressions', () => {
  it.each([
    ['10 % 3 * 2 + 1 << 2', '12'],
    ['-7 / 2', '-3'],
    ['1u - 2', '4294967295'],
    ['-1 < 1u', '0'],
    ['-1 < 1l', '1'],
    ['byte + byte', '400'],
    ['2147483647 + 1', '-2147483648'],
    ['2147483648 + 1', '2147483649'],
    ['vast >> 90', '-1024'],
    ['~0u', '4294967295'],
    ['0b101 + 010 + 0x10', '29'],
    ['1.0 / 3', '0.33333333333333331'],
    ['1.0f / 3 == third', '1'],
    ['1.0L / 3 == precise', '1'],
    ['0x1p4', '16'],
    ['1 / 0.0', 'inf'],
    ['not_a_number == not_a_number', '0'],
    ['wave * wave', '-1.75 + -6i'],
    ['lanes * 2', '{2, 4, 6, 8}'],
    ['0 && *nothing', '0'],
    ['answer > 1 ? RED : *nothing', 'RED'],
    ["'\\x41'", "65 'A'"],
    ['"a" "b\\101"', '"abA"'],
    ['{1, 2, 3}[1]', '2'],
    ['(unsigned char)-1', "255 '\\377'"],
    ['(long long)-3.9', '-3'],
    ['(_Bool)256', 'true'],
    ['(enum mode)(READ | WRITE)', '(READ | WRITE)'],
    ['(char[])answer', '"*\\000\\000"'],
    ['*(int (*)[2])primes', '{2, 3}'],
    ['{short}primes', '2'],
    ['primes[1]@2', '{3, 5}'],
    ['*matrix[1]', '4'],
    ['&primes[4] - primes', '4'],
    ['primes + 1', '(int *) ADDR <primes+4>'],
    ['&((point_t *)0)->y', '(int *) 0x4'],
    ['cursor.y + origin->x', '3'],
    ['nested.inner.part[1]', "98 'b'"],
    ['sizeof squares', '16'],
    ['sizeof(struct bits) + sizeof(char *[2])', '24'],
    ['sizeof *nothing + sizeof(1 / 0)', '5'],
    ['_Alignof(long double) + _Alignof(struct packed)', '17'],
    ['crash::calls + crash::count', '7'],
    ["'values.c'::hidden + 'values.c'::crash::calls", '12'],
    ['$_siginfo.si_signo + $_exitsignal', '22'],
    ['$pc > crash && $sp != 0', '1'],
    ['$_strlen(text)', '5'],
    ['$_streq(greeting, "hello") + $_memeq(text, "help", 3)', '2'],
    ['$_regex(greeting, "h.*o") + $_regex(greeting, "ello")', '1'],
    ['$_isvoid($unset)', '1'],
    ['$_as_string(color)', '"GREEN"'],
    ['$_cimag(wave)', '-2'],
    ['$_caller_is("main") + $_any_caller_matches("cr", 1)', '2'],
  ])('%s', (expression, text) => expect(withoutAddresses(print(expression))).toBe(text));

  it.each([
    ['1 +', "A syntax error in expression, near the end of `1 +'."],
    ['1 2', "A syntax error in expression, near `2'."],
    ['08', 'Invalid number "08".'],
    ['"a', 'Unterminated string in expression.'],
    ['#', "Invalid character '#' in expression."],
    ['nosuch', 'No symbol "nosuch" in current context.'],
    ["'nosuch.c'::hidden", 'No symbol "nosuch.c" in current context.'],
    ['compare::a', 'No frame is currently executing in the block of "a".'],
    ['origin.z', 'There is no member named z.'],
    ['answer.z', 'Attempt to extract a component of a value that is not a structure.'],
    ['point_t', 'Attempt to use a type name as an expression'],
    ['1 % 0', 'Division by zero'],
    ['5 % 2.0', 'Integer-only operation on floating point number.'],
    ['cursor * 2', 'Argument to arithmetic operation not a number or boolean.'],
    ['*anything', 'Attempt to dereference a generic pointer.'],
    ['handle + 1', 'Cannot perform pointer math on incomplete type "opaque", try casting to a known type, or void *.'],
    ['sizeof *handle', "The size of `struct opaque' is not known."],
    ['&bits.a', 'Attempt to take address of value not located in memory.'],
    ['(point_t)1', 'Invalid cast.'],
    ['answer@0', 'Invalid number 0 of repetitions.'],
    ['{1, 2, 3}[3]', 'no such vector element'],
    ['compare(0, 0)', "You can't do that without a process to debug."],
    ['answer = 1', 'Changing the program needs a live process; only convenience variables can be assigned to.'],
    ['$_strlen()', 'Usage: $_strlen(string)'],
    ['$99999', 'History has not yet reached $99999.'],
    ['('.repeat(5000), 'The expression is nested too deeply.'],
    ['1' + '+1'.repeat(5000), 'The expression is too long.'],
  ])('fails clearly (%#)', (expression, message) => expect(print(expression)).toBe(message));

  it('warns of a shift that C leaves undefined', () => {
    expect(print('1 << 32')).toBe('0');
    expect(warnings).toContain('left shift count >= width of type');
  });

  it('keeps a history and convenience variables', () => {
    const fresh = openCrash('values');
    fresh.run('p 10', 'p origin', 'p 30', 'set $n = $$.y', 'set var $n *= $1');
    expect(fresh.run('p $n++', 'p $n', 'p $$3', 'p')).toBe(
      '$4 = 20\n$5 = 21\n$6 = {x = 1, y = 2}\n$7 = {x = 1, y = 2}',
    );
    expect(fresh.run('show values')).toContain('$3 = 30');
    expect(fresh.run('show convenience')).toContain('$n = 21');
  });

  it('tells an assignment from a mistyped setting', () => {
    expect(run('set prnt pretty')).toContain('Did you mean "set print"?');
  });

  it('changes nothing in an operand that is not evaluated', () => {
    expect(run('set $kept = 1', 'whatis $kept = 2.0', 'output sizeof($kept++) + $kept')).toBe('type = double\n5');
  });

  it('computes with no file open', () => {
    const bare = openFiles({});
    expect([bare.print('6 * 7'), bare.print('$pc')]).toEqual(['42', 'No registers.']);
    expect(bare.print('x')).toBe('No symbol table is loaded.  Use the "file" command.');
  });
});
