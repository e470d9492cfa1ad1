import { describe, expect, it } from 'vitest';
import { isSameInstance } from '../../src/dwarf/template-instance.js';
import { buildDwarf, compileUnit, die, dwarfFileOf, ref } from '../support/die-builder.js';

const box = (label: string, argument: string) =>
  die(
    'structure_type',
    { label, name: 'Box' },
    die('template_type_parameter', { type: ref(argument) }),
    die('structure_type', { label: `${label}::Inner`, name: 'Inner' }),
  );
const sized = (label: string, size: number) =>
  die(
    'structure_type',
    { label, name: 'Row' },
    die('template_value_parameter', { type: ref('int'), const_value: size }),
  );

describe('templates whose names leave out their arguments', () => {
  const { sections, offsetOf } = buildDwarf(
    compileUnit(
      'a.cc',
      'c++',
      die('base_type', { label: 'int', name: 'int' }),
      die('base_type', { label: 'float', name: 'float' }),
      box('ints', 'int'),
      box('ints again', 'int'),
      box('floats', 'float'),
      box('nested ints', 'ints'),
      box('nested floats', 'floats'),
      box('cycle', 'cycle'),
      sized('two', 2),
      sized('three', 3),
    ),
  );
  const file = dwarfFileOf(sections);

  it.each([
    ['ints', 'ints again', true],
    ['ints::Inner', 'ints again::Inner', true],
    ['ints', 'floats', false],
    ['ints::Inner', 'floats::Inner', false],
    ['nested ints', 'nested floats', false],
    ['two', 'three', false],
    ['cycle', 'cycle', false],
  ])('%s is %s: %s', (a, b, expected) => {
    expect(isSameInstance(file.dieAt(offsetOf(a)), file.dieAt(offsetOf(b)))).toBe(expected);
  });
});
