// Compares the demangler with c++filt on every mangled symbol of some ELF files: demangle-accuracy.js FILE...
import { build } from 'esbuild';
import { execFileSync } from 'node:child_process';
import { basename, join } from 'node:path';

const SHOWN_DIFFERENCES = 5;
const RUST_NAME = /^_R|17h[0-9a-f]{16}E/;

/** The demangler is not part of the package's interface, so it is bundled from its source. */
async function loadDemangler() {
  const entry = join(import.meta.dirname, '../src/demangle/demangle.ts');
  const { outputFiles } = await build({ entryPoints: [entry], bundle: true, format: 'esm', write: false });
  return import(`data:text/javascript;base64,${Buffer.from(outputFiles[0].contents).toString('base64')}`);
}

function outputLines(command, args, input) {
  const output = execFileSync(command, args, { input, encoding: 'utf8', maxBuffer: Infinity, stdio: 'pipe' });
  return output.split('\n').slice(0, -1);
}

function mangledNames(file) {
  const symbols = [[], ['--dynamic']].flatMap((table) => outputLines('nm', [...table, '--format=just-symbols', file]));
  return [...new Set(symbols.map((symbol) => symbol.split('@')[0]).filter((name) => /^_[ZR]/.test(name)))];
}

/** Pairs of a name and c++filt's answer. By default c++filt refuses long names, and shows Rust's hashes. */
function referenceNames(names) {
  return [false, true].flatMap((isRust) => {
    const group = names.filter((name) => RUST_NAME.test(name) === isRust);
    const flags = ['--no-recurse-limit', ...(isRust ? ['--no-verbose'] : [])];
    return outputLines('c++filt', flags, group.map((name) => `${name}\n`).join('')).map((line, at) => [
      group[at],
      line,
    ]);
  });
}

function report(file, displayName) {
  const references = referenceNames(mangledNames(file));
  if (references.length === 0) return console.log(`${basename(file)}: no mangled symbols`);
  const start = process.cpuUsage();
  const results = references.map(([name, expected]) => ({ name, expected, actual: displayName(name) }));
  const { user, system } = process.cpuUsage(start);
  const unequal = results.filter(({ expected, actual }) => actual !== expected);
  const different = unequal.filter(({ name, expected }) => expected !== name);
  const exact = results.length - unequal.length;
  console.log(
    `${basename(file)}: ${results.length} names, ${exact} exact (${((100 * exact) / results.length).toFixed(3)}%), ` +
      `${unequal.length - different.length} that only c++filt rejects, ${different.length} different, ` +
      `${((user + system) / results.length).toFixed(1)} µs of CPU each`,
  );
  for (const { name, expected, actual } of different.slice(0, SHOWN_DIFFERENCES)) {
    console.log(`  ${name}\n    c++filt:    ${expected}\n    tsdbg-core: ${actual}`);
  }
}

const files = process.argv.slice(2);
if (files.length === 0) {
  console.error('usage: node bench/demangle-accuracy.js ELF-FILE...');
  process.exit(2);
}
const { displayName } = await loadDemangler();
for (const file of files) report(file, displayName);
