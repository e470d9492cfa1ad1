// Builds dist/: the command, the library, the editors' protocols, the workers, the WebAssembly and (unless --no-types) the type declarations.
import { build } from 'esbuild';
import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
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
  const source = `(function (require, launcherImport, launcherUrl) {${body}})`;
  setFlagsFromString('--no-lazy');
  const script = new Script(source, { filename: 'tsdbg-core' });
  // Bytecode is accepted only under the flags that are set when it is saved.
  setFlagsFromString('--lazy');
  writeFileSync('dist/program.cjs', source);
  writeFileSync('dist/program.bytecode', await sealed(script.createCachedData()));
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
