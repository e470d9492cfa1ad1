import { describe, expect, it } from 'vitest';
import { instanceName } from '../../src/dwarf/instance-names.js';
import { isSameInstance } from '../../src/dwarf/template-instance.js';
import { findInUnit } from '../../src/symbols/name-lookup.js';
import { buildDwarf, compileUnit, die, dwarfFileOf, ref } from '../support/die-builder.js';

const box = (label: string, argument: string) =>
  die(
    'structure_type',
    { label, name: 'Box', byte_size: label.length },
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

  it('spells the arguments out again, and finds an instance by them', () => {
    const names = ['floats::Inner', 'nested ints', 'three', 'cycle'].map((label) =>
      instanceName(file.dieAt(offsetOf(label))),
    );
    expect(names).toEqual(['Box<float>::Inner', 'Box<Box<int> >', 'Row<3>', 'Box']);
    expect(findInUnit(file.units[0], 'Box<Box<float>>', 'type').map(({ offset }) => offset)).toEqual([
      offsetOf('nested floats'),
    ]);
  });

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
