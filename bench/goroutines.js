import { execFileSync, spawnSync } from 'node:child_process';
import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { batch } from './inputs.js';

const COUNT = 100_000;

/** The program and its core. The kernel's core_pattern must be "core". */
function crash(go, scratch) {
  const [program, core] = ['parked', 'parked.core'].map((name) => join(scratch, name));
  execFileSync(go, ['build', '-o', program, join(import.meta.dirname, 'parked.go')]);
  spawnSync('sh', ['-c', `ulimit -c unlimited; ./parked ${COUNT}`], { cwd: scratch });
  renameSync(join(scratch, 'core'), core);
  return [program, core];
}

/** The ID and the line of each goroutine in the program's function. */
function parked(output, tool) {
  const row =
    tool === 'ours' ? /^ +(\d+) .* main\.wait at .*:(\d+)$/gm : /Goroutine (\d+) - User: .*:(\d+) main\.wait /g;
  const found = [...output.matchAll(row)].map(([, id, line]) => `${id}:${line}`);
  return found.length === COUNT && found.sort().join();
}

export function goroutineRows({ go, delve }, scratch) {
  if (!go) return [];
  const files = crash(go, scratch);
  const script = join(scratch, 'goroutines.dlv');
  writeFileSync(script, 'goroutines\nexit\n');
  return [
    {
      title: '100,000 goroutines: `info goroutines`',
      args: [...batch('info goroutines'), ...files],
      peers: delve ? { Delve: [delve, 'core', ...files, '--allow-non-terminal-interactive', '--init', script] } : {},
      answer: parked,
    },
  ];
}
