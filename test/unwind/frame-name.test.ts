import { expect, it } from 'vitest';
import { frameName } from '../../src/unwind/frame-name.js';
import { buildDwarf, compileUnit, debugSections, die, ref } from '../support/die-builder.js';
import { buildElf } from '../support/elf-builder.js';
import { openFiles, scratchFile } from '../support/run.js';

const parameter = die('formal_parameter', { type: ref('int') });
const { sections, offsetOf } = buildDwarf(
  compileUnit(
    'a.cc',
    'c++',
    die('base_type', { label: 'int', name: 'int', byte_size: 4, encoding: 5 }),
    die('subprogram', { label: 'plain', name: 'operator()' }, parameter),
    die(
      'subprogram',
      { label: 'on lambda', name: 'run<main()::<lambda()> >' },
      parameter,
      die('GNU_formal_parameter_pack', {}, parameter),
    ),
    die('inlined_subroutine', { label: 'inlined', abstract_origin: ref('on lambda') }),
    die('subprogram', { label: 'function type', linkage_name: '_ZNKSt8functionIFiiEEclEi' }),
    die('subprogram', { label: 'tagged', linkage_name: '_Z4nameB5cxx11i' }),
    die('subprogram', { label: 'local', linkage_name: '_ZZ4mainvENK3$_0clEi' }),
  ),
);
const { program } = openFiles({
  executable: scratchFile('names', buildElf({ sections: debugSections(sections) })),
}).session.requireTarget();

it.each([
  ['plain', 'operator()'],
  ['on lambda', 'run<main()::<lambda()> >(int)'],
  ['inlined', 'run<main()::<lambda()> >'],
  ['function type', 'std::function<int(int)>::operator()'],
  ['tagged', 'name[abi:cxx11](int)'],
  ['local', 'main()::$_0::operator()(int) const'],
])('names a function as GDB does: %s', (label, name) => {
  const [module] = program.modules;
  const found = module.object?.dwarf?.dieAt(offsetOf(label));
  expect(found && frameName(program, { module, die: found })).toBe(name);
});
