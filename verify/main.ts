import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { messageOf } from '../src/util/errors.js';
import { buildRuntime, installedTools, isInstalled } from './compile.js';
import type { Failure } from './check.js';
import { gdbWitness, lldbWitness, sharedFailures } from './second-opinion.js';
import { verifySeed } from './verify.js';

const FAILURES_SHOWN = 4;
const LINE_WIDTH = 200;
const PROGRAMS_PER_PROGRESS_LINE = 100;

const { values: options } = parseArgs({
  options: {
    programs: { type: 'string', default: '2000' },
    seed: { type: 'string', default: '0' },
    gdb: { type: 'string', default: 'gdb' },
    lldb: { type: 'string', default: 'lldb' },
    /** Also show, and keep, the programs whose debug information is wrong. */
    all: { type: 'boolean' },
    'no-types': { type: 'boolean' },
  },
});

const [first, count] = [Number(options.seed), Number(options.programs)];
const tools = installedTools();
if (!Number.isSafeInteger(first) || !Number.isSafeInteger(count)) throw new Error('--seed and --programs take numbers');
if (!tools.compilers.length || !tools.linkers.length) throw new Error('this needs gcc or clang, and a linker');
const witnesses = [gdbWitness(options.gdb), lldbWitness(options.lldb)].filter(({ command }) => isInstalled(command));
if (witnesses.length < 2) console.log("Without both --gdb and --lldb, the compilers' mistakes may count as ours.");

const folder = mkdtempSync(join(tmpdir(), 'tsdbg-core-verify-'));
const runtime = buildRuntime(folder, tools.compilers[0]);
const totals = { programs: 0, frames: 0, values: 0, absences: 0, misdescribed: 0, sharedAnswers: 0, failed: 0 };

function show(label: string, failures: readonly Failure[]): void {
  const lines = new Set(failures.map(({ kind, text }) => `  ${label} ${kind}: ${text}`.slice(0, LINE_WIDTH)));
  for (const line of [...lines].slice(0, FAILURES_SHOWN)) console.log(line);
}

/** Whether the program's folder is worth keeping. */
function verify(seed: number): boolean {
  const { frames, values, absences, failures, command, crash } = verifySeed(seed, folder, runtime, tools);
  const shared = sharedFailures(witnesses, crash, failures);
  const ours = failures.filter((failure) => !shared.has(failure));
  totals.frames += frames;
  totals.values += values;
  // Even without optimisation, Clang describes some variables in no scope.
  const misled = [...shared].filter(({ kind }) => kind !== 'absence');
  totals.absences += absences + shared.size - misled.length;
  totals.sharedAnswers += misled.length;
  if (misled.length) totals.misdescribed++;
  if (ours.length) totals.failed++;
  if (!ours.length && !(options.all && misled.length)) return false;
  console.log(`seed ${seed}: ${command}`);
  show('wrong', ours);
  if (options.all) show('shared', misled);
  return true;
}

function summary(): string {
  const { programs, frames, values, absences, misdescribed, sharedAnswers, failed } = totals;
  const right = `${frames} frames, ${values} right values, ${absences} stated absences`;
  const shared = `${sharedAnswers} answers in ${misdescribed} programs that are wrong in GDB or LLDB too`;
  return `${programs} programs: ${right}, ${shared}; ${failed} failed`;
}

let isAnyKept = false;
for (let seed = first; seed < first + count; seed++) {
  try {
    if (verify(seed)) isAnyKept = true;
    else rmSync(join(folder, String(seed)), { recursive: true });
  } catch (error) {
    console.log(`seed ${seed}: ${messageOf(error)}`);
    totals.failed++;
    isAnyKept = true;
  }
  if (++totals.programs % PROGRAMS_PER_PROGRESS_LINE === 0 && totals.programs < count) console.log(summary());
}
console.log(summary());
if (isAnyKept) console.log(`Those shown are in ${folder}`);
else rmSync(folder, { recursive: true });
process.exit(totals.failed ? 1 : 0);
