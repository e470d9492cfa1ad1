// The folder that elfutils, GDB and LLDB share. An empty file there notes that no server had it.
import { existsSync, statSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { SHT } from '../../elf/constants.js';
import { ElfFile } from '../../elf/elf-file.js';
import { isRegularFile } from '../../io/source.js';
import { readLines } from '../../io/text-file.js';
import { attempt } from '../../util/errors.js';

const DEFAULT_MISS_S = 600;

function cacheFolder(): string {
  const { DEBUGINFOD_CACHE_PATH, XDG_CACHE_HOME } = process.env;
  if (DEBUGINFOD_CACHE_PATH) return DEBUGINFOD_CACHE_PATH;
  const older = join(homedir(), '.debuginfod_client_cache');
  return existsSync(older) ? older : join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'debuginfod_client');
}

export function cachePath(buildId: string, kind: string): string {
  return join(cacheFolder(), buildId, kind);
}

/** What keeps a file from being the whole one with this build ID, as in "the server sent …". */
export function flawOf(path: string, wanted: string): string | undefined {
  let isDamaged = false;
  const elf = attempt(() => ElfFile.open(path, () => (isDamaged = true)));
  if (!elf) return 'something that is not an ELF file';
  const { buildId, sections, source } = elf;
  const isShort = sections.some(({ type, offset, size }) => type !== SHT.NOBITS && offset + size > source.size);
  elf.close();
  if (isDamaged || isShort) return 'a truncated file';
  return buildId === wanted ? undefined : `a file with build ID ${buildId ?? '(none)'}`;
}

export function isRecentMiss(path: string): boolean {
  const status = isRegularFile(path) ? statSync(path, { throwIfNoEntry: false }) : undefined;
  if (status?.size !== 0) return false;
  const stated = parseInt(attempt(() => readLines(join(cacheFolder(), 'cache_miss_s')))?.at(0) ?? '', 10);
  return Math.max(0, Date.now() - status.mtimeMs) < 1000 * (Number.isNaN(stated) ? DEFAULT_MISS_S : stated);
}

export function noteMiss(path: string): void {
  try {
    // Another client may have fetched the file meanwhile, from other servers.
    if (!statSync(path, { throwIfNoEntry: false })?.size) writeFileSync(path, '', { mode: 0o600 });
  } catch {
    // The servers are then asked again next time.
  }
}
