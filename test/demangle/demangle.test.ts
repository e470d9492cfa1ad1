import { describe, expect, it } from 'vitest';
import { demangle, displayName } from '../../src/demangle/demangle.js';
import { BEYOND_GDB, ITANIUM_CASES } from './itanium-cases.js';
import { RUST_CASES } from './rust-cases.js';

describe.each(Object.entries({ ...ITANIUM_CASES, 'beyond GDB': BEYOND_GDB, Rust: RUST_CASES }))('%s', (_, cases) => {
  it.each(cases)('%s', (mangled, expected) => expect(demangle(mangled)).toBe(expected));
});

describe('Rust names that c++filt rejects or garbles', () => {
  it.each([
    ['_RINvC1a1fKo10000000000000000_E', 'a::f::<0x10000000000000000>'],
    ['_RINvC1a1fKRe68220a_E', 'a::f::<"h\\"\\n">'],
    ['_RINvC1a1fKc1b_E', "a::f::<'\\u{1b}'>"],
    ['_RINvC1a1fKRAh1_h2_EKTb0_EE', 'a::f::<&[1, 2], (false,)>'],
    ['_RINvC1a1fKVNtB2_1SUKVNtB2_1STh1_EKVNtB2_1SS1xh1_EE', 'a::f::<a::S, a::S(1), a::S { x: 1 }>'],
    ['_ZN13gr$uf6$$udf$e17h0123456789abcdefE', 'größe'],
  ])('%s', (mangled, expected) => expect(demangle(mangled)).toBe(expected));

  it('does not decode an escape to a control character', () => {
    expect(demangle('_ZN6a$u1b$17h0123456789abcdefE')).toBe('a$u1b$');
  });
});

describe('options', () => {
  it.each([
    ['_ZNK1A1fIiEEvT_.cold', { parameters: false }, 'A::f<int>'],
    ['_ZZ1fiENK1A1gEv', { parameters: false }, 'f(int)::A::g'],
    ['_ZThn8_N1A1fEv', { parameters: false }, 'non-virtual thunk to A::f()'],
    ['_ZNK1A1fIiEEvT_', { returnType: false }, 'A::f<int>(int) const'],
    ['_Z1fIiEPFvcEPFlvE', { returnType: false }, 'f<int>(long (*)())'],
    ['_Z1fSsSo', { verbose: false }, 'f(std::string, std::ostream)'],
    ['_ZNSoD1Ev', { verbose: false }, 'std::basic_ostream<char, std::char_traits<char> >::~basic_ostream()'],
  ])('%s with %j', (mangled, options, expected) => expect(demangle(mangled, options)).toBe(expected));
});

describe('what is not a mangled name', () => {
  it.each([
    ...['', 'main', 'i', '_Z', '_ZERO', '_Z9short', '_Z1fS_', '_Z1fT_', '_Z1fv!', '_Z1fIT_EvT_', '_ZC1v', '_ZL1x.0'],
    ...['_ZGVbN2v_acos', '_GLOBAL__sub_I_main', '_GLOBAL_OFFSET_TABLE_', 'runtime.main', 'main.(*T).Run'],
    ...['_R', '_RESET', '_RNvC1a', '_RNvB9_1a', '_RNvB_1a', '_RINvC1a1fRL1_hE', '_RNvC1au3a_A'],
  ])('%j', (name) => {
    expect(demangle(name)).toBeUndefined();
    expect(displayName(name)).toBe(name);
  });
});

describe('displayName', () => {
  it.each([
    ['_Z1fIiEvT_', 'void f<int>(int)'],
    ['_Znwm@plt', 'operator new(unsigned long)@plt'],
    ['_ZSt4cout@@GLIBCXX_3.4', 'std::cout@@GLIBCXX_3.4'],
    ['memcpy@GLIBC_2.14', 'memcpy@GLIBC_2.14'],
  ])('%s', (symbol, expected) => expect(displayName(symbol)).toBe(expected));
});
