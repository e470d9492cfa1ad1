import { execFileSync } from 'node:child_process';
import { beforeAll, describe, expect, it } from 'vitest';
import { describeCrash } from '../../../src/analysis/report/report.js';
import { plainRustName } from '../../../src/languages/rust/runtime.js';
import { buildRust, crashOf, type LanguageCrash } from '../../support/language-crash.js';
import { cannotCrash } from '../../support/live-crash.js';

describe.skipIf(cannotCrash('rustc'))('a Rust program', () => {
  let program: string;
  let crash: LanguageCrash;
  beforeAll(async () => {
    program = buildRust('holdings', '-g', '-Cpanic=abort');
    crash = await crashOf(program, 'text');
    crash.run('frame function holdings::inner::hold');
  });

  it.each([
    ['text', '"größe"'],
    ['(os, path, borrowed, c_text, boxed_text).1', '"/a/b"'],
    ['borrowed', '"/a/b"'],
    ['c_text', '"c"'],
    ['numbers', 'Vec(size=3) = {10, 20, 30}'],
    ['units', 'Vec(size=2) = {(), ()}'],
    ['ring', 'VecDeque(size=3) = {3, 4, 5}'],
    ['list', 'LinkedList(size=2) = {1, 2}'],
    ['heap', 'BinaryHeap(size=2) = {9, 1}'],
    ['ages', 'HashMap(size=1) = {["ann"] = 31}'],
    ['set', 'HashSet(size=1) = {5}'],
    ['ordered', 'BTreeSet(size=2) = {"a", "b"}'],
    ['no_tree', 'BTreeMap(size=0)'],
    ['object', 'Box<dyn core::fmt::Debug> = holdings::Point {x: 1, y: 2}'],
    ['shared_object', 'Arc(strong=1, weak=0) = {value = holdings::Wide (9)}'],
    ['shared_text', 'Rc(strong=1, weak=0) = {value = "shared"}'],
    ['counted', 'Rc(strong=1, weak=1) = {value = RefCell(borrow_mut=1) = {value = holdings::Point {x: 3, y: 4}}}'],
    ['weak', 'Weak(strong=1, weak=1)'],
    ['dangling', 'Weak(dangling)'],
    ['mutex', 'Mutex(locked) = {value = 7}'],
    ['rw', 'RwLock(readers=1) = {value = 8}'],
    ['(flag, id)', '(true, 80)'],
    ['failed', 'core::result::Result<core::convert::Infallible, u32>::Err(5)'],
    ['passed', 'core::result::Result<u32, core::convert::Infallible>::Ok(4)'],
    ['sparse', 'holdings::Sparse::Flag(false)'],
  ])('prints %s', (expression, text) => expect(crash.print(expression)).toBe(text));

  it.each([
    ['010 + 1_000 + 0o10 + 0b1u8', '1019'],
    ['!byte', '55'],
    ['byte & 8 == 8', 'true'],
    ['byte + 100', '300'],
    ['byte << 1', '144'],
    ['-128i8', '-128'],
    ['reference + 1', '201'],
    ['real == 0.1', 'true'],
    ['(1e10 as i32, -1.5 as u8, byte as i8)', '(2147483647, 0, -56)'],
    [String.raw`('\u{e9}' as u32, b'a', b"a\x00")`, '(233, 97, [97, 0])'],
    ['text == "größe" && numbers == [10, 20, 30] && maybe != None', 'true'],
    ['text[..2]', '"gr"'],
    ['&numbers[1..]', '&[i32] [20, 30]'],
    ['array[..=1]', '&[u8] [1, 2]'],
    ['ages["ann"] + tree[499] + tree.len()', '32'],
    ['by_pair[&(1, 2)]', '"near"'],
    ['object.x + counted.x + lending.y + *guard + shared_slice[1] + nested.0.1 + maybe.unwrap()', '25'],
    ['super::LIMIT + self::DEPTH + crate::inner::DEPTH', '11'],
    ['(long)byte', '200'],
    ['*&array[0]@2', '{1, 2}'],
    ['*(unsigned char *)reference', String.raw`200 '\310'`],
    ['sizeof(holdings::Point) == 8 ? 1UL : 2', '1'],
    ['numbers[3]', 'Index out of bounds: the length is 3 but the index is 3.'],
    ['slice[1..5]', 'The range 1..5 is out of bounds: the length is 2.'],
    ['text[..3]', 'The range 0..3 does not lie between characters.'],
    ['ages["bo"]', 'The map has no such key.'],
    ['300u8', 'The literal 300 is out of range for u8.'],
    ['byte << 8', 'Cannot shift a value of type u8 by 8.'],
    ['super::super::LIMIT', "Too many super:: uses from 'holdings::inner'"],
    ['byte as', "A syntax error in expression, near the end of `byte as'."],
  ])('evaluates %s', (expression, text) => expect(crash.print(expression)).toBe(text));

  it('says why a container is corrupt', () => {
    expect(crash.print('*(&garbage as *const String)')).toMatch(/^<error reading variable: corrupt String: its length/);
  });

  it.each([
    ['whatis numbers[9]', 'i32'],
    ['whatis *object', 'holdings::Point'],
    ['whatis byte + 1', 'u8'],
    ['ptype nested', '((i32, i32), i32)'],
    ['ptype holdings::Wide', 'struct holdings::Wide (\n  u8,\n)'],
    ['ptype sparse', 'enum holdings::Sparse {\n  Never(core::convert::Infallible),\n  Flag(bool),\n  Empty,\n}'],
  ])('answers %s', (command, text) => expect(crash.run(command)).toBe(`type = ${text}`));

  it('reads and prints as C once the language is set', () => {
    const text = crash.run('set language c', 'p 010', 'p nested.__0', 'p slice[5]', 'set language auto');
    expect(text).toMatch(/= 8\n.* = \{__0 = 1, __1 = 2\}\nIndex 5 is out of range/);
  });

  it.each([
    ['text', 'text is 4 long'],
    ['literal', 'plain text'],
    ['index', 'index out of bounds: the len is 3 but the index is 5'],
    ['payload', undefined],
    ['hook', 'hook is 4 long'],
  ])('reports the panic "%s"', async (how, message) => {
    const { cause, signature } = describeCrash((await crashOf(program, how)).session);
    expect(cause).toMatchObject({ kind: 'rust-panic', place: expect.stringMatching(/^holdings\.rs:\d+:\d+$/) });
    expect(cause.message).toBe(message);
    expect(signature.text).toBe('rust-panic | holdings::fail < holdings::inner::hold < holdings::main');
  });

  it('takes no abort in a spawned thread for a panic', async () => {
    expect(describeCrash((await crashOf(program, 'thread')).session).cause.kind).toBe('abort');
  });

  it('finds the first message in a program that unwinds and has no symbols', async () => {
    const stripped = buildRust('stripped', '-Cstrip=symbols');
    // Before Rust 1.81, a panic went on unwinding at these places.
    const stops = Number(/ 1\.(\d+)/.exec(execFileSync('rustc', ['--version'], { encoding: 'utf8' }))?.[1]) >= 81;
    const messages = { hook: 'hook is 4 long', ...(stops && { boundary: 'called with 8', twice: 'first' }) };
    for (const [how, message] of Object.entries(messages))
      expect(describeCrash((await crashOf(stripped, how)).session).cause.message).toBe(message);
  });
});

it.each([
  ['app::run<fn(u8) -> u8, alloc::vec::Vec<u8>>', 'app::run'],
  ['app::run::<[u8; 3]>::{closure#2}', 'app::run::{closure}'],
  ['<app::Queue<u8> as app::Drain<i32>>::drain::<u8>', '<app::Queue as app::Drain>::drain'],
  ['app::<impl app::Drain for u8>::drain::h0123456789abcdef', 'app::<impl app::Drain for u8>::drain'],
  ['app::main::{{closure}}', 'app::main::{closure}'],
])('leaves the generics out of %s', (name, plain) => expect(plainRustName(name)).toBe(plain));
