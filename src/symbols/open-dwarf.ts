import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import type { Architecture } from '../arch/architecture.js';
import { AT } from '../dwarf/constants.js';
import { DwarfFile, type DwarfOptions } from '../dwarf/dwarf-file.js';
import { DwarfPackage } from '../dwarf/package.js';
import { isTypeUnit } from '../dwarf/unit-header.js';
import { splitIdOf, type Unit } from '../dwarf/unit.js';
import type { ElfFile } from '../elf/elf-file.js';
import { attempt } from '../util/errors.js';
import { lazy } from '../util/lazy.js';
import { cacheInflatedSections } from './cache/cached-sections.js';
import {
  buildIdObjection,
  firstAcceptable,
  pathsByBuildId,
  pathsFromDebuginfod,
  realDirectoryOf,
} from './debug-files.js';
import { dwarfSectionsOf, hasCodeAtZero } from './dwarf-sections.js';
import type { SymbolEnvironment } from './environment.js';

interface SupplementaryLink {
  readonly path: string;
  /** A build ID (dwz), or DWARF 5's checksum, which the other file's .debug_sup repeats. */
  readonly id: string;
}

function readDebugSup(elf: ElfFile): (SupplementaryLink & { isSupplementary: boolean }) | undefined {
  const bytes = elf.sectionBytes('.debug_sup');
  if (!bytes) return undefined;
  const cursor = elf.cursor(bytes, 2);
  return { isSupplementary: cursor.u8() !== 0, path: cursor.string(), id: cursor.bytes(cursor.uleb()).toString('hex') };
}

function supplementaryLinkOf(elf: ElfFile): SupplementaryLink | undefined {
  const altLink = elf.sectionBytes('.gnu_debugaltlink');
  if (altLink) {
    const cursor = elf.cursor(altLink);
    return { path: cursor.string(), id: cursor.bytes(cursor.remaining).toString('hex') };
  }
  const sup = readDebugSup(elf);
  return sup?.isSupplementary ? undefined : sup;
}

function named(path: string): string {
  return path ? ` "${path}"` : ', whose name is not recorded';
}

/** Opens the DWARF of `elf`, and finds the other files that it refers to when they are needed. */
class DwarfOpener {
  constructor(
    private readonly elf: ElfFile,
    private readonly programPath: string,
    private readonly arch: Architecture,
    private readonly environment: SymbolEnvironment,
  ) {}

  open(): DwarfFile {
    const { warn } = this.environment;
    return new DwarfFile({
      ...this.optionsFor(this.elf),
      hasCodeAtZero: hasCodeAtZero(this.elf),
      links: {
        supplementary: () => attempt(() => this.findSupplementary(), warn),
        splitUnit: (skeleton) => attempt(() => this.findSplitUnit(skeleton), warn),
        packagedTypeUnits: () => attempt(() => this.findPackage()?.typeUnits, warn) ?? [],
      },
    });
  }

  private optionsFor(elf: ElfFile, suffix: '' | '.dwo' = ''): DwarfOptions {
    const sections = dwarfSectionsOf(elf, this.arch.relocations, suffix);
    cacheInflatedSections(elf, sections, this.environment);
    return {
      name: elf.name,
      sections,
      littleEndian: elf.header.littleEndian,
      warn: this.environment.warn,
      isSplit: suffix === '.dwo',
    };
  }

  private *supplementaryPaths({ path, id }: SupplementaryLink): Generator<string> {
    const { sysroot, debugFileDirectories } = this.environment.settings;
    const folder = realDirectoryOf(this.elf.name);
    if (sysroot && isAbsolute(path)) yield join(sysroot, path);
    yield* new Set([resolve(folder, path), resolve(dirname(this.elf.name), path), join(folder, basename(path))]);
    const inDwzFolder = /\.dwz\/.*/.exec(path)?.[0];
    if (inDwzFolder) yield* debugFileDirectories.map((root) => join(root, inDwzFolder));
    yield* pathsByBuildId(id, '.debug', this.environment);
    yield* pathsFromDebuginfod(id, 'debuginfo', this.environment);
  }

  private findSupplementary(): DwarfFile | undefined {
    const link = supplementaryLinkOf(this.elf);
    if (!link) return undefined;
    const found = firstAcceptable(this.supplementaryPaths(link), this.environment, (candidate) =>
      readDebugSup(candidate)?.id === link.id ? undefined : buildIdObjection(candidate, link.id),
    );
    if (!found)
      this.environment.warn(`${this.elf.name}: could not find its supplementary debug file${named(link.path)}`);
    return found && new DwarfFile(this.optionsFor(found));
  }

  private readonly findPackage = lazy((): DwarfPackage | undefined => {
    const name = `${basename(this.programPath)}.dwp`;
    const folders = [dirname(this.programPath), realDirectoryOf(this.programPath), dirname(this.elf.name)];
    const paths = [...folders, ...this.environment.settings.debugFileDirectories].map((folder) => join(folder, name));
    const found = firstAcceptable([...paths, `${this.elf.name}.dwp`], this.environment, () => undefined);
    return found && new DwarfPackage(this.optionsFor(found, '.dwo'));
  });

  private findSplitUnit(skeleton: Unit): Unit | undefined {
    const id = splitIdOf(skeleton);
    const packaged = id === undefined ? undefined : this.findPackage()?.compileUnit(id);
    if (packaged) return packaged;

    const name = skeleton.root.string(AT.dwo_name) ?? skeleton.root.string(AT.GNU_dwo_name) ?? '';
    const { sysroot, debugFileDirectories } = this.environment.settings;
    const programFolder = realDirectoryOf(this.programPath);
    const recorded = resolve(programFolder, skeleton.compilationDirectory ?? '.', name);
    const nearby = [programFolder, '.', ...debugFileDirectories].flatMap((folder) => [
      resolve(folder, name),
      resolve(folder, basename(name)),
    ]);
    let unit: Unit | undefined;
    firstAcceptable(new Set([join(sysroot, recorded), recorded, ...nearby]), this.environment, (candidate) => {
      const { units } = new DwarfFile(this.optionsFor(candidate, '.dwo'));
      unit = units.find((split) => !isTypeUnit(split.header) && attempt(() => splitIdOf(split)) === id);
      return unit ? undefined : `"${candidate.name}" is from another build of ${this.programPath}, and is not used.`;
    });
    if (!unit) this.environment.warn(`${this.programPath}: could not find the split debug file${named(name)}`);
    return unit;
  }
}

export function openDwarf(
  elf: ElfFile,
  programPath: string,
  arch: Architecture,
  environment: SymbolEnvironment,
): DwarfFile {
  return new DwarfOpener(elf, programPath, arch, environment).open();
}
