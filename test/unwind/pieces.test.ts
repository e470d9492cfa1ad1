import { expect, it } from 'vitest';
import { ATE, FORM } from '../../src/dwarf/constants.js';
import { Bytes } from '../support/bytes.js';
import { buildDwarf, compileUnit, debugSections, die, LANG, raw, ref } from '../support/die-builder.js';
import { buildElf } from '../support/elf-builder.js';
import { openFiles, scratchFile } from '../support/run.js';

const [PIECE, BIT_PIECE, IMPLICIT_VALUE, STACK_VALUE, IMPLICIT_POINTER, LIT0] = [0x93, 0x9d, 0x9e, 0x9f, 0xa0, 0x30];

function build(pairOffset: number) {
  const member = (name: string, data_member_location: number) =>
    die('member', { name, type: ref('int'), data_member_location });
  const variable = (name: string, type: string, location: number[]) =>
    die('variable', { name, label: name, type: ref(type), location: Buffer.from(location) });
  const pointer = (offset: number) => [IMPLICIT_POINTER, ...new Bytes().u32(pairOffset).build(), offset];
  return buildDwarf(
    compileUnit(
      'a.c',
      'c',
      die('base_type', { label: 'int', name: 'int', byte_size: 4, encoding: ATE.signed }),
      die('pointer_type', { label: 'int *', type: ref('int'), byte_size: 8 }),
      die('structure_type', { label: 'two', name: 'two', byte_size: 8 }, member('a', 0), member('b', 4)),
      variable('pair', 'two', [LIT0 + 5, STACK_VALUE, PIECE, 4, IMPLICIT_VALUE, 4, 9, 0, 0, 0, PIECE, 4]),
      variable('half', 'two', [PIECE, 4, LIT0 + 6, STACK_VALUE, PIECE, 4]),
      variable('short_of', 'two', [LIT0 + 1, STACK_VALUE, PIECE, 4]),
      variable('bits', 'int', [LIT0 + 6, STACK_VALUE, BIT_PIECE, 2, 1, LIT0 + 1, STACK_VALUE, BIT_PIECE, 30, 0]),
      variable('pointer', 'int *', pointer(4)),
      variable('gone', 'int', []),
      die('structure_type', { label: 'bad', name: 'bad', byte_size: -56 }),
      variable('negative', 'bad', [LIT0, STACK_VALUE]),
      die('variable', { name: 'dropped', type: ref('int'), external: true }),
    ),
  );
}

const { sections } = build(build(0).offsetOf('pair'));
const { print } = openFiles({ executable: scratchFile('pieces', buildElf({ sections: debugSections(sections) })) });

it.each([
  ['pair', '{a = 5, b = 9}'],
  ['half', '{a = <optimized out>, b = 6}'],
  ['short_of', '{a = 1, b = <optimized out>}'],
  ['bits', '7'],
  ['pointer', '(int *) <synthetic pointer>'],
  ['*pointer', '9'],
  ['pointer[-1]', '5'],
  ['gone', '<optimized out>'],
  ['negative', expect.stringContaining('a type has a negative size')],
  ['dropped', 'Missing ELF symbol "dropped".'],
  ['half.a + 1', 'value has been optimized out'],
])('p %s', (expression, expected) => {
  expect(print(expression)).toEqual(expected);
});

it.each([[{ declaration: true as const }], [{}]])(
  "never takes another module's static for a global that was dropped (%j)",
  (attributes) => {
    const file = (name: string, variable: object) => {
      const int = die('base_type', { label: 'int', name: 'int', byte_size: 4, encoding: ATE.signed });
      const dwarf = buildDwarf(
        compileUnit(name, 'c', int, die('variable', { name: 'handle', type: ref('int'), ...variable })),
      );
      return scratchFile(name, buildElf({ sections: debugSections(dwarf.sections) }));
    };
    const { run } = openFiles({ executable: file('user', { external: true, ...attributes }) });
    expect(run(`add-symbol-file ${file('library', { const_value: 7 })}`, 'p handle')).toBe(
      'Missing ELF symbol "handle".',
    );
  },
);

it.each([
  ['clang version 19', '-1'],
  ['GNU C17', '18446744073709551615'],
])('reads a 128-bit constant that %s wrote in 64 bits as %s', (producer, expected) => {
  const root = die(
    'compile_unit',
    { name: 'a.c', language: LANG.c, producer },
    die('base_type', { label: 'wide', name: '__int128', byte_size: 16, encoding: ATE.signed }),
    die('variable', { name: 'all', type: ref('wide'), const_value: raw(FORM.udata, [...Array(9).fill(0xff), 1]) }),
  );
  const executable = scratchFile(producer, buildElf({ sections: debugSections(buildDwarf({ root }).sections) }));
  expect(openFiles({ executable }).print('all')).toBe(expected);
});
