import { describe, expect, it } from 'vitest';
import { instructionAt } from '../../../src/session/disassembly.js';
import { buildElf, textSection } from '../../support/elf-builder.js';
import { openCrash, openFiles, scratchFile } from '../../support/run.js';

const withoutAddresses = (text: string) => text.replace(/0x[0-9a-f]{5,}/g, 'A');

/** An x86-64 program that holds only this code. */
function programOf(hex: string, address = 0x1000n) {
  const data = Buffer.from(hex.replace(/ /g, ''), 'hex');
  const elf = buildElf({ sections: [{ ...textSection(address, data.length), data }] });
  return openFiles({ executable: scratchFile(`code-${hex.slice(0, 40)}`, elf) });
}

describe('x/i', () => {
  it.each([
    ['x86_64', 'mov    %edi,(%rax)', 'call   A <leaf>'],
    ['i386', 'mov    %ecx,(%eax)', 'call   A <leaf>'],
    ['aarch64', 'str\tw0, [x2]', 'bl\tA <leaf>'],
    ['arm', 'str\tr0, [r3]', 'bl\tA <leaf>'],
    ['thumb', 'str\tr0, [r3]', 'bl\tA <leaf>'],
    ['ppc64', 'stw     r3,0(r9)', 'bl      A <leaf>'],
    ['ppc64le', 'stw     r3,0(r9)', 'bl      A <leaf+8>'],
    ['s390x', 'st\t%r2,0(%r1)', 'brasl\t%r14,A <leaf>'],
    ['riscv64', 'c.sw\ta0,0(a5)', 'jalr\tra,ra,-0x74'],
  ])('shows the faulting store and the call before it on %s', (machine, store, call) => {
    const { run } = openCrash(`machine-${machine}`);
    run('frame function leaf');
    expect(withoutAddresses(run('x/i $pc')).split(/<leaf\+\d+>:\t/)).toEqual(['=> A ', store]);
    run('up');
    expect(withoutAddresses(run('x/-1i $pc')).split(/<keeps\+\d+>:\t/)).toEqual(['   A ', call]);
  });

  it('makes the relative branches of RISC-V absolute', () => {
    const { run } = openCrash('machine-riscv64');
    expect(run('disassemble _start')).toMatch(/j\t0x\w+ <\w+\+\d+>/);
  });

  it('goes on where it stopped, and sets $_', () => {
    const { run } = openCrash('ledger-O0');
    expect(run('x/2i within_limit', 'x')).toBe(run('x/4i within_limit'));
    expect(withoutAddresses(run('p $_'))).toBe('$1 = (void (*)()) A <within_limit+8>');
  });

  it.each([
    ['89 f6', 'mov    %esi,%esi'],
    ['48 83 00 01', 'addq   $0x1,(%rax)'],
    ['d3 20', 'shll   %cl,(%rax)'],
    ['66 48 0f 7e c0', 'movq   %xmm0,%rax'],
    ['0f be 09', 'movsbl (%rcx),%ecx'],
    ['8b 44 19 08', 'mov    0x8(%rcx,%rbx,1),%eax'],
    ['f0 48 0f b1 37', 'lock cmpxchg %rsi,(%rdi)'],
    ['48 8d 05 f0 ff ff ff', 'lea    -0x10(%rip),%rax        # 0xff7'],
    ['c3', 'ret'],
  ])('spells %s as GDB does', (code, text) => {
    expect(programOf(code).run('x/i 0x1000')).toBe(`   0x1000:\t${text}`);
  });

  it('keeps kernel addresses unsigned', () => {
    const { run } = programOf('eb 10', 0xffffffff81000000n);
    expect(run('x/i 0xffffffff81000000')).toBe('   0xffffffff81000000:\tjmp    0xffffffff81000012');
  });

  it('tells bad code from code that is missing', () => {
    expect(programOf(`06 ${'90 '.repeat(16)}`).run('x/2i 0x1000')).toBe('   0x1000:\t(bad)\n   0x1001:\tnop');
    expect(programOf('90 e8 00').run('x/2i 0x1000')).toBe('   0x1000:\tnop\nCannot access memory at address 0x1003');
  });
});

describe('disassemble', () => {
  const { run, session } = openCrash('ledger-O0');

  it("lists the selected frame's function", () => {
    const lines = withoutAddresses(run('disassemble')).split('\n');
    expect(lines.slice(0, 2)).toEqual(['Dump of assembler code for function within_limit:', '   A <+0>:\tpush   %rbp']);
    expect(lines).toContain('   A <+11>:\tmov    0x2efa(%rip),%eax        # A <checks>');
    expect(lines.filter((line) => line.startsWith('=>'))).toEqual(['=> A <+47>:\tmov    0x8(%rax),%rdx']);
    expect(lines.slice(-2)).toEqual(['   A <+96>:\tret', 'End of assembler dump.']);
  });

  it('lists a range with its bytes', () => {
    expect(run('disassemble /r within_limit,+2')).toBe(run('disassemble /r within_limit, (char *) within_limit + 2'));
    expect(withoutAddresses(run('disassemble /r within_limit,+2')).split('\n').slice(0, 3)).toEqual([
      'Dump of assembler code from A to A:',
      '   A <within_limit+0>:\t55                 \tpush   %rbp',
      '   A <within_limit+1>:\t48 89 e5           \tmov    %rsp,%rbp',
    ]);
  });

  it('adds the source in the order of the code or of the lines', () => {
    const numbers = (flag: string) => run(`disassemble ${flag}`).match(/^\d+/gm)?.map(Number);
    expect(numbers('/s')).toEqual([24, 25, 26, 27, 19, 20, 27, 28]);
    expect(numbers('/m')).toEqual([19, 20, 21, 22, 23, 24, 25, 26, 27, 28]);
  });

  it("speaks Intel's syntax when asked", () => {
    expect(openCrash('ledger-O0').run('set disassembly-flavor intel', 'x/i $pc')).toContain(
      'mov    rdx,QWORD PTR [rax+0x8]',
    );
  });

  it.each([
    ['disassemble 0', 'No function contains specified address.'],
    ['disassemble /z', 'Invalid disassembly modifier.'],
    ['disassemble /ms', 'Cannot specify both /m and /s.'],
    ['disassemble 0,4', 'Dump of assembler code from 0x0 to 0x4:\nCannot access memory at address 0x0'],
  ])('refuses %s', (line, message) => expect(run(line)).toBe(message));

  it('gives one instruction as data', () => {
    const { pc } = session.requireFrame();
    const expected = {
      address: `0x${pc.toString(16)}`,
      symbol: 'within_limit+47',
      bytes: '488b5008',
      text: 'mov    0x8(%rax),%rdx',
    };
    expect(instructionAt(session, pc)).toEqual(expected);
  });
});
