// Compiles each folder of assembly/ to dist/wasm/NAME.wasm. Results are kept by a hash of their sources, since the
// compiler takes longer than all the rest of the build.
import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const SCRIPT = fileURLToPath(import.meta.url);
const ROOT = join(dirname(SCRIPT), '..');
const ASSEMBLY = join(ROOT, 'assembly');
const KEPT = join(ROOT, 'node_modules', '.cache', 'tsdbg-core-wasm');
const FLAGS = [
  '-O3',
  '--runtime',
  'stub',
  '--noAssert',
  '--enable',
  'simd',
  '--use',
  'abort=',
  '--debug',
  '--disableWarning',
  '201',
];

/** A file as the compiler sees it. Of one in src/ it sees the enums, so that both sides share their numbers. */
function sourceOf(path) {
  const text = readFileSync(path, 'utf8');
  // A decorator on a function is not TypeScript, and neither ESLint nor Prettier would read the file.
  if (path.startsWith(ASSEMBLY)) return text.replace(/^( *)\/\/ @inline$/gm, '$1@inline');
  const enums = Array.from(text.matchAll(/^export (?:const )?(enum [^]*?^\})/gm), ([, body]) => `export const ${body}`);
  // The compiler takes no reserved word for the name of a member.
  return enums.join('\n').replace(/^ {2}import =/gm, '  import_ =');
}

/** The entry's source and those of all that it imports, by path. */
function sourcesOf(entry) {
  const sources = new Map([[entry, sourceOf(entry)]]);
  for (const [path, text] of sources) {
    for (const [, specifier] of text.matchAll(/ from '(\.[^']+)'/g)) {
      const imported = resolve(dirname(path), `${specifier}.ts`);
      if (!sources.has(imported)) sources.set(imported, sourceOf(imported));
    }
  }
  return sources;
}

async function compile(name, sources) {
  const { default: asc } = await import('assemblyscript/asc');
  let binary;
  const { error, stderr } = await asc.main([`assembly/${name}/index.ts`, '-o', 'out.wasm', ...FLAGS], {
    readFile: (path) => sources.get(resolve(ROOT, path)) ?? null,
    writeFile: (_, contents) => void (binary = contents),
    listFiles: () => [],
  });
  if (error) throw new Error(`assembly/${name} does not compile:\n${stderr}`);
  return binary;
}

export async function buildWasm() {
  const { version } = createRequire(import.meta.url)('assemblyscript/package.json');
  const output = join(ROOT, 'dist', 'wasm');
  for (const folder of [KEPT, output]) mkdirSync(folder, { recursive: true });
  const names = readdirSync(ASSEMBLY).filter((name) => existsSync(join(ASSEMBLY, name, 'index.ts')));
  for (const name of names) {
    const sources = sourcesOf(join(ASSEMBLY, name, 'index.ts'));
    const hash = createHash('sha256').update([version, readFileSync(SCRIPT), ...sources.values()].join('\0'));
    const kept = join(KEPT, `${name}-${hash.digest('hex').slice(0, 24)}.wasm`);
    if (!existsSync(kept)) {
      writeFileSync(`${kept}.${process.pid}`, await compile(name, sources));
      renameSync(`${kept}.${process.pid}`, kept);
    }
    const partial = join(output, `${name}.${process.pid}`);
    copyFileSync(kept, partial);
    renameSync(partial, join(output, `${name}.wasm`));
  }
}

/** As vitest's global setup: tests that run the sources need the modules too. */
export default buildWasm;
