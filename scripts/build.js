// Builds dist/: the command, the library, the editors' protocols, the workers, the WebAssembly and (unless --no-types) the type declarations.
import { build } from 'esbuild';
import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildWasm } from './build-wasm.js';

process.chdir(join(dirname(fileURLToPath(import.meta.url)), '..'));
rmSync('dist', { recursive: true, force: true });

// Each entry is one bundle: loading hundreds of small modules would cost more than most commands do.
const common = {
  bundle: true,
  platform: 'node',
  format: 'esm',
  target: 'node20',
  packages: 'external',
  outdir: 'dist',
};

async function sealed(bytecode) {
  const { outputFiles } = await build({ ...common, write: false, entryPoints: ['src/frontends/cli/bytecode.ts'] });
  const { sealBytecode } = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
  return sealBytecode(createRequire(import.meta.url), bytecode);
}

/** The command's code as one function, and its bytecode. src/frontends/cli/launch.ts runs them. */
async function buildProgram() {
  const options = { ...common, format: 'cjs', define: { 'import.meta.url': 'launcherUrl' }, write: false };
  const { outputFiles } = await build({ ...options, entryPoints: ['src/frontends/cli/main.ts'] });
  // A script that comes from bytecode has no `import()` of its own.
  const body = outputFiles[0].text.replace(/\bimport\(/g, 'launcherImport(');
  // Text that is all ASCII is loaded without being decoded.
  const ascii = body.replace(/[^\0-\x7f]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
  writeFileSync('dist/program.cjs', `(function (require, launcherImport, launcherUrl) {${ascii}})`);
  const cache = mkdtempSync(join(tmpdir(), 'tsdbg-core-build-'));
  const env = { ...process.env, TSDBG_CACHE_DIR: cache, DEBUGINFOD_URLS: '', NODE_EXTRA_CA_CERTS: undefined };
  spawnSync(process.execPath, ['scripts/record-bytecode.js'], { env, stdio: 'ignore' });
  rmSync(cache, { recursive: true });
  writeFileSync('dist/program.bytecode', await sealed(readFileSync('dist/program.bytecode')));
}

const workers = readdirSync('workers').map((file) => [`workers/${basename(file, '.ts')}`, `workers/${file}`]);
await Promise.all([
  buildWasm(),
  build({ ...common, entryPoints: { cli: 'src/frontends/cli/launch.ts' }, banner: { js: '#!/usr/bin/env node' } }),
  build({
    ...common,
    entryPoints: { index: 'src/index.ts', editors: 'src/frontends/editors.ts', ...Object.fromEntries(workers) },
  }),
]);
await buildProgram();
chmodSync('dist/cli.js', 0o755);

if (!process.argv.includes('--no-types')) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '-p', 'tsconfig.types.json'], { stdio: 'inherit' });
}
