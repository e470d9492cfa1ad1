import { expect, it } from 'vitest';
import { openCrash } from '../support/run.js';
import { withoutAddresses } from '../support/value-text.js';

const { run, print } = openCrash('kinds');
run('up');

it.each([
  ['point', 'kinds::Point {x: 1, y: -2}'],
  ['metres', 'kinds::Metres (1.5)'],
  ['marker', 'kinds::Marker'],
  ['shapes', '[kinds::Shape::Empty, kinds::Shape::Circle(3), kinds::Shape::Rectangle{width: 4, height: 5}]'],
  ['level', 'kinds::Level::High'],
  ['unit', '()'],
  ['text', '"héllo\\n"'],
  ['numbers', '&[i64] [1, 2, 3]'],
  ['none', 'core::option::Option<&kinds::Point>::None'],
  ['some', 'core::option::Option<&kinds::Point>::Some(ADDR)'],
  ['maybe', 'core::option::Option<u128>::Some(9)'],
  ['reference', '(*mut kinds::Point) ADDR'],
  ['pair.0 + shapes[1].0 + shapes[2].width + numbers[2]', '17'],
])('prints the Rust value %s', (expression, text) => expect(withoutAddresses(print(expression))).toBe(text));

it("writes Rust's types in its own syntax", () => {
  expect(run('whatis shapes', 'ptype point')).toBe(
    'type = [kinds::Shape; 3]\ntype = struct kinds::Point {\n  x: i32,\n  y: i32,\n}',
  );
});
