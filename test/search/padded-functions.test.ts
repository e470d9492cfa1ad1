import { expect, it } from 'vitest';
import { buildDwarf, compileUnit, debugSections, die } from '../support/die-builder.js';
import { buildElf, textSection } from '../support/elf-builder.js';
import { scratchFile } from '../support/run.js';
import { finderOfFiles } from './support.js';

it('lists a function once whose symbol starts before the code that DWARF describes', () => {
  const described = die('subprogram', { name: 'traced', external: true, low_pc: 0x1008n, high_pc: 24 });
  const sections = [
    textSection(0x1000n, 32),
    ...debugSections(buildDwarf(compileUnit('a.c', 'c', described)).sections),
  ];
  const symbols = [{ name: 'traced', value: 0x1000n, size: 32, section: '.text' }];
  const find = finderOfFiles([scratchFile('padded', buildElf({ sections, symbols }))]);
  expect(find({ name: 'traced' })).toMatchObject([{ address: '0x1000', size: 32 }]);
});
