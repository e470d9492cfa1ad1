import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'scripts/build-wasm.js',
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // Tests must neither touch the user's cache nor reach the user's servers.
    env: { TSDBG_CACHE_DIR: join(tmpdir(), 'tsdbg-core-test-cache'), DEBUGINFOD_URLS: '' },
  },
});
