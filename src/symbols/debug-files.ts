import { realpathSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { ElfFile } from '../elf/elf-file.js';
import { alignUp } from '../io/bytes.js';
import { crc32Of } from '../codecs/crc32.js';
import { decompress } from '../codecs/decompress.js';
import { attempt } from '../util/errors.js';
import { BufferSource, isRegularFile } from '../io/source.js';
import { fetchFromDebuginfod } from './debuginfod/client.js';
import type { SymbolEnvironment } from './environment.js';

const MAX_MINI_DEBUG_INFO = 2 ** 28;

/** The first of the paths that holds an ELF file against which `objection` has nothing. Objections go to `report`. */
export function firstAcceptable(
  paths: Iterable<string>,
  environment: SymbolEnvironment,
  objection: (candidate: ElfFile) => string | undefined,
  report = environment.warn,
): ElfFile | undefined {
  for (const path of paths) {
    if (!isRegularFile(path)) continue;
    const candidate = attempt(() => environment.openElf(path), report);
    const problem = candidate && objection(candidate);
    if (candidate && !problem) return candidate;
    if (problem) report(problem);
    candidate?.close();
  }
  return undefined;
}

export function buildIdObjection(candidate: ElfFile, wanted: string): string | undefined {
  if (candidate.buildId === wanted) return undefined;
  return `"${candidate.name}" has build ID ${candidate.buildId ?? '(none)'} instead of ${wanted}, and is not used.`;
}

/** The debug folders, inside the sysroot and then outside it. */
function debugDirectories({ settings }: SymbolEnvironment): string[] {
  const { sysroot, debugFileDirectories } = settings;
  return debugFileDirectories.flatMap((folder) => (sysroot ? [join(sysroot, folder), folder] : [folder]));
}

/** Where the file with this build ID may be: `.debug` for debug files, nothing for links to executables. */
export function* pathsByBuildId(
  buildId: string,
  suffix: '.debug' | '',
  environment: SymbolEnvironment,
): Generator<string> {
  for (const folder of debugDirectories(environment)) {
    yield join(folder, '.build-id', buildId.slice(0, 2), buildId.slice(2) + suffix);
  }
}

/** Downloads only when it is reached, so it goes last among the candidates. */
export function* pathsFromDebuginfod(
  buildId: string,
  kind: 'debuginfo' | 'executable',
  environment: SymbolEnvironment,
): Generator<string> {
  const path = fetchFromDebuginfod(buildId, kind, environment);
  if (path) yield path;
}

/** The folder that a file really is in, with links followed. */
export function realDirectoryOf(path: string): string {
  try {
    return dirname(realpathSync.native(path));
  } catch {
    return dirname(resolve(path));
  }
}

function findByDebugLink(elf: ElfFile, environment: SymbolEnvironment): ElfFile | undefined {
  const link = elf.sectionBytes('.gnu_debuglink');
  if (!link) return undefined;
  const cursor = elf.cursor(link);
  const name = cursor.string();
  cursor.position = alignUp(cursor.position, 4);
  const crc = cursor.u32();
  const folders = [...new Set([dirname(resolve(elf.name)), realDirectoryOf(elf.name)])];
  const onTarget = folders.map((folder) => relative(resolve(environment.settings.sysroot || '/'), folder));
  const paths = [
    ...folders.flatMap((folder) => [join(folder, name), join(folder, '.debug', name)]),
    ...debugDirectories(environment).flatMap((root) => [...onTarget, '.'].map((folder) => join(root, folder, name))),
  ].filter((path) => path !== resolve(elf.name));
  return firstAcceptable(new Set(paths), environment, (candidate) => {
    // Equal build IDs prove the match without reading the whole file, and still hold after dwz or recompression.
    const matches =
      elf.buildId && candidate.buildId ? elf.buildId === candidate.buildId : crc32Of(candidate.source) === crc;
    return matches
      ? undefined
      : `the debug information found in "${candidate.name}" does not match "${elf.name}" (CRC mismatch).`;
  });
}

/** The separate debug file: by build ID, by .gnu_debuglink, or from a debuginfod server. */
export function findDebugFile(elf: ElfFile, environment: SymbolEnvironment): ElfFile | undefined {
  const { buildId } = elf;
  const withBuildId = (paths: (id: string) => Iterable<string>): ElfFile | undefined =>
    buildId
      ? firstAcceptable(paths(buildId), environment, (candidate) => buildIdObjection(candidate, buildId))
      : undefined;
  return (
    withBuildId((id) => pathsByBuildId(id, '.debug', environment)) ??
    attempt(() => findByDebugLink(elf, environment), environment.warn) ??
    withBuildId((id) => pathsFromDebuginfod(id, 'debuginfo', environment))
  );
}

/** The xz-compressed ELF file of symbols in .gnu_debugdata. */
export function readMiniDebugInfo(elf: ElfFile): ElfFile | undefined {
  return attempt(() => {
    const packed = elf.sectionBytes('.gnu_debugdata');
    const name = `${elf.name}, section .gnu_debugdata`;
    const bytes = packed && decompress('xz', packed, { atMost: MAX_MINI_DEBUG_INFO }, name);
    return bytes && new ElfFile(new BufferSource(bytes, name), elf.warn);
  }, elf.warn);
}
