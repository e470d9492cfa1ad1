import { expect, it } from 'vitest';
import { ATE } from '../../src/dwarf/constants.js';
import { buildDwarf, compileUnit, debugSections, die, ref } from '../support/die-builder.js';
import { buildElf } from '../support/elf-builder.js';
import { openFiles, scratchFile } from '../support/run.js';

it('takes typedefs only from the bases that the unit defines', () => {
  const int = (label: string) => die('base_type', { label, name: 'int', byte_size: 4, encoding: ATE.signed });
  const derived = (name: string, base: string, type: string) =>
    die(
      'structure_type',
      { name, byte_size: 4 },
      die('inheritance', { type: ref(base), data_member_location: 0 }),
      die('member', { name: 'fd', type: ref(type), data_member_location: 0 }),
    );
  const typedef = die('typedef', { name: 'int_type', type: ref('int') });
  const defined = die('structure_type', { label: 'defined', name: 'Stream', byte_size: 1 }, typedef);
  const declared = die('structure_type', { label: 'declared', name: 'Stream', declaration: true });
  const { sections } = buildDwarf(
    compileUnit('a.cc', 'c++', int('int'), defined, derived('Near', 'defined', 'int')),
    compileUnit('b.cc', 'c++', int('other int'), declared, derived('Far', 'declared', 'other int')),
  );
  const { run } = openFiles({ executable: scratchFile('typedefs', buildElf({ sections: debugSections(sections) })) });
  expect(run('ptype Near')).toContain(' int_type fd;');
  expect(run('ptype Far')).toContain(' int fd;');
});
