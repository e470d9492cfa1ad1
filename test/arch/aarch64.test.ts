import { describe, expect, test } from 'vitest';
import { announceTarget } from '../../src/commands/session/announce.js';
import { TextOutput } from '../../src/commands/interpreter/text-output.js';
import { tagFaultOf } from '../../src/analysis/tag-fault.js';
import { Bytes } from '../support/bytes.js';
import type { NoteSpec, SegmentSpec } from '../support/elf-builder.js';
import { counting, note, openMachineCore } from '../support/machine-core.js';

const [SVE, SSVE, ZA, ZT] = [0x405, 0x40b, 0x40c, 0x40d];
const STATUS = new Bytes().u32(0x10, 0x1000000).build();

function withHeader(type: number, length: number, flags: number, payload: Buffer, statedSize = 16 + payload.length) {
  return note(type, new Bytes().u32(statedSize, 8768).u16(length, 256, flags, 0).raw(payload).build());
}

/** Each byte of zN is N, and of pN is 0x80 + N. */
function sveFormat(type: number, length: number, writer: 'kernel' | 'gdb' = 'kernel') {
  const out = new Bytes();
  for (let index = 0; index < 32; index++) out.raw(Buffer.alloc(length, index));
  for (let index = 0; index < 17; index++) out.raw(Buffer.alloc(length / 8, 0x80 + index));
  return withHeader(
    type,
    length,
    1,
    (writer === 'kernel' ? out.align(16).raw(STATUS).align(16) : out.raw(STATUS)).build(),
  );
}

const FPSIMD = Buffer.concat([Buffer.alloc(512, 3), STATUS], 528);
const open = (...notes: NoteSpec[]) => openMachineCore('aarch64', [{ notes }]);

describe('SVE', () => {
  test.each([16, 32, 48, 64, 128, 256].flatMap((length) => [[length, 'kernel'] as const, [length, 'gdb'] as const]))(
    'with %d-byte vectors as the %s writes it',
    (length, writer) => {
      const { print } = open(sveFormat(SVE, length, writer));
      expect(['$vg * 8', `$z31.b.u[${length - 1}]`, '$v7.b.u[15]', '/x $ffr[0]'].map(print)).toEqual([
        `${length}`,
        '31',
        '7',
        '0x90',
      ]);
      expect(['$fpsr', '$fpcr'].map(print)).toEqual(['[ IXC ]', '[ Len=0 Stride=0 RMode=0 FZ ]']);
    },
  );

  test('each thread has its own vector length', () => {
    const { run } = openMachineCore('aarch64', [{ notes: [sveFormat(SVE, 16)] }, { notes: [sveFormat(SVE, 64)] }]);
    expect(run('p sizeof $z0', 'thread 2', 'p sizeof $z0')).toMatch(/= 16\n[^]*= 64$/);
  });

  test('the FPSIMD format is widened with zeros, be it in the note or beside a bare header', () => {
    for (const notes of [
      [withHeader(SVE, 32, 0, FPSIMD)],
      [note(2, FPSIMD, 'CORE'), withHeader(SVE, 32, 0, Buffer.alloc(0))],
    ]) {
      expect(['$z1.b.u', '$p0', '$fpsr'].map(open(...notes).print)).toEqual([
        '{3 <repeats 16 times>, 0 <repeats 16 times>}',
        '{0, 0, 0, 0}',
        '[ IXC ]',
      ]);
    }
  });

  test.each([
    ['an older kernel', FPSIMD, 544],
    ['a kernel that miscounts', FPSIMD, 8],
    ['a recent kernel', Buffer.alloc(0), 16],
    ['GDB', Buffer.alloc(2192), 544],
  ])('the inactive note of %s is passed over in either mode', (_, payload, size) => {
    const za = withHeader(ZA, 64, 0, Buffer.alloc(0));
    const plain = open(sveFormat(SVE, 32), withHeader(SSVE, 64, 0, payload, size), za);
    const streaming = open(withHeader(SVE, 32, 0, payload, size), sveFormat(SSVE, 64), za);
    const questions = ['$vg', '$svg', '$svcr', '$z9.b.u[0]'];
    expect(questions.map(plain.print)).toEqual(['4', '8', '[ ]', '9']);
    expect(questions.map(streaming.print)).toEqual(['8', '8', '[ SM ]', '9']);
    expect([...plain.warnings, ...streaming.warnings]).toEqual([]);
  });

  test('a note with an impossible length is reported, and the v registers stay', () => {
    const { print, warnings } = open(note(2, FPSIMD, 'CORE'), withHeader(SVE, 24, 1, Buffer.alloc(900)));
    expect(['$v0.b.u[0]', '$z0'].map(print)).toEqual(['3', 'void']);
    expect(warnings.join()).toContain('NT_ARM_SVE has no valid vector length');
  });

  test('what a short note lacks is unavailable', () => {
    const { print } = open(note(SVE, sveFormat(SVE, 32).data.subarray(0, 100)));
    expect(['$z1.b.u[0]', '$z2', '$p0', '$fpsr'].map(print)).toEqual([
      '1',
      '<unavailable>',
      '<unavailable>',
      '<unavailable>',
    ]);
  });
});

describe('SME', () => {
  test('tiles take the rows of ZA in turn', () => {
    const { print } = open(sveFormat(SVE, 16), withHeader(ZA, 16, 0, counting(256)), note(ZT, counting(64, 1)));
    expect(['$svcr', '$za[2][3]', '$za0hb2[3]', '$za0vb3[2]', '$zt0[63]'].map(print)).toEqual([
      '[ ZA ]',
      '35',
      '35',
      '35',
      '64',
    ]);
    expect(print('/x $za1hs2')).toBe('{0x93929190, 0x97969594, 0x9b9a9998, 0x9f9e9d9c}');
    expect(print('/x $za1vs2')).toBe('{0x1b1a1918, 0x5b5a5958, 0x9b9a9998, 0xdbdad9d8}');
    expect(print('/x $za7d')).toBe(
      '{{0x7776757473727170, 0x7f7e7d7c7b7a7978}, {0xf7f6f5f4f3f2f1f0, 0xfffefdfcfbfaf9f8}}',
    );
  });

  test('the size field, and not the size of the note, tells that ZA is off', () => {
    expect(['$svcr', '$za[2][3]'].map(open(withHeader(ZA, 16, 0, counting(256), 16)).print)).toEqual(['[ ]', '0']);
  });
});

test('TPIDR2, FPMR, GCS and POR_EL0 come from their notes', () => {
  const words = (...values: bigint[]) => new Bytes().u64(...values).build();
  const { print } = open(
    note(0x401, words(1n, 2n)),
    note(0x40e, words(0x2aff004001n)),
    note(0x40f, words(7n)),
    note(0x410, words(5n, 0n, 0x9ff0n)),
  );
  expect(['/x $tpidr2', '/x $gcspr', '$por_el0'].map(print)).toEqual(['0x2', '0x9ff0', '7']);
  expect(print('$gcs_features_enabled')).toBe('[ PR_SHADOW_STACK_ENABLE PR_SHADOW_STACK_PUSH ]');
  expect(print('$fpmr')).toBe(
    '[ F8S1=E4M3 F8S2=E5M2 F8D=E5M2 OSM=MaxNormal OSC=Inf/NaN LSCALE=0 NSCALE=-1 LSCALE2=42 ]',
  );
  expect(open(note(0x40f, words(7n, 0n, 0n))).print('$por_el0')).toBe('void');
});

describe('pointer bits', () => {
  const masks = note(0x406, new Bytes().u64(0x7fn << 48n, 0x7fn << 48n).build());
  const segments = [
    { address: 0x10000n, data: counting(16, 1) },
    { address: 0xffff000000010000n, data: counting(16, 101) },
  ];

  test('are removed for memory access, with bit 55 choosing the half', () => {
    const { print } = openMachineCore('aarch64', [{ notes: [masks] }], segments);
    expect(['0xab35000000010000', '0x12b5000000010000'].map((pointer) => print(`/d *(char *)${pointer}`))).toEqual([
      '1',
      '101',
    ]);
  });

  test('stay on a pc that is no code address without them', () => {
    expect(openMachineCore('aarch64', [{ words: { 32: 0x4141414141414141n }, notes: [masks] }]).run('bt')).toMatch(
      /^#0 +0x4141414141414141 in/,
    );
  });
});

describe('MTE', () => {
  const MEMORY = { address: 0x10000n, data: Buffer.alloc(64) };
  const TAGS = { type: 0x70000002, address: 0x10000n, memorySize: 64, data: Buffer.from([0x21, 0x43]) };
  const POINTER = '(char *)0x0900000000010020';

  function openFault(code: number, tags: SegmentSpec = TAGS) {
    const siginfo = Buffer.concat([new Bytes().u32(11, 0, code, 0).u64(0x0900000000010020n).build()], 128);
    const opened = openMachineCore('aarch64', [{ notes: [note(0x53494749, siginfo, 'CORE')] }], [MEMORY, tags]);
    let greeting = '';
    const sink = { write: (text: string) => void (greeting += text) };
    announceTarget(opened.session, new TextOutput(sink, sink));
    return { ...opened, greeting };
  }

  test('the memory-tag commands', () => {
    const { run } = openFault(9);
    expect(
      run(
        `memory-tag print-logical-tag ${POINTER}`,
        `memory-tag print-allocation-tag ${POINTER} + 16`,
        `memory-tag with-logical-tag ${POINTER} 03`,
        'memory-tag check $',
        `memory-tag check ${POINTER}`,
      ).split('\n'),
    ).toEqual([
      '$1 = 0x9',
      '$2 = 0x4',
      '$3 = (void *) 0x300000000010020',
      'Memory tags for address 0x300000000010020 match (0x3).',
      'Logical tag (0x9) does not match the allocation tag (0x3) for address 0x900000000010020.',
    ]);
    expect(run('memory-tag print-allocation-tag 0x10040')).toBe(
      'Address 0x10040 not in a region mapped with a memory tagging flag.',
    );
    expect(run('memory-tag with-logical-tag 0 3')).toContain('should be 2 digits');
    expect(open().run('memory-tag check 0')).toContain('Memory tagging not supported');
  });

  test('x/m heads each granule, and print reports a mismatch unless told not to', () => {
    const { run } = openFault(9);
    expect(run(`x/4gxm ${POINTER}`).match(/<.*>/g)).toEqual([
      '<Allocation Tag 0x3 for range [0x900000000010020,0x900000000010030)>',
      '<Allocation Tag 0x4 for range [0x900000000010030,0x900000000010040)>',
    ]);
    expect(run(`p ${POINTER}`)).toMatch(/^Logical tag \(0x9\) does not match the allocation tag \(0x3\)\.\n\$/);
    expect(run('set print memory-tag-violations off', `p ${POINTER}`)).toMatch(/^\$/);
  });

  test('a fault is explained when the core opens', () => {
    const { greeting, session } = openFault(9);
    expect(greeting).toContain(
      'Segmentation fault\nMemory tag violation while accessing address 0x0900000000010020\nAllocation tag 0x3\nLogical tag 0x9.\n',
    );
    expect(tagFaultOf(session.requireTarget())).toEqual({
      kind: 'synchronous',
      address: '0x0900000000010020',
      logicalTag: 9,
      allocationTag: 3,
    });
    expect(openFault(8).greeting).toContain('Memory tag violation\nFault address unavailable.\n');
    expect(openFault(1).greeting).toContain('Segmentation fault.\n');
  });

  test('tags that the dump left out are an error, not zero', () => {
    const { run, greeting } = openFault(9, { ...TAGS, data: undefined });
    expect(run(`memory-tag print-allocation-tag ${POINTER}`)).toContain('left out of the core file');
    expect(greeting).toContain('Allocation tag unavailable\nLogical tag 0x9.');
  });
});
