import { describe, expect, it } from 'vitest';
import { ATE } from '../../src/dwarf/constants.js';
import { buildDwarf, debugSections, die, ref } from '../support/die-builder.js';
import { buildElf } from '../support/elf-builder.js';
import { build, cannotCrash, coreOf } from '../support/live-crash.js';
import { openFiles, scratchFile } from '../support/run.js';

const [CONST1U, STACK_VALUE, IMPLICIT_POINTER] = [0x08, 0x9f, 0xa0];

function openDwarf(name: string, unit: ReturnType<typeof die>) {
  const elf = buildElf({ sections: debugSections(buildDwarf({ root: unit }).sections) });
  return openFiles({ executable: scratchFile(name, elf) });
}

describe('what a compiler is known to get wrong', () => {
  const variable = (name: string, type: string, location: number[]) =>
    die('variable', { name, type: ref(type), location: Buffer.from(location) });
  const x87 = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0xd7, 0x06, 0x40]);
  const { print } = openDwarf(
    'mistakes',
    die(
      'compile_unit',
      { name: 'a.c', language: 12, producer: 'GNU C17 12.2.0' },
      die('base_type', { label: 'bool', name: '_Bool', byte_size: 1, encoding: ATE.boolean }),
      die('base_type', { label: 'wide', name: 'long double', byte_size: 16, encoding: ATE.float }),
      die('pointer_type', { label: 'pointer', type: ref('bool'), byte_size: 8 }),
      variable('uncut', 'bool', [CONST1U, 38, STACK_VALUE]),
      variable('unlinked', 'pointer', [IMPLICIT_POINTER, 0, 0, 0, 0, 0]),
      die('variable', { name: 'unpadded', type: ref('wide'), const_value: x87 }),
    ),
  );

  it.each([
    ['uncut', 'false'],
    ['unlinked', '<optimized out>'],
    ['unpadded', '215'],
  ])('p %s', (name, text) => expect(print(name)).toBe(text));
});

describe.skipIf(cannotCrash('gcc'))('what a linker leaves', () => {
  const crash = (name: string, ...flags: string[]) => {
    const executable = build(name, 'gcc', '-g', ...flags, 'dropped.c');
    return openFiles({ executable, core: coreOf(executable) }, { sysroot: '/' });
  };

  it('a variable that it dropped does not show what is at address or offset 0', () => {
    const { print } = crash('dropped', '-fdata-sections', '-ffunction-sections', '-Wl,--gc-sections');
    expect(['unused', 'orphan', 'used'].map(print)).toEqual(['<optimized out>', '<optimized out>', '6']);
  });

  it("a thread-local variable is found by GCC's split DWARF", () => {
    expect(crash('split', '-gsplit-dwarf').print('used')).toBe('6');
  });
});
