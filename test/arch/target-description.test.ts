import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseDescription } from '../../src/arch/tdesc/parse.js';
import { attempt } from '../../src/util/errors.js';
import { Bytes } from '../support/bytes.js';
import { counting, MACHINES, note, openMachineCore, squeezed, type MachineName } from '../support/machine-core.js';
import { openCrash, scratchFile } from '../support/run.js';

const PC = '<reg name="rip" bitsize="64" type="code_ptr"/>';
const target = (body: string, head = '') =>
  `<?xml version="1.0"?>${head}<target><feature name="f">${body}</feature></target>`;
const descriptionNote = (xml: string) => note(0xff000000, Buffer.from(`${xml}\0`), 'GDB');
const open = (xml: string) =>
  openMachineCore('x86_64', [
    { words: { 5: 0x0000000200000001n, 18: 0x35 }, notes: [note(2, counting(512), 'CORE'), descriptionNote(xml)] },
  ]);

const RICH = target(`${PC}
  <enum id="level" size="4"><evalue name="HIGH" value="3"/></enum>
  <flags id="own" size="4"><field name="CARRY" start="0"/><field name="L" start="4" end="5" type="level"/></flags>
  <struct id="halves"><field name="low" type="uint32"/><field name="high" type="uint32"/></struct>
  <vector id="pair" type="uint64" count="2"/><union id="wide"><field name="both" type="pair"/></union>
  <reg name="eflags" bitsize="32" type="own"/><reg name="rbx" bitsize="64" type="halves"/>
  <reg name="xmm0" bitsize="128" type="wide"/><reg name="extra" bitsize="16" group="odd" regnum="90"/>`);

describe('NT_GDB_TDESC', () => {
  test('defines the registers, their types and their flags', () => {
    const { run, print, warnings } = open(RICH);
    expect(['$eflags', '$rbx', '$ebx', '/x $xmm0.both[0]', '$xmm1'].map(print)).toEqual([
      '[ CARRY L=HIGH ]',
      '{low = 1, high = 2}',
      '1',
      '0xa7a6a5a4a3a2a1a0',
      'void',
    ]);
    expect(squeezed(run('info registers odd'))).toBe('extra <unavailable>');
    expect(run('maint print xml-tdesc')).toBe(RICH);
    expect(warnings).toEqual([]);
  });

  test('is not read for a backtrace', () => {
    const { run, warnings } = open('<damaged');
    expect(run('bt')).toMatch(/^#0/);
    expect(warnings).toEqual([]);
  });

  const secret = scratchFile('entity.txt', 'rip');
  const doubling = Array.from(
    { length: 40 },
    (_, n) => `<union id="t${n + 1}"><field name="a" type="t${n}"/><field name="b" type="t${n}"/></union>`,
  );
  test.each([
    ['is not XML', RICH.slice(0, 200), ''],
    [
      'uses an external entity',
      target(PC.replace('rip', '&e;'), `<!DOCTYPE target [<!ENTITY e SYSTEM "file://${secret}">]>`),
      'entity',
    ],
    ['is for another machine', target('<reg name="pc" bitsize="32"/>'), 'register "rip"'],
    ['names an unknown type', target(`${PC}<reg name="a" bitsize="8" type="b"/>`), 'unknown type "b"'],
    ['has a type that contains itself', target(`${PC}<vector id="a" type="a" count="1"/>`), 'unknown type "a"'],
    ['has a register of the wrong size', target(`${PC}<reg name="a" bitsize="8" type="uint64"/>`), 'size of its type'],
    [
      'has a flag outside its register',
      target(`${PC}<flags id="a" size="1"><field name="b" start="8"/></flags>`),
      'impossible start',
    ],
    ['has a huge type', target(`${PC}<vector id="a" type="uint128" count="65536"/>`), 'too large'],
    [
      'has types that double',
      target(`${PC}<vector id="t0" type="uint8" count="1"/>${doubling.join('')}`),
      'too complex',
    ],
    ['nests without end', target('<a>'.repeat(100_000)), ''],
  ])('that %s is reported once, and the built-in registers are used', (_, xml, reason) => {
    const { print, warnings } = open(xml);
    expect(['$eflags', '/x $xmm1.v16_int8[0]'].map(print)).toEqual(['[ CF PF AF ]', '0xb0']);
    expect(warnings).toEqual([expect.stringMatching(new RegExp(`target description is damaged.*${reason}`))]);
  });

  test('yields to the vector length in an SVE note', () => {
    const xml = target(
      '<reg name="pc" bitsize="64" type="code_ptr"/><vector id="v" type="uint8" count="16"/><reg name="z0" bitsize="128" type="v"/>',
    );
    const sve = note(0x405, Buffer.concat([new Bytes().u32(544, 0).u16(64).build()], 544));
    expect(openMachineCore('aarch64', [{ notes: [sve, descriptionNote(xml)] }]).print('sizeof $z0')).toBe('64');
  });

  test('as GDB writes it is accepted', () => {
    const { run, warnings } = openCrash('machine-riscv64');
    expect(run('maint print xml-tdesc')).toContain('<architecture>riscv:rv64</architecture>');
    expect(run('info registers fa0')).toContain('double = ');
    expect(warnings.join()).not.toContain('description');
  });

  test('fails only with a message, however it is altered', () => {
    const edit = fc.tuple(
      fc.nat(RICH.length),
      fc.nat(12),
      fc.constantFrom('', '0', '-1', '99999999999', '"', '<', 'pair', 'own', '/>'),
    );
    fc.assert(
      fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
        const xml = edits.reduce((text, [at, count, put]) => text.slice(0, at) + put + text.slice(at + count), RICH);
        expect(attempt(() => parseDescription(xml, 8))?.length ?? 0).toBeLessThanOrEqual(5);
      }),
      { seed: 4, numRuns: 1000 },
    );
  });
});

test.each(Object.keys(MACHINES) as MachineName[])(
  'the description made for %s defines the same registers again',
  (name) => {
    const notes = [note(2, counting(528), 'CORE')];
    const builtIn = openMachineCore(name, [{ notes }]);
    const described = openMachineCore(name, [
      { notes: [...notes, descriptionNote(builtIn.run('maint print xml-tdesc'))] },
    ]);
    expect(described.run('info all-registers')).toBe(builtIn.run('info all-registers'));
    expect(described.warnings).toEqual([]);
  },
);
