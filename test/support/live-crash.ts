import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { lacks } from './programs.js';
import { PROGRAMS, scratch } from './run.js';

const folder = join(scratch, 'built');

function dumpsHere() {
  const pattern = readFileSync('/proc/sys/kernel/core_pattern', 'utf8');
  return /^core[^/]*$/.test(pattern) && spawnSync('sh', ['-c', 'ulimit -c unlimited']).status === 0;
}

/** For `skipIf`. Where cores go is the machine's choice, so this may skip in CI too. */
export function cannotCrash(...compilers: string[]) {
  return process.arch !== 'x64' || lacks(...compilers) || !dumpsHere();
}

/** Runs a compiler among test/programs, and gives the path of what it made. */
export function build(name: string, compiler: string, ...args: string[]) {
  mkdirSync(folder, { recursive: true });
  // Clang leaves split debug files in the folder that it runs in.
  const cwd = args.includes('-gsplit-dwarf') ? join(scratch, 'programs') : PROGRAMS;
  if (cwd !== PROGRAMS) cpSync(PROGRAMS, cwd, { recursive: true });
  execFileSync(compiler, ['-w', '-o', join(folder, name), ...args], { cwd });
  return join(folder, name);
}

let count = 0;

/** Runs a command that crashes, in the folder of what has been built, and gives the path of its core. */
export function coreOf(...command: string[]) {
  const script = 'ulimit -c unlimited; ulimit -s 256; exec "$@"';
  spawnSync('sh', ['-c', script, 'sh', ...command], { cwd: folder, timeout: 30_000 });
  const name = readdirSync(folder).find((each) => each.startsWith('core'));
  if (!name) throw new Error(`${command.join(' ')} left no core`);
  const path = join(folder, `${++count}.core`);
  renameSync(join(folder, name), path);
  return path;
}
