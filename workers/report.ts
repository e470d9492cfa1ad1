import { workerData } from 'node:worker_threads';
import { readSharedDumps, type SharedWork } from '../src/api/report-pool.js';
import { commandHooks } from '../src/frontends/cli/report-hooks.js';

const work: SharedWork = workerData;
// The main thread has run the same commands, and shown what they print.
readSharedDumps(work, commandHooks(work.commands, { write: () => undefined }).prepare);
