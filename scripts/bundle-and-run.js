import { build } from 'esbuild';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';

/** Runs a tool of ours that is written in TypeScript. It needs dist/, for the workers. */
export async function bundleAndRun(entry, options = {}) {
  const outfile = join(dirname(entry), 'build', 'main.js');
  await import('./build.js');
  const format = { bundle: true, platform: 'node', format: 'esm', packages: 'external' };
  await build({ entryPoints: [entry], outfile, ...format, ...options });
  await import(pathToFileURL(outfile).href);
}
