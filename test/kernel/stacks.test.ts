import { describe, expect, test } from 'vitest';
import { Bytes } from '../support/bytes.js';
import { buildNotes } from '../support/elf-builder.js';
import { frameNames } from '../support/run.js';
import { BIAS, CPU_COUNT, FUNCTION_SIZE, type FakeKernel } from './fake-kernel.js';
import { addOrc, crashedKernel, FakeStack } from './scenes.js';

const USER_PC = 0x401000n;

function addCallFrames(kernel: FakeKernel, returnColumn: number, instructions: number[], names: string[]) {
  const entry = (body: Bytes) => kernel.callFrames.u32(body.align(4).length).raw(body.build());
  entry(new Bytes().u32(-1).u8(1, 0).uleb(1).sleb(-8).u8(returnColumn));
  for (const name of names)
    entry(
      new Bytes()
        .u32(0)
        .u64(kernel.fn(name) - BIAS, FUNCTION_SIZE)
        .raw(instructions),
    );
}

/** Opens the dump with CPU 1 crashed in these registers. */
function crashIn(kernel: FakeKernel, registers: Record<string, bigint>) {
  kernel.saveRegisters(1, 7, registers);
  const opened = kernel.open();
  const frames = [...(opened.session.thread?.stack ?? [])];
  const registerIn = (name: string, register: string) => {
    opened.run(`frame function ${name}`);
    return opened.run(`info registers ${register}`).split(/ {2,}/)[1];
  };
  return {
    ...opened,
    frames,
    registerIn,
    names: frames.map(({ name }) => name),
    stopReason: opened.session.thread?.stack.stopReason,
  };
}

describe('x86-64', () => {
  const interruptFrame = (pc: bigint, sp: bigint) => [pc, pc === USER_PC ? 0x33 : 0x10, 0x246, sp, 0x18];
  const pushRegisters = (stack: FakeStack, pc: bigint, rdi = 0n) =>
    stack.push(0, 0, 0, 0, stack.fp, ...Array<number>(9).fill(0), rdi, -1, ...interruptFrame(pc, stack.sp));

  test.each(['4.19', '6.1', '6.12', '7.3'] as const)(
    'the ORC of %s leads through a stack switch and an interrupt to user space',
    (release) => {
      const kernel = crashedKernel({ release });
      const task = new FakeStack(kernel);
      pushRegisters(task, USER_PC);
      task.callFrom('entry_SYSCALL_64');
      // Interrupted at its first instruction: the byte before belongs to another function.
      task.push(kernel.fn('vfs_read', 0x40));
      pushRegisters(task, kernel.fn('copy_page'), 0xabcn);
      task.callFrom('asm_interrupt');
      const irq = new FakeStack(kernel);
      irq.push(task.sp);
      irq.callFrom('run_on_irq_stack');
      const pc = kernel.fn('handler', 0x20);
      addOrc(kernel, {
        entry_SYSCALL_64: { kind: 'registers' },
        asm_interrupt: { kind: 'registers' },
        run_on_irq_stack: { kind: 'call', base: 'sp indirect', offset: 32 },
      });
      const { names, frames, registerIn, stopReason } = crashIn(kernel, irq.registers(pc));
      expect(names).toEqual([
        'handler',
        'run_on_irq_stack',
        'asm_interrupt',
        'copy_page',
        'vfs_read',
        'entry_SYSCALL_64',
      ]);
      expect(frames[1].method).toBe('orc');
      expect(registerIn('copy_page', 'rdi')).toBe('0xabc');
      expect(stopReason).toBeUndefined();
    },
  );

  test('entry code that has saved nothing yet leaves the registers to the interrupted frame', () => {
    const kernel = crashedKernel();
    const stack = new FakeStack(kernel).callFrom('startup');
    stack.push(...interruptFrame(kernel.fn('busy', 0x20), stack.sp));
    addOrc(kernel, { asm_nmi: { kind: 'interrupt frame' }, busy: { kind: 'call', base: 'bp', offset: 16 } });
    const { names, registerIn } = crashIn(kernel, { ...stack.registers(kernel.fn('asm_nmi', 0x20)), rdi: 5n });
    expect(names).toEqual(['asm_nmi', 'busy', 'startup']);
    expect(registerIn('busy', 'rdi')).toBe('0x5');
  });

  test("ORC finds the frame where the compiler's rules are wrong, and those still find the saved registers", () => {
    const kernel = crashedKernel();
    // CFA = rsp + 32; the return address and rbx are 8 and 24 bytes below it.
    addCallFrames(kernel, 16, [0x0c, 7, 32, 0x90, 1, 0x83, 3], ['pushes_in_asm']);
    const stack = new FakeStack(kernel).callFrom('startup').enter(kernel.fn('caller', 0x40), 0x77n);
    stack.push(0x246);
    addOrc(kernel, { pushes_in_asm: { kind: 'call', offset: 40 } });
    const { names, registerIn } = crashIn(kernel, { ...stack.registers(kernel.fn('pushes_in_asm', 0x20)), rbx: 1n });
    expect(names).toEqual(['pushes_in_asm', 'caller', 'startup']);
    expect(registerIn('caller', 'rbx')).toBe('0x77');
    expect(registerIn('startup', 'rbx')).toBe('<not saved>');
  });

  test('code that ORC has no rule for ends the stack instead of being guessed at', () => {
    const kernel = crashedKernel();
    addOrc(kernel, { vfs_write: { kind: 'undefined' } });
    expect(kernel.open().run('bt')).toMatch(/in vfs_write \(\)\nBacktrace stopped: ORC has no rule for this code$/);
  });

  test('a call through a null pointer has its caller', () => {
    const kernel = crashedKernel();
    const stack = new FakeStack(kernel).callFrom('startup');
    stack.push(kernel.fn('caller', 0x40));
    addOrc(kernel);
    expect(crashIn(kernel, stack.registers(0n)).names).toEqual([undefined, 'caller', 'startup']);
  });

  test('without ORC, frame pointers lead through saved registers', () => {
    const kernel = crashedKernel();
    const stack = new FakeStack(kernel).callFrom('startup', 'vfs_read');
    stack.fp = pushRegisters(stack, kernel.fn('busy', 0x20)) + 1n;
    stack.callFrom('asm_interrupt');
    const { names } = crashIn(kernel, stack.registers(kernel.fn('handler', 0x20)));
    expect(names).toEqual(['handler', 'asm_interrupt', 'busy', 'vfs_read', 'startup']);
  });

  test('a CPU in user space has one frame, and a chain that loops ends', () => {
    const kernel = crashedKernel();
    expect(crashIn(kernel, { pc: USER_PC, sp: 0x7ffc0000n, rbp: 0x7ffc0010n })).toMatchObject({
      names: [undefined],
      stopReason: undefined,
    });
    const stack = new FakeStack(kernel).callFrom('looping');
    kernel.words(stack.fp, stack.fp);
    expect(crashIn(kernel, stack.registers(kernel.fn('handler', 0x20))).stopReason).toContain('corrupt stack');
  });
});

describe('AArch64', () => {
  /** CFA = sp + 32, with x29, x30 and x19 from the bottom up. */
  const ORDINARY = [0x0c, 31, 32, 0x9d, 4, 0x9e, 3, 0x93, 2];

  test.each(['6.1', '7.3'] as const)(
    'in %s the stack leads through the interrupt stack and an exception',
    (release) => {
      const kernel = crashedKernel({ isArm: true, release });
      const task = new FakeStack(kernel).enter(0n).callFrom('el0t_64_sync');
      const saved = [
        0xabcn,
        ...Array<number>(28).fill(0),
        task.fp,
        kernel.fn('vfs_read', 0x40),
        task.sp,
        kernel.fn('memcpy', 8),
        0x3c5,
      ];
      task.fp = kernel.at('pt_regs', task.push(...saved, 0, 0, 0, 0, 0, 0), 'stackframe');
      task.enter(kernel.fn('el1h_64_irq', 0x40), 0x77n).callFrom('el1_interrupt');
      const irq = new FakeStack(kernel);
      irq.fp = task.fp;
      irq.callFrom('call_on_irq_stack');
      addCallFrames(kernel, 30, ORDINARY, ['handler', 'el1_interrupt', 'vfs_read']);
      const { names, registerIn, stopReason } = crashIn(kernel, irq.registers(kernel.fn('handler', 0x20)));
      expect(names).toEqual([
        'handler',
        'call_on_irq_stack',
        'el1_interrupt',
        'el1h_64_irq',
        'memcpy',
        'vfs_read',
        'el0t_64_sync',
      ]);
      expect([registerIn('el1h_64_irq', 'x19'), registerIn('memcpy', 'x0')]).toEqual(['0x77', '0xabc']);
      expect(stopReason).toBeUndefined();
    },
  );

  test('a CPU that was stopped in the vectors goes on from the link register', () => {
    const kernel = crashedKernel({ isArm: true });
    const stack = new FakeStack(kernel).enter(0n).callFrom('startup', 'panic');
    addCallFrames(kernel, 30, ORDINARY, ['delay', 'panic']);
    const registers = {
      ...stack.registers(kernel.fn('vectors', 0x80)),
      x30: kernel.fn('delay', 0x40),
      sp: stack.sp - 336n,
    };
    expect(crashIn(kernel, registers).names).toEqual(['vectors', 'delay', 'panic', 'startup']);
  });

  test('signed return addresses are followed', () => {
    const kernel = crashedKernel({ isArm: true });
    const signed = (name: string) => kernel.fn(name, 0x40) ^ (0x5a2bn << 48n);
    const stack = new FakeStack(kernel).enter(0n).enter(signed('startup')).enter(signed('caller'));
    addCallFrames(kernel, 30, ORDINARY, ['handler']);
    expect(crashIn(kernel, stack.registers(kernel.fn('handler', 0x20))).names).toEqual([
      'handler',
      'caller',
      'startup',
    ]);
  });
});

describe('CPUs', () => {
  const topFrames = (kernel: FakeKernel) => kernel.open().session.target?.threads.map(({ stack }) => stack.at(0)?.name);

  test('each is a thread, and the one that crashed is selected', () => {
    const { run } = crashedKernel().open();
    expect(run('info threads').split('\n').slice(1)).toEqual([
      expect.stringMatching(/^ {2}1 +CPU 0, pid 0 "swapper\/0" .* in halt0/),
      expect.stringMatching(/^\* 2 +CPU 1, pid 7 "worker" .* in panic/),
      expect.stringMatching(/^ {2}3 +CPU 2, pid 0 "swapper\/2" .* in halt2/),
    ]);
    expect(frameNames(run('bt'))).toEqual(['panic', 'vfs_write', 'startup']);
  });

  test('one that saved no registers does not shift the others', () => {
    const kernel = crashedKernel();
    kernel.status.delete(0);
    // Either idle CPU could have written the remaining note of pid 0.
    expect(topFrames(kernel)).toEqual([undefined, 'panic', undefined]);
    kernel.words(kernel.variable('crash_notes', 'long'), kernel.perCpuVariable('buffer', 'char[512]'));
    for (const [cpu, note] of kernel.status) kernel.write(kernel.perCpu('buffer', cpu), buildNotes([note]));
    expect(topFrames(kernel)).toEqual([undefined, 'panic', 'halt2']);
    expect(kernel.open().run('thread 1', 'bt')).toContain('no registers');
  });

  test("a hypervisor's notes are kept for CPUs that the panic took offline", () => {
    const kernel = crashedKernel();
    for (let cpu = 0; cpu < CPU_COUNT; cpu++) kernel.status.get(cpu)?.data.writeUInt32LE(cpu + 1, 32);
    kernel.words(kernel.addressOf('__cpu_online_mask'), 0b010);
    expect(topFrames(kernel)).toEqual(['halt0', 'panic', 'halt2']);
  });

  test("with crash_kexec_post_notifiers, the hypervisor's note stands in for the CPU that saved none", () => {
    const kernel = crashedKernel();
    kernel.words(kernel.variable('crash_notes', 'long'), kernel.perCpuVariable('buffer', 'char[512]'));
    kernel.write(kernel.perCpu('buffer', 2), buildNotes([kernel.status.get(0)!]));
    for (let cpu = 0; cpu < CPU_COUNT; cpu++) kernel.status.get(cpu)?.data.writeUInt32LE(cpu + 1, 32);
    expect(topFrames(kernel)).toEqual(['halt0', 'panic', 'halt0']);
  });
});
