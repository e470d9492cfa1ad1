import { spawnSync } from 'node:child_process';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** Of more than this only the end is kept, since a string has a largest size. */
const MAX_KEPT_OUTPUT = 2 ** 27;

export function median(numbers) {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Runs a whole process under GNU time, which knows its peak memory. `input` is a file for standard input. */
export function measure(command, { input, scratch, env = {} }) {
  const [outputPath, memoryPath] = ['output', 'memory'].map((name) => join(scratch, name));
  const stdio = [openSync(input ?? '/dev/null', 'r'), openSync(outputPath, 'w')];
  // Extra certificates slow every start of Node, and downloads would measure the network.
  const environment = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, DEBUGINFOD_URLS: '', ...env };
  const start = performance.now();
  const { error } = spawnSync('time', ['-f', '%M', '-o', memoryPath, ...command], {
    stdio: [...stdio, 'ignore'],
    env: environment,
  });
  const seconds = (performance.now() - start) / 1000;
  stdio.forEach((descriptor) => closeSync(descriptor));
  if (error) throw new Error('The benchmark needs GNU time on the PATH.', { cause: error });
  const kilobytes = Number(readFileSync(memoryPath, 'utf8').trim().split('\n').at(-1));
  const bytes = readFileSync(outputPath);
  return {
    seconds,
    megabytes: kilobytes / 1024,
    output: bytes.toString('latin1', Math.max(0, bytes.length - MAX_KEPT_OUTPUT)),
  };
}
