import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { batch } from './inputs.js';

/** The program and its core. The kernel's core_pattern must be "core". */
function crash(scratch, chunks) {
  const [program, core] = ['chunks', `chunks-${chunks}.core`].map((name) => join(scratch, name));
  if (!existsSync(core)) {
    execFileSync('cc', ['-g', '-O2', '-o', program, join(import.meta.dirname, 'chunks.c')]);
    spawnSync('sh', ['-c', `ulimit -c unlimited; ./chunks ${chunks}`], { cwd: scratch });
    renameSync(join(scratch, 'core'), core);
  }
  return [program, core];
}

/** Each row is our own run at two sizes. Beside the program's chunks there is the thread's cache. */
export function heapRows(scratch) {
  const row = (command, expected) => ({
    title: `Chunks in \`${command}\``,
    prepare: () =>
      [1_000_000, 10_000_000].map((chunks) => ({
        label: chunks.toLocaleString('en'),
        args: ['-iex', 'set debug-file-directory none', ...batch(command), ...crash(scratch, chunks)],
        isRight: (output) => output.includes(expected(chunks)),
      })),
  });
  return [
    row('info heap', (chunks) => ` bytes in ${chunks + 1} chunks`),
    row('info heap leaks', (chunks) => ` bytes in ${chunks / 100} chunks that nothing reaches`),
  ];
}
