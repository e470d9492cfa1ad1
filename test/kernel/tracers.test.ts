import { expect, test } from 'vitest';
import { frameNames } from '../support/run.js';
import type { FakeKernel } from './fake-kernel.js';
import { addOrc, crashedKernel, FakeStack } from './scenes.js';
import type { StructSpecs } from './structs.js';

type Note = (kernel: FakeKernel, task: bigint, key: bigint, address: bigint) => void;

const graphEntry = { ret: 'long', func: 'long', retp: 'long' };
const inList =
  (struct: string, head: string, keyName: string): Note =>
  (kernel, task, key, ret_addr) =>
    kernel.set('task_struct', task, { [head]: kernel.create(struct, { ret_addr, [keyName]: key }) });

const FORMS: [string, string, StructSpecs, Note][] = [
  [
    'a rethook',
    'arch_rethook_trampoline',
    { task_struct: { rethooks: 'long' }, rethook_node: { llist: 'long', ret_addr: 'long', frame: 'long' } },
    inList('rethook_node', 'rethooks', 'frame'),
  ],
  [
    "a task's kretprobe",
    '__kretprobe_trampoline',
    {
      task_struct: { kretprobe_instances: 'long' },
      kretprobe_instance: { llist: 'long', ret_addr: 'long', fp: 'long' },
    },
    inList('kretprobe_instance', 'kretprobe_instances', 'fp'),
  ],
  [
    'a kretprobe in the shared table',
    'kretprobe_trampoline',
    { kretprobe_instance: { hlist: 'hlist_node', ret_addr: 'long', task: 'long', fp: 'long' } },
    (kernel, task, fp, ret_addr) =>
      kernel.words(
        kernel.variable('kretprobe_inst_table', 'long[64]') + 40n,
        kernel.create('kretprobe_instance', { ret_addr, task, fp }),
      ),
  ],
  [
    "the graph tracer's array",
    'return_to_handler',
    { task_struct: { ret_stack: 'ftrace_ret_stack*', curr_ret_stack: 'int' }, ftrace_ret_stack: graphEntry },
    (kernel, task, key, address) =>
      kernel.set('task_struct', task, {
        ret_stack: kernel.words(kernel.heap.allocate(48), address, 0, key, 1, 0, 8),
        curr_ret_stack: 1,
      }),
  ],
  [
    "the graph tracer's words",
    'return_to_handler',
    { task_struct: { ret_stack: 'long*', curr_ret_stack: 'int' }, ftrace_ret_stack: graphEntry },
    (kernel, task, key, address) =>
      kernel.set('task_struct', task, {
        ret_stack: kernel.words(kernel.heap.allocate(64), address, 0, key, 0x1403, 1, 0, 8, 3),
        curr_ret_stack: 8,
      }),
  ],
];

function traced(isArm: boolean, [, trampoline, structs, note]: (typeof FORMS)[number], shift = 0n) {
  const kernel = crashedKernel({ isArm, structs });
  const stack = new FakeStack(kernel).enter(0n).callFrom('startup');
  const callersFp = stack.fp;
  stack.enter(kernel.fn(trampoline));
  note(kernel, kernel.tasks.worker, (isArm ? callersFp : stack.fp + 8n) + shift, kernel.fn('vfs_write', 0x40));
  kernel.saveRegisters(1, 7, { ...stack.registers(kernel.fn('panic', 0x20)), x30: kernel.fn('panic', 0x10) });
  if (!isArm) addOrc(kernel);
  return kernel.open().run('bt');
}

test.each(FORMS)('the return address that %s holds is put back', (...form) => {
  for (const isArm of [false, true]) expect(frameNames(traced(isArm, form))).toEqual(['panic', 'vfs_write', 'startup']);
});

test("another frame's record is not used", () => {
  expect(traced(false, FORMS[0], 64n)).toMatch(
    /^#0 .* panic \(\)\nBacktrace stopped: a tracer replaced the return address/,
  );
});

test('a trampoline of ftrace unwinds as the code that it is a copy of', () => {
  const kernel = crashedKernel({
    structs: { ftrace_ops: { next: 'long', flags: 'long', trampoline: 'long', trampoline_size: 'long' } },
  });
  const trampoline = kernel.moduleArea.allocate(0x100);
  const next = kernel.variable('ftrace_list_end', 'ftrace_ops');
  kernel.words(
    kernel.variable('ftrace_ops_list', 'long'),
    kernel.create('ftrace_ops', { next, flags: 4, trampoline, trampoline_size: 0x100 }),
  );
  const stack = new FakeStack(kernel).enter(0n).callFrom('startup');
  stack.push(...Array(7).fill(0), kernel.fn('vfs_write', 0x40));
  stack.fp = 1n;
  kernel.saveRegisters(1, 7, stack.enter(trampoline + 0x40n).registers(kernel.fn('panic', 0x20)));
  addOrc(kernel, { ftrace_regs_caller: { kind: 'call', offset: 64 } });
  expect(frameNames(kernel.open().run('bt'))).toEqual(['panic', '??', 'vfs_write', 'startup']);
});
