import { loadModule } from '../util/package-files.js';

interface Elfy {
  readonly constants: Record<'machine' | 'osabi', Readonly<Record<number, string | undefined>>>;
}

/** Assigned after elfy's table was written. */
const NEWER_MACHINES: Readonly<Record<number, string | undefined>> = {
  94: 'xtensa',
  183: 'aarch64',
  243: 'riscv',
  247: 'bpf',
  252: 'csky',
  258: 'loongarch',
};

/** Names an e_machine value, for messages about files that we cannot read. */
export function machineName(machine: number): string {
  const name = NEWER_MACHINES[machine] ?? loadModule<Elfy>('elfy').constants.machine[machine];
  return name && !name.startsWith('unknown') ? name : `machine ${machine}`;
}

export function osAbiName(osAbi: number): string {
  return loadModule<Elfy>('elfy').constants.osabi[osAbi] ?? `OS ABI ${osAbi}`;
}
