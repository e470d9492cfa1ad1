// `npm run fuzz -- [--cases N] [--seed N] [--only TARGET]`
import { join } from 'node:path';
import { bundleAndRun } from '../scripts/bundle-and-run.js';

const alias = { vitest: join(import.meta.dirname, 'without-vitest.js') };
await bundleAndRun(join(import.meta.dirname, 'main.ts'), { alias });
