import { expect, it } from 'vitest';
import type { Frame } from '../../src/unwind/frame.js';
import { LocationContext } from '../../src/unwind/location-context.js';
import { crashOf } from '../support/linked-programs.js';
import { cannotCrash } from '../support/live-crash.js';
import { openCrash } from '../support/run.js';

it.skipIf(cannotCrash('gcc'))(
  "gives a caller the line of its call, not that of a header's row at the same address",
  () => {
    expect(crashOf('shared-row', 'gcc', '-g', 'shared-row.s').run('bt')).toMatch(/in main \(\) at caller.c:34$/);
  },
);

it('reads nothing by the stack pointer in the frame of a tail call', () => {
  const { session } = openCrash('ledger-O2');
  const [space, frame] = [session.requireTarget(), session.requireFrame()];
  const stackPointerIn = (isTailCall: boolean) => {
    const machine = Object.create(frame.machine, { isTailCall: { value: isTailCall } });
    const where = new LocationContext({ space, frame: { machine } as Frame }, frame.module!, () => 0n);
    return where.register(space.program.arch.dwarf.stackPointer, 8);
  };
  expect(stackPointerIn(false)).toBeGreaterThan(0n);
  expect(() => stackPointerIn(true)).toThrow('optimized out');
});
