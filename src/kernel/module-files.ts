import { readdirSync, type Dirent } from 'node:fs';
import { dirname, join } from 'node:path';
import { ElfFile } from '../elf/elf-file.js';
import { decompress, type Codec } from '../codecs/decompress.js';
import { attempt, DebuggerError } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import { BufferSource, FileSource, isRegularFile } from '../io/source.js';
import { buildIdObjection, pathsByBuildId, pathsFromDebuginfod, realDirectoryOf } from '../symbols/debug-files.js';
import { hasDebugInfo } from '../symbols/dwarf-sections.js';
import type { KernelImage } from './kernel-image.js';

/** A kernel's build tree has about 6,000 folders. */
const MAX_FOLDERS = 20_000;
const MAX_MODULE_SIZE = 2 ** 30;
const MODULE_FILE = /^(.+)\.ko(?:\.debug)?(?:\.(xz|zst|gz))?$/;
const CODECS: Readonly<Partial<Record<string, Codec>>> = { xz: 'xz', zst: 'zstd', gz: 'gzip' };

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

/** The module files under a folder, by module name. Links to folders, such as `build`, are not followed. */
function indexFolder(root: string, isRecursive: boolean): Map<string, string[]> {
  const paths = new Map<string, string[]>();
  const folders = [root];
  for (let i = 0; i < Math.min(folders.length, MAX_FOLDERS); i++) {
    for (const entry of entriesOf(folders[i])) {
      // The kernel turns the dashes of a file's name into underscores.
      const name = MODULE_FILE.exec(entry.name)?.[1].replaceAll('-', '_');
      if (entry.isDirectory()) {
        if (isRecursive && !entry.name.startsWith('.')) folders.push(join(folders[i], entry.name));
      } else if (name) {
        memoize(paths, name, () => []).push(join(folders[i], entry.name));
      }
    }
  }
  return paths;
}

/** Finds the files of one kernel's modules. A folder is listed once, and only if no earlier one had the file. */
export class ModuleFiles {
  private readonly indexes = new Map<string, Map<string, string[]>>();

  constructor(private readonly kernel: KernelImage) {}

  /** A file with debug information is preferred to a stripped one. */
  open(name: string, buildId: string | undefined): ElfFile {
    const { warn } = this.kernel;
    const objections: string[] = [];
    let stripped: ElfFile | undefined;
    for (const path of this.candidates(name, buildId)) {
      const elf = isRegularFile(path) ? attempt(() => this.openFile(path), warn) : undefined;
      const objection = elf && buildId && buildIdObjection(elf, buildId);
      if (objection) objections.push(objection);
      if (elf && !objection && hasDebugInfo(elf)) return elf;
      if (objection || stripped) elf?.close();
      else stripped = elf;
    }
    if (stripped) return stripped;
    objections.forEach((objection) => warn(objection));
    throw new DebuggerError(`No file was found for the module ${name}; try "set solib-search-path".`);
  }

  private openFile(path: string): ElfFile {
    const { environment } = this.kernel;
    const codec = CODECS[MODULE_FILE.exec(path)?.[2] ?? ''];
    if (!codec) return environment.openElf(path);
    const file = FileSource.open(path);
    try {
      const bytes = decompress(codec, file.readAll(), { atMost: MAX_MODULE_SIZE }, path);
      return new ElfFile(new BufferSource(bytes, path), environment.warn);
    } finally {
      file.close();
    }
  }

  private *candidates(name: string, buildId: string | undefined): Generator<string> {
    const { environment, image } = this.kernel;
    const under = (folder: string, isRecursive = true): string[] =>
      memoize(this.indexes, `${isRecursive} ${folder}`, () => indexFolder(folder, isRecursive)).get(name) ?? [];
    for (const folder of environment.settings.solibSearchPath) yield* under(folder);
    if (buildId) yield* pathsByBuildId(buildId, '.debug', environment);
    const home = image.object && realDirectoryOf(image.object.path);
    // A build tree has this list at its top. Any other folder that vmlinux is in may hold anything.
    if (home) yield* under(home, isRegularFile(join(home, 'modules.order')));
    for (const folder of this.releaseFolders(home)) yield* under(folder);
    if (buildId) yield* pathsFromDebuginfod(buildId, 'debuginfo', environment);
  }

  /** Where distributions install modules, also when their packages were only unpacked around vmlinux. */
  private releaseFolders(home: string | undefined): string[] {
    const { release, environment } = this.kernel;
    const { sysroot, debugFileDirectories } = environment.settings;
    // The release comes from the dump, and must not lead out of these folders.
    if (!release || !/^\w[^/]*$/.test(release)) return [];
    const roots = [...debugFileDirectories, '/'].flatMap((root) => (sysroot ? [join(sysroot, root), root] : [root]));
    const parents = [
      ...(home ? [join(dirname(home), 'lib/modules'), dirname(home)] : []),
      ...roots.flatMap((root) => [join(root, 'lib/modules'), join(root, 'usr/lib/modules')]),
    ];
    return parents.map((parent) => join(parent, release));
  }
}
