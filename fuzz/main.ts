import { parseArgs } from 'node:util';
import { runInNewContext } from 'node:vm';
import { Random } from './mutate.js';
import { fuzzTargets } from './targets.js';
import { Workspace } from './workspace.js';

/** The fixtures are a few hundred kilobytes: anything near these limits is a hang or a trusted size field. */
const MAX_CASE_MS = 20_000;
const MAX_CASE_BYTES = 2 ** 29;

const { values } = parseArgs({
  options: {
    cases: { type: 'string', default: '100000' },
    seed: { type: 'string', default: '0' },
    only: { type: 'string', default: '' },
    'no-types': { type: 'boolean' },
  },
});

/** What went wrong, if anything did. */
function faultOf(run: () => void): string | undefined {
  const allocated = (): number => process.memoryUsage().arrayBuffers + process.memoryUsage().heapUsed;
  const before = allocated();
  try {
    runInNewContext('run()', { run }, { timeout: MAX_CASE_MS, displayErrors: false });
  } catch (error) {
    return String((error as Error).stack)
      .split('\n')
      .slice(0, 5)
      .join('\n');
  }
  return allocated() - before > MAX_CASE_BYTES ? 'a very large allocation' : undefined;
}

const workspace = new Workspace();
const targets = fuzzTargets(workspace).filter(({ name }) => name.includes(values.only));
const totalShare = targets.reduce((sum, { share }) => sum + share, 0);
const kinds = new Set<string>();
let [total, failed] = [0, 0];
for (const { name, share, run } of targets) {
  const count = Math.ceil((Number(values.cases) * share) / totalShare);
  const started = performance.now();
  for (let seed = Number(values.seed); seed < Number(values.seed) + count; seed++) {
    const fault = faultOf(() => run(new Random(seed)));
    if (fault === undefined) continue;
    failed++;
    const kind = fault.replace(/^.*\n/, '');
    if (!kinds.has(kind)) console.log(`npm run fuzz -- --only '${name}' --seed ${seed} --cases 1\n${fault}\n`);
    kinds.add(kind);
  }
  total += count;
  console.log(`${name}: ${count} cases in ${Math.round((performance.now() - started) / 1000)} s`);
}
workspace.remove();
console.log(`${total - failed} passed, ${failed} failed`);
process.exit(failed ? 1 : 0);
