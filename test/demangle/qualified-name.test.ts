import { expect, it } from 'vitest';
import {
  splitParameters,
  splitQualifiedName,
  withoutAbiTags,
  withoutTemplateArguments,
} from '../../src/demangle/qualified-name.js';

it.each([
  [['main']],
  [['', 'x']],
  [['std', 'map<a::b, c<d::e> >', 'iterator']],
  [['(anonymous namespace)', 'f(a::b) const', 'x']],
  [['main', '{lambda(a::b)#1}', 'operator()']],
  [['main()', '<lambda(a::b)>', 'x']],
  [['A', 'operator<(a::b)', 'x']],
  [['A', 'operator<< <a::b>(int)', 'x']],
  [['A', 'operator<<a::b>(int)', 'x']],
  [['A', 'operator->()', 'x']],
  [['A', 'operator std::string']],
  [['A', 'operator std::string() const', 'x']],
  [['A', 'operator new[](a::b)', 'x']],
  [['cooperator<a::b>', 'operators', 'x']],
  [['A<&B::operator>, a::b>', 'x']],
  [["A<'>', a::b>", 'x']],
  [['A<((1)>(2)), (1<2)>', 'x']],
  [['f[abi:cxx11]', 'x']],
  [['<a::S<fn() -> u8> as a::T>', 'go', '{{closure}}']],
  [['a', 'Unclosed<b::c']],
])('splits into %j', (components) => {
  expect(splitQualifiedName(components.join('::'))).toEqual(components);
});

it.each([
  ['vector<pair<int, int> >', 'vector'],
  ['plain', 'plain'],
  ['operator<', 'operator<'],
  ['operator>>', 'operator>>'],
  ['operator<=>', 'operator<=>'],
  ['operator->', 'operator->'],
  ['operator< <int>', 'operator<'],
  ['operator<<int>', 'operator<'],
  ['operator<<<int>', 'operator<<'],
  ['operator><int>', 'operator>'],
  ['operator()<int>', 'operator()'],
  ['<lambda(int)>', '<lambda(int)>'],
])('%s without template arguments', (component, expected) => {
  expect(withoutTemplateArguments(component)).toBe(expected);
});

it('drops ABI tags and no other brackets', () => {
  expect(withoutAbiTags('A[abi:x]::operator[][abi:cxx11][abi:y](int (&) [3])')).toBe('A::operator[](int (&) [3])');
});

it.each([
  ['ns::f(int) const', 'ns::f', '(int) const'],
  ['f (void (*)(int))', 'f', '(void (*)(int))'],
  ['A::f() const && [clone .cold]', 'A::f', '() const && [clone .cold]'],
  ['A::operator()(int)', 'A::operator()', '(int)'],
  ['A::operator<(A)', 'A::operator<', '(A)'],
  ['f(int)::A::g(char)', 'f(int)::A::g', '(char)'],
  ['f<void (int)>(int)', 'f<void (int)>', '(int)'],
])('splits the parameters of %s', (whole, name, parameters) => {
  expect(splitParameters(whole)).toEqual({ name, parameters });
});

it.each([
  'f',
  'A::operator()',
  'f(int)::x',
  'f<void (int)>',
  'ns::(anonymous namespace)',
  'decltype(nullptr)',
  'f(int',
  'main.(*T).Run',
])('finds no parameters in %s', (name) => expect(splitParameters(name)).toEqual({ name, parameters: undefined }));
