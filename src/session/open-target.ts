import { isKernelDump } from '../corefile/kdump/open-dump.js';
import { ProcessCore } from '../corefile/process-core.js';
import { ET } from '../elf/constants.js';
import { ElfFile } from '../elf/elf-file.js';
import { openProcess } from '../process/open-process.js';
import { FormatError } from '../util/errors.js';
import { FileSource, type ByteSource } from '../io/source.js';
import type { SymbolEnvironment } from '../symbols/environment.js';
import { FileMemory } from '../symbols/file-memory.js';
import { Module } from '../symbols/module.js';
import { ObjectFile } from '../symbols/object-file.js';
import { Program } from '../symbols/program.js';
import { uncompressed } from './compressed-input.js';
import { openKernelTarget } from './open-kernel.js';
import type { Target } from './target.js';

/** Opens a file that the user named, be it a program or a dump, compressed or not. */
export function openInput(path: string, environment: SymbolEnvironment): ByteSource {
  return uncompressed(environment.own(FileSource.open(path)), environment);
}

/** Whether the file is a dump rather than a program. Throws if it is neither. */
export function isDump(source: ByteSource): boolean {
  return isKernelDump(source) || new ElfFile(source).header.type === ET.CORE;
}

/** A program with no dump: its variables have their initial values. */
export function openProgram(executable: ElfFile, environment: SymbolEnvironment): Target {
  const object = new ObjectFile(executable, environment);
  const { arch, path: name, ranges } = object;
  const program = new Program(arch);
  program.add(
    new Module({ kind: 'executable', name, bias: 0n, ranges, pointerSize: arch.pointerSize, open: () => object }),
  );
  return {
    program,
    memory: new FileMemory(program),
    masks: arch.addressMasks([]),
    threads: [],
    crashedThread: undefined,
  };
}

export function openDump(source: ByteSource, executable: ElfFile | undefined, environment: SymbolEnvironment): Target {
  if (isKernelDump(source)) return openKernelTarget(source, executable, environment);
  if (!isDump(source)) throw new FormatError(source.name, 'this is a program, not a core dump');
  return openProcess(new ProcessCore(new ElfFile(source, environment.warn)), executable, environment);
}
