import { addLog, addOrc, crashedKernel } from '../kernel/scenes.js';
import { buildElfDump } from '../support/dump-builder.js';
import { fixture, scratch, scratchFile } from '../support/run.js';
import { join } from 'node:path';

/** Hides this machine's libraries, and finds the fixtures' own. */
export const ISOLATION = [
  `set sysroot ${join(scratch, 'empty-root')}`,
  `set solib-search-path ${join(scratch, 'binaries')}`,
  'set debug-file-directory',
];

export function programCrash(name: string, core = `${name}.core`) {
  fixture('libaudit.so');
  return { program: fixture(name), coreFile: fixture(core) };
}

export function kernelCrash() {
  const kernel = crashedKernel();
  addOrc(kernel);
  addLog(kernel, ['Kernel panic - not syncing: test']);
  const program = scratchFile('vmlinux', kernel.vmlinux());
  return { program, coreFile: scratchFile('vmcore', buildElfDump(kernel.snapshot())) };
}
