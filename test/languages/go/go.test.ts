import { beforeAll, describe, expect, it } from 'vitest';
import { mapEntries } from '../../../src/languages/go/maps.js';
import { isGoRuntime } from '../../../src/languages/go/runtime.js';
import { evaluate } from '../../../src/session/evaluate.js';
import type { Value } from '../../../src/values/value.js';
import { buildGo, crashOf, type LanguageCrash } from '../../support/language-crash.js';
import { cannotCrash } from '../../support/live-crash.js';
import { withoutAddresses } from '../../support/value-text.js';

describe.skipIf(cannotCrash('go'))('a Go program', () => {
  let crash: LanguageCrash;
  const print = (expression: string) => withoutAddresses(crash.print(expression));
  beforeAll(async () => {
    crash = await crashOf(buildGo('troubles', 'troubles.go', '-gcflags=-N -l'), 'text');
    crash.run('frame function main.fail');
  });

  it.each([
    ['text', '"héllo"'],
    ['octet', '200'],
    ['numbers', '[]int len 3, cap 8 = {10, 20, 30}'],
    ['noSlice', '[]int nil'],
    ['noMap', 'map[string]int nil'],
    ['byPoint', 'map[main.Point]string len 1 = {[{X = 1, Y = 2}] = "near"}'],
    ['ring', 'chan int len 3, cap 3 = {3, 4, 5}'],
    ['shape', '(*main.Point) ADDR = {X = 5, Y = 6}'],
    ['noShape', 'nil'],
    ['anything', '(main.Point) {X = 7, Y = 8}'],
    ['inMap', 'map[string]int len 1 = {["ann"] = 31}'],
    ['failure', '(*fmt.wrapError) ADDR = {msg = "outer: inner", err = (*errors.errorString) ADDR = {s = "inner"}}'],
    ['callback', '(func(int) int) ADDR <main.double>'],
    ['moved', '4'],
    ['*(*[]int)(&garbage)', '<error reading variable: corrupt slice: its length is 9 and its capacity 2>'],
  ])('prints %s', (expression, text) => expect(print(expression)).toBe(text));

  it.each([
    ['octet + 100', '44'],
    ['^octet &^ 1', '54'],
    ['1 + 1 << 40', '1099511627777'],
    ['010 + 0b11 + 1_000', '1011'],
    ['ratio == 0.1 && text == "h\\u00e9llo" && noSlice == nil && shape != nil', 'true'],
    ['text[1:3] + `!`', '"é!"'],
    ['string(raw)', '"bytes"'],
    ['numbers[1:5]', '[]int len 4, cap 7 = {20, 30, 0, 0}'],
    ['grid[1:]', '[]int16 len 2, cap 2 = {2, 3}'],
    ['len(growing) + cap(ring) + len(text)', '1679'],
    ['growing[0] + growing[1669] + large[7][39]', '-1664'],
    ['byAny["one"] + byAny[2]', '3'],
    ['label.X + shape.Y + shape.(*main.Point).X', '14'],
    ['(*Point)(label.Point).Y', '4'],
    ['os.Args[1] == "os".Args[1] && utf8.first[0] == 240', 'true'],
    ['(long)octet', '200'],
    ['*numbers.array@2', '{10, 20}'],
    ['numbers[3]', 'Index out of range [3] with length 3.'],
    ['numbers[1:9]', 'Slice bounds out of range [1:9] with capacity 8.'],
    ['noMap["a"]', 'The map has no such key.'],
    ['shape.(Point)', 'The interface holds *main.Point, not main.Point.'],
    ['main.missing', 'No symbol "main.missing" in current context.'],
  ])('evaluates %s', (expression, text) => expect(print(expression)).toBe(text));

  it('lists the variables that have been declared, under their own names', () => {
    expect(crash.run('info locals')).toBe('moved = 4');
  });

  it('lists each entry of a map that is growing once', () => {
    const keys = Array.from(mapEntries(evaluate(crash.session, 'growing')), ({ key }) => (key as Value).toNumber());
    expect(keys.sort((a, b) => a - b)).toEqual(Array.from({ length: 1670 }, (_, key) => key));
  });

  it.each([
    ['smallSwiss', [1, 3]],
    ['largeSwiss', [1, 3, 1, 3]],
  ])('walks %s, which is laid out as maps are since Go 1.24', (name, keys) => {
    expect(Array.from(mapEntries(evaluate(crash.session, name)), ({ key }) => (key as Value).toNumber())).toEqual(keys);
  });

  it('comes to an end in a slice that holds itself', () => expect(print('cycle')).toContain('{...}'));

  it.each([
    ['whatis numbers[9]', 'int'],
    ['whatis &numbers', '*[]int'],
    ['whatis map[string]int', 'map[string]int'],
    ['whatis main.double', 'func(int) int'],
    ['ptype Large', '[40]int'],
    ['ptype Label', 'struct main.Label {\n    *main.Point\n    Text  string\n}'],
    ['ptype main.Pair[string]', 'struct main.Pair[string] {\n    First  string\n    Second string\n}'],
  ])('answers %s', (command, text) => expect(crash.run(command)).toBe(`type = ${text}`));
});

it.each([
  ['net/http.(*conn).serve', true],
  ['runtime.gopark', true],
  ['main._Cfunc_enter', true],
  ['main.main', false],
  ['shop/internal/db.Open', false],
  ['go.uber.org/zap.New', false],
])('knows whether %s is the standard library', (name, expected) => expect(isGoRuntime(name, 'a.go')).toBe(expected));
