import { expect, it } from 'vitest';
import { BusyKernel } from '../kernel/busy-kernel.js';
import { lacks } from '../support/programs.js';

it.skipIf(lacks('python3'))('reads user memory in the task that is selected now', () => {
  const { run } = new BusyKernel(true).open();
  const read = 'python print(int(gdb.parse_and_eval("*(char *)0x500000")))';
  expect(run('task clerk', read)).toMatch(/\n\d+$/);
  expect(run('task 0', read)).toContain('Cannot access memory at address 0x500000');
});
