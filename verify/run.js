// `npm run verify -- [--programs N] [--seed N] [--gdb COMMAND] [--lldb COMMAND] [--all]`
import { join } from 'node:path';
import { bundleAndRun } from '../scripts/bundle-and-run.js';

await bundleAndRun(join(import.meta.dirname, 'main.ts'));
