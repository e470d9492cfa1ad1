// `npm run fuzz -- [--cases N] [--seed N] [--only TARGET]`. Bundles the fuzzer, which is TypeScript, and runs it.
import { build } from 'esbuild';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

const outfile = join(import.meta.dirname, 'build', 'main.js');
await import('../scripts/build.js');
await build({
  entryPoints: [join(import.meta.dirname, 'main.ts')],
  outfile,
  bundle: true,
  platform: 'node',
  format: 'esm',
  packages: 'external',
  alias: { vitest: join(import.meta.dirname, 'without-vitest.js') },
});
await import(pathToFileURL(outfile).href);
