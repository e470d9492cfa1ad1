import { loadModule } from '../../util/package-files.js';

/** Three times V8's own. */
const OPTIMISING_BUDGET = 200_000;
/** A fifth of V8's own. */
const INLINED_BYTES = 200;

/**
 * Most runs end before optimised code would repay its compiling, so V8 is told to wait longer and to inline less.
 * Later versions have a quicker compiler for that stage, and would complain of the flag.
 */
export function tuneEngine(): void {
  if (!process.versions.v8.startsWith('11.3.')) return;
  const { setFlagsFromString } = loadModule<typeof import('node:v8')>('node:v8');
  setFlagsFromString(`--interrupt-budget=${OPTIMISING_BUDGET} --max-inlined-bytecode-size-cumulative=${INLINED_BYTES}`);
}
