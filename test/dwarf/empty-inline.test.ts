import { expect, test } from 'vitest';
import { blocksAt } from '../../src/dwarf/address-map.js';
import { buildDwarf, compileUnit, die, dwarfFileOf } from '../support/die-builder.js';

test('an inlined function with an empty range holds that one address, unless another block does', () => {
  const inlined = (name: string, low_pc: bigint, high_pc: number) =>
    die('inlined_subroutine', { name, low_pc, high_pc });
  const children = [inlined('getter', 0x1004n, 0), inlined('nothing', 0x1010n, 0), inlined('real', 0x1010n, 4)];
  const unit = compileUnit(
    'a.c',
    'c',
    die('subprogram', { name: 'outer', low_pc: 0x1000n, high_pc: 0x20 }, ...children),
  );
  const [outer] = dwarfFileOf(buildDwarf(unit).sections).units[0].root.children;
  const namesAt = (address: bigint) => blocksAt(outer, address).map(({ name }) => name);
  expect(namesAt(0x1004n)).toEqual(['outer', 'getter']);
  expect(namesAt(0x1005n)).toEqual(['outer']);
  expect(namesAt(0x1010n)).toEqual(['outer', 'real']);
});
