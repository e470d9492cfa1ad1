// `npm run bench -- --help`: runs tsdbg-core and its peers in turn, checks their answers and reports median ratios.
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { comparisons } from './comparisons.js';
import { goroutineRows } from './goroutines.js';
import { heapRows } from './heap.js';
import { measure, median } from './measure.js';
import { pythonRows } from './python.js';
import { scalingRows, scanRows } from './scaling.js';
import { slabRows, slabScalingRows } from './slabs.js';

const OPTIONS = {
  vmlinux: 'an x86-64 kernel with DWARF',
  vmcore: 'a dump of that kernel',
  module: 'the file of a kernel module on the crashing stack',
  'oom-dumps': 'dumps of two sizes with full slabs, with a comma between (see bench/slabs.js)',
  'cxx-debug': 'a large C++ debug file',
  'cxx-type': 'a class in it (RGWRados)',
  program: 'a dynamically linked program',
  core: 'its core',
  'deep-program': 'a program whose stack overflowed',
  'deep-core': 'its core',
  sysroot: 'the libraries of those two programs',
  'debug-dir': "a folder with glibc's debug file under .build-id",
  server: 'a large C++ server, such as ceph-osd',
  'server-core': 'its core',
  'server-root': 'the folder with its libraries, and with their debug files under usr/lib/debug',
  sections: 'an executable with very many sections',
  gdb: 'the command that runs GDB',
  drgn: 'the command that runs a Python which has drgn',
  lldb: 'the command that runs LLDB',
  symbolizer: 'the command that runs llvm-symbolizer',
  go: 'the command that runs Go, for the row of goroutines',
  delve: 'the command that runs Delve',
  runs: 'runs of each (5)',
  only: 'a regular expression that picks rows',
};

const options = Object.fromEntries(Object.keys(OPTIONS).map((name) => [name, { type: 'string' }]));
const { values } = parseArgs({ options: { ...options, help: { type: 'boolean' } } });
if (values.help) {
  console.log(
    'A row runs if its files are given, against the peers that are given. The scaling rows need only a C compiler.',
  );
  for (const [name, meaning] of Object.entries(OPTIONS)) console.log(`  --${name.padEnd(14)}${meaning}`);
  process.exit(0);
}

const runs = Number(values.runs ?? 5);
const isPicked = ({ title }) => new RegExp(values.only ?? '').test(title);
const scratch = mkdtempSync(join(tmpdir(), 'tsdbg-core-bench-'));
const cache = join(scratch, 'cache');
/** A peer that takes longer than this is run once: its spread is small beside the ratio. */
const SLOW_PEER_SECONDS = 10;

function ours(args, input, isCold) {
  if (isCold) rmSync(cache, { recursive: true, force: true });
  const command = [process.execPath, join(import.meta.dirname, '..', 'dist', 'cli.js'), ...args];
  return measure(command, { input, scratch, env: { TSDBG_CACHE_DIR: cache } });
}

const summary = (samples) =>
  `${median(samples.map(({ seconds }) => seconds)).toFixed(2)} s, ${Math.round(Math.max(...samples.map(({ megabytes }) => megabytes)))} MB`;

function compare({ title, args, input, peers, answer }) {
  const samples = new Map([...Object.keys(peers), 'cold', 'warm'].map((name) => [name, []]));
  for (let run = 0; run < runs; run++) {
    for (const [name, command] of Object.entries(peers)) {
      const earlier = samples.get(name).at(0);
      samples.get(name).push(earlier?.seconds > SLOW_PEER_SECONDS ? earlier : measure(command, { input, scratch }));
    }
    samples.get('cold').push(ours(args, input, true));
    samples.get('warm').push(ours(args, input, false));
  }
  const expected = answer(samples.get('cold')[0].output, 'ours');
  for (const [name, taken] of samples) {
    const wrong = taken.find(({ output }) => !expected || answer(output, name in peers ? name : 'ours') !== expected);
    if (!wrong) continue;
    console.error(`${title}: the answer of "${name}" differs or is missing:\n${wrong.output.slice(0, 500)}`);
    process.exitCode = 1;
  }
  const [first] = Object.keys(peers);
  const cell = (name) => {
    const ratio =
      first && median(samples.get(name).map(({ seconds }, run) => seconds / samples.get(first)[run].seconds));
    const relative = ratio < 0.5 ? `${(1 / ratio).toFixed(1)} × faster` : `${ratio?.toFixed(2)} × its time`;
    return summary(samples.get(name)) + (first ? ` (${relative})` : '');
  };
  const others = Object.keys(peers).map((name) => `${name} ${summary(samples.get(name))}`);
  console.log(`| ${title} | ${others.join('; ')} | ${cell('cold')} | ${cell('warm')} |`);
}

function scale({ title, prepare }) {
  const variants = prepare();
  const samples = variants.map(() => []);
  for (let run = 0; run < runs; run++)
    variants.forEach(({ args, input }, i) => samples[i].push(ours(args, input, true)));
  variants.forEach(({ label, isRight }, i) => {
    if (samples[i].every(({ output }) => isRight(output))) return;
    console.error(`${title}, ${label}: wrong answer:\n${samples[i][0].output.slice(0, 500)}`);
    process.exitCode = 1;
  });
  console.log(`| ${title} | ${variants.map(({ label }, i) => `${label}: ${summary(samples[i])}`).join(' | ')} |`);
}

/** The time that indexing adds to a warm run when the cache has all but the index, with one job and with two. */
function scanWithJobs({ title, args, isRight }) {
  const timeOf = (jobs, isIndexed) => {
    for (const name of isIndexed ? [] : readdirSync(cache)) if (name.includes('-index.')) rmSync(join(cache, name));
    const { seconds, output } = ours(['--jobs', String(jobs), ...args], undefined, false);
    if (!isRight(output)) throw new Error(`${title}: wrong answer:\n${output.slice(0, 500)}`);
    return seconds;
  };
  ours(args, undefined, true);
  const rounds = Array.from({ length: runs }, () => {
    const [one, two, warm] = [timeOf(1, false), timeOf(2, false), timeOf(1, true)];
    return [one - warm, two - warm];
  });
  const [one, two] = [0, 1].map((i) => median(rounds.map((round) => round[i])).toFixed(2));
  const gain = median(rounds.map(([alone, shared]) => alone / shared)).toFixed(2);
  console.log(`| ${title} | 1: ${one} s | 2: ${two} s (${gain} × faster) |`);
}

try {
  console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}, medians of ${runs} runs\n`);
  console.log('| Work | Peers | Cold | Warm |\n| --- | --- | --- | --- |');
  [...comparisons(values, scratch), ...goroutineRows(values, scratch)].filter(isPicked).forEach(compare);
  slabRows(values).filter(isPicked).forEach(compare);
  pythonRows(values, scratch, isPicked).forEach(compare);
  console.log('\n| Work | Less | More |\n| --- | --- | --- |');
  [...scalingRows(values, scratch), ...heapRows(scratch), ...slabScalingRows(values)].filter(isPicked).forEach(scale);
  scanRows(values).filter(isPicked).forEach(scanWithJobs);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
