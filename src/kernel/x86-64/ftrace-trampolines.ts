import { contains, type AddressRange } from '../../util/sorted.js';
import { perKernel, type KernelImage } from '../kernel-image.js';

const MAX_TRACERS = 2 ** 16;
const SAVES_REGISTERS = 1 << 2;

const trampolines = perKernel((kernel: KernelImage): (AddressRange & { original: bigint })[] => {
  const found: (AddressRange & { original: bigint })[] = [];
  const last = kernel.findSymbol('ftrace_list_end');
  const seen = new Set<bigint>();
  for (let next = last && kernel.word('ftrace_ops_list'); next && next !== last && !seen.has(next);) {
    if (seen.add(next).size > MAX_TRACERS) break;
    const tracer = kernel.object('ftrace_ops', next);
    const start = tracer.bigint('trampoline');
    const original = kernel.symbol(tracer.number('flags') & SAVES_REGISTERS ? 'ftrace_regs_caller' : 'ftrace_caller');
    found.push({ start, end: start + tracer.bigint('trampoline_size'), original });
    next = tracer.bigint('next');
  }
  return found;
});

/** Each user of ftrace gets a copy of its entry code, which has no ORC data but behaves as the original does. */
export function originalOfTrampoline(kernel: KernelImage, address: bigint): bigint | undefined {
  const copy = trampolines(kernel).find((range) => contains(range, address));
  return copy && copy.original + address - copy.start;
}
