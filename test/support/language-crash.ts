import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { openFiles, PROGRAMS, scratch } from './run.js';

/** `source` is a file or a folder among test/programs. */
export function buildGo(name: string, source: string, ...flags: string[]) {
  const [cwd, what] = source.endsWith('.go') ? [PROGRAMS, source] : [join(PROGRAMS, source), '.'];
  execFileSync('go', ['build', '-buildvcs=false', '-o', join(scratch, name), ...flags, what], { cwd });
  return join(scratch, name);
}

export function buildRust(name: string, ...flags: string[]) {
  execFileSync('rustc', ['--edition=2021', '-o', join(scratch, name), ...flags, 'holdings.rs'], { cwd: PROGRAMS });
  return join(scratch, name);
}

let count = 0;

/** Runs a program until it dumps core, and opens that. One that prints "ready" is sent SIGABRT. */
export async function crashOf(executable: string, how: string) {
  const cwd = join(scratch, `run-${++count}`);
  mkdirSync(cwd);
  const env = { ...process.env, GOTRACEBACK: 'crash' };
  const child = spawn('sh', ['-c', 'ulimit -c unlimited; exec "$@"', 'sh', executable, how], { cwd, env });
  let log = '';
  child.stderr.on('data', (text) => (log += text));
  child.stdout.on('data', (text) => String(text).includes('ready') && child.kill('SIGABRT'));
  await once(child, 'close');
  const files = { executable, core: join(cwd, readdirSync(cwd)[0]) };
  return { ...openFiles(files, { sysroot: '/' }), ...files, log };
}

export type LanguageCrash = Awaited<ReturnType<typeof crashOf>>;
