import { lstatSync, readdirSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { systemError } from '../../util/errors.js';

/** A file of the cache. Nothing else in the folder is ever counted or removed. */
export interface CacheEntry {
  readonly name: string;
  readonly bytes: number;
  readonly lastUsed: Date;
}

export const ENTRY_SUFFIX = '.tsdbg.sqlite';
/** An entry that is still being written ends in this instead. */
export const PARTIAL_SUFFIX = '.tsdbg.part';

const DEFAULT_LIMIT_MIB = 4096;
/** No writer takes this long, so it has been killed. */
const ABANDONED_AFTER_MS = 10 * 60 * 1000;

export function cacheFolder(): string {
  const { TSDBG_CACHE_DIR, XDG_CACHE_HOME } = process.env;
  return resolve(TSDBG_CACHE_DIR || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'tsdbg-core'));
}

/** The most bytes that the cache keeps. */
export function cacheLimit(): number {
  const given = Number(process.env.TSDBG_CACHE_MAX_MB || NaN);
  return Math.floor((Number.isFinite(given) && given >= 0 ? given : DEFAULT_LIMIT_MIB) * 2 ** 20);
}

/** The most recently used first. */
export function cacheEntries(): CacheEntry[] {
  const folder = cacheFolder();
  try {
    return readdirSync(folder)
      .filter((name) => name.endsWith(ENTRY_SUFFIX) || name.endsWith(PARTIAL_SUFFIX))
      .flatMap((name) => {
        // Another process may have removed it meanwhile.
        const status = lstatSync(join(folder, name), { throwIfNoEntry: false });
        return status?.isFile() ? [{ name, bytes: status.size, lastUsed: status.mtime }] : [];
      })
      .sort((a, b) => b.lastUsed.getTime() - a.lastUsed.getTime());
  } catch (error) {
    if (Object(error).code === 'ENOENT') return [];
    throw systemError(folder, error);
  }
}

/** A process that has the entry open can go on reading it. */
function remove({ name }: CacheEntry): void {
  const path = join(cacheFolder(), name);
  try {
    rmSync(path, { force: true });
  } catch (error) {
    throw systemError(path, error);
  }
}

/** Removes the entries that were used longest ago, until the rest fit the limit. */
export function trimCache(): void {
  let room = cacheLimit();
  for (const entry of cacheEntries()) {
    const isPartial = entry.name.endsWith(PARTIAL_SUFFIX);
    if (!isPartial) room -= entry.bytes;
    if (isPartial ? Date.now() - entry.lastUsed.getTime() > ABANDONED_AFTER_MS : room < 0) remove(entry);
  }
}

/** Returns what it removed. */
export function clearCache(): CacheEntry[] {
  const entries = cacheEntries();
  entries.forEach(remove);
  return entries;
}
