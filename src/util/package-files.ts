import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { lazy } from './lazy.js';

/** This code runs from src/ in tests and from a bundle at either of two depths in dist/. */
export const packageRoot: () => string = lazy(() => {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, 'package.json')) && folder !== dirname(folder)) folder = dirname(folder);
  return folder;
});

export function packageVersion(): string {
  return (JSON.parse(readFileSync(join(packageRoot(), 'package.json'), 'utf8')) as { version: string }).version;
}

/** The built file of workers/NAME.ts. */
export function workerPath(name: string): string {
  return join(packageRoot(), 'dist', 'workers', `${name}.js`);
}

/** Loads a CommonJS package or a built-in module at the moment it is needed, to keep it out of start-up. */
export function loadModule<T>(name: string): T {
  return createRequire(import.meta.url)(name) as T;
}
