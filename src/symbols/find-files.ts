import { readlinkSync, realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { DebuggerError, orUndefined } from '../util/errors.js';
import type { ElfFile } from '../elf/elf-file.js';
import { firstAcceptable, pathsByBuildId, pathsFromDebuginfod } from './debug-files.js';
import type { SymbolEnvironment } from './environment.js';

const MAX_LINKS = 40;

/** Follows links as if `root` were `/`: a container's absolute links must not lead to this machine's files. */
function resolveInRoot(root: string, path: string): string {
  const pending = path.split('/').reverse();
  let done = '/';
  for (let links = 0, part = pending.pop(); part !== undefined; part = pending.pop()) {
    const next = join(done, part);
    const target = links < MAX_LINKS ? orUndefined(() => readlinkSync(join(root, next))) : undefined;
    if (target === undefined) {
      done = next;
    } else {
      links++;
      if (isAbsolute(target)) done = '/';
      pending.push(...target.split('/').reverse());
    }
  }
  return join(root, done);
}

/** Where a path of the crashed machine is on this one. */
export function inSysroot(path: string, { settings: { sysroot } }: SymbolEnvironment): string {
  if (!sysroot || sysroot === '/' || !isAbsolute(path)) return path;
  const plain = join(sysroot, path);
  const confined = resolveInRoot(sysroot, path);
  const [plainFile, confinedFile] = [plain, confined].map((candidate) =>
    orUndefined(() => realpathSync.native(candidate)),
  );
  return plainFile === confinedFile ? plain : confined;
}

export interface WantedFile {
  /** Its paths on the crashed machine, best first. */
  readonly paths: readonly string[];
  readonly buildId: string | undefined;
  /** A file in whose folder it may have been put, such as the core. */
  readonly near?: string;
  /** Why a file is not the one that was loaded, if it is not. */
  objection(candidate: ElfFile): string | undefined;
}

function* candidatePaths({ paths, buildId, near }: WantedFile, environment: SymbolEnvironment): Generator<string> {
  const folders = [...environment.settings.solibSearchPath, ...(near && buildId ? [dirname(near)] : [])];
  yield* new Set([
    ...paths.map((path) => inSysroot(path, environment)),
    ...folders.flatMap((folder) => paths.flatMap((path) => [join(folder, basename(path)), join(folder, path)])),
  ]);
  if (!buildId) return;
  yield* pathsByBuildId(buildId, '', environment);
  yield* pathsFromDebuginfod(buildId, 'executable', environment);
  // A debug file has no code, but its symbols still name the frames.
  yield* pathsByBuildId(buildId, '.debug', environment);
  yield* pathsFromDebuginfod(buildId, 'debuginfo', environment);
}

/** The executable or library that a dump refers to. If there is none, the error says what to do. */
export function findLoadedFile(wanted: WantedFile, environment: SymbolEnvironment): ElfFile {
  const objections: string[] = [];
  const found = firstAcceptable(candidatePaths(wanted, environment), environment, wanted.objection, (problem) =>
    objections.push(problem),
  );
  if (found) return found;
  const build = wanted.buildId ? ` (build ID ${wanted.buildId})` : '';
  const problem = objections.at(0) ?? `Could not find ${wanted.paths.at(0) ?? 'the executable'}${build}.`;
  throw new DebuggerError(`${problem} Do you need "set sysroot" or "set solib-search-path"?`);
}
