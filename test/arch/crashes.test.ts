import { describe, expect, test } from 'vitest';
import { squeezed } from '../support/machine-core.js';
import { fixture, fixtureBytes, frameNames, openCrash, openFiles, scratchFile } from '../support/run.js';

const BUILDS = ['x86_64', 'i386', 'aarch64', 'sve', 'arm', 'thumb', 'ppc64', 'ppc64le', 's390x', 'riscv64'];
const STACK = ['??', 'handler', '<signal handler called>', 'leaf', 'keeps', 'grows', 'main'];
const QUAD = '1.10000000000000000000000000000000008';
const X87 = '1.10000000000000000002';
const LONG_DOUBLES: Record<string, string> = {
  x86_64: X87,
  i386: X87,
  arm: '1.1000000000000001',
  thumb: '1.1000000000000001',
  ppc64: '1.1',
};
const PRESERVED: Record<string, string> = {
  x86_64: 'rbx',
  i386: 'ebx',
  aarch64: 'x19',
  sve: 'x19',
  riscv64: 's1',
  s390x: 'r7',
};
const SCRATCH: Record<string, string> = { x86_64: 'rax', i386: 'eax', aarch64: 'w1', sve: 'w1', riscv64: 'a1' };

/** With descriptors, a call through a null pointer faults before it is made. */
const stackOf = (build: string) => (build === 'ppc64' ? STACK.slice(1) : STACK);

/** The same program with its call frame information out of sight, and on request ARM's own tables too. */
function openWithoutCfi(build: string, keepsExidx = false) {
  const bytes = Buffer.from(
    fixtureBytes(`machine-${build}`)
      .toString('latin1')
      .replace(/\.(eh|debug)_frame/g, '.$1_xxxxx'),
    'latin1',
  );
  const exidx = bytes.subarray(0, 256).indexOf(Buffer.from([1, 0, 0, 0x70]));
  if (exidx >= 0 && !keepsExidx) bytes.writeUInt32LE(0, exidx);
  return openFiles({
    executable: scratchFile(`bare-${build}-${keepsExidx}`, bytes),
    core: fixture(`machine-${build}.core`),
  });
}

describe.each(BUILDS)('a crash on %s', (build) => {
  const { run, print } = openCrash(`machine-${build}`);

  test('unwinds a null call, a signal frame, a leaf and a frame of variable size', () => {
    expect(frameNames(run('bt'))).toEqual(stackOf(build));
  });

  test('reads integers, floats and a small struct from the registers that the signal saved', () => {
    run('frame function leaf');
    expect(['value', 'wide', 'narrow', 'tint'].map(print)).toEqual([
      '41',
      '3.75',
      '5',
      "{hue = -300, shade = 9 '\\t'}",
    ]);
    run('up');
    expect(print('small')).toBe('5');
  });

  test('gives an interrupted frame all of its registers, and its caller only the preserved ones', () => {
    const [preserved, scratch] = [PRESERVED[build] ?? (build.startsWith('ppc') ? 'r20' : 'r5'), SCRATCH[build] ?? 'r3'];
    run('frame function leaf');
    expect(print(`$${scratch}`)).toMatch(/^-?\d+$/);
    run('frame function grows');
    expect(print(`$${preserved}`)).toMatch(/^-?\d+$/);
    expect(print(`$${scratch}`)).toBe('<not saved>');
    expect(squeezed(run(`info registers ${scratch}`))).toBe(`${scratch} <not saved>`);
    expect(print('$pc')).toMatch(/^\(void \(\*\)\(\)\) 0x[0-9a-f]+ <grows\+\d+>$/);
  });

  test('knows the bit-field order, the long double and the thread-local storage', () => {
    expect(print('mode')).toBe('{urgent = 1, skew = -3, venue = 700}');
    expect(print('fee')).toBe(LONG_DOUBLES[build] ?? QUAD);
    expect(print('visits')).toBe('7');
  });

  test('finds the same frames and stack pointers from the code alone', () => {
    const bare = openWithoutCfi(build);
    expect(frameNames(bare.run('bt'))).toEqual(stackOf(build));
    for (const command of ['frame function keeps', 'frame function main']) {
      run(command);
      bare.run(command);
      expect(bare.session.frame?.method).not.toBe('cfi');
      expect(bare.print('$sp')).toBe(print('$sp'));
    }
  });

  test('relocates the debug sections of an object file', () => {
    const object = openFiles({ executable: fixture(`machine-${build}.o`) });
    expect(object.run('whatis grows', 'whatis mode')).toBe('type = int (int)\ntype = struct mode');
    const line = (text: string) => /^Line \d+/.exec(text)?.[0];
    expect(line(object.run('info line grows'))).toBe(line(run('info line grows')) ?? 'a line');
  });
});

test('PLT entries have the addresses and names that objdump gives them', () => {
  const entries = fixtureBytes('machine-plt.txt').toString().trim().split('\n');
  expect(entries).toHaveLength(2 * BUILDS.length);
  for (const [file, address, name] of entries.map((entry) => entry.split(' '))) {
    expect(openFiles({ executable: fixture(file) }).run(`info symbol ${address}`)).toMatch(`${name} in section`);
  }
});

test('ARM frames are unwound by .ARM.exidx, with the d registers that it saves', () => {
  const { run, print, session } = openWithoutCfi('arm', true);
  expect(frameNames(run('bt'))).toEqual(STACK);
  run('frame function main');
  expect(session.frame?.method).toBe('exidx');
  run('frame function keeps');
  expect(print('kept')).toBe('3.75');
});

test('a pointer to a Thumb function is odd, and names the function itself', () => {
  expect(openCrash('machine-thumb').print('(void (*)())((long)&grows | 1)')).toMatch(/0x[0-9a-f]*[13579bdf] <grows>$/);
});

test('ELFv1 code is named by dot symbols, and a function pointer goes through its descriptor', () => {
  const { run, print } = openCrash('machine-ppc64');
  expect(run('info symbol _start')).toMatch(/^\._start in section \.text/);
  expect(print('*(void (**)(int))&_start::action')).toMatch(/@0x[0-9a-f]+: 0x[0-9a-f]+ <handler>$/);
});

test('signed return addresses are stripped and marked', () => {
  expect(openCrash('machine-aarch64').run('bt')).toMatch(/0x00000000004[0-9a-f]{5} \[PAC\] in grows/);
});

test('an SVE frame and its vector variable are measured with the VG that the signal saved', () => {
  const { run, print } = openCrash('machine-sve');
  run('frame function leaf');
  const lanes = Number(print('$vg')) * 2;
  const from = (first: number) => `{${Array.from({ length: lanes }, (_, index) => first + index).join(', ')}}`;
  expect(lanes).toBeGreaterThan(4);
  expect(print('$z5.s.u')).toBe(from(10));
  run('up');
  expect(print('lanes')).toBe(from(1));
});

test('only the low half of a v register survives a call', () => {
  const { run, print } = openCrash('machine-aarch64');
  run('frame function keeps');
  expect(['$s8.f', '$d9.f'].map(print)).toEqual(['5', '3.75']);
  expect(print('$v8')).toBe('<not saved>');
});

test('$_siginfo has the layout of the word size', () => {
  for (const build of ['x86_64', 'i386']) {
    const { print } = openCrash(`machine-${build}`);
    expect(['sizeof $_siginfo', '$_siginfo.si_signo', '$_siginfo.si_code'].map(print)).toEqual(['128', '11', '1']);
    expect(print('$_siginfo._sifields._sigfault')).toBe('{si_addr = 0x0}');
  }
});
