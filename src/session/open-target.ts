import { isKernelDump } from '../corefile/kdump/open-dump.js';
import { ProcessCore } from '../corefile/process-core.js';
import { ET, PF } from '../elf/constants.js';
import { ElfFile } from '../elf/elf-file.js';
import { FormatError } from '../io/errors.js';
import { FileSource, type ByteSource } from '../io/source.js';
import type { SymbolEnvironment } from '../symbols/environment.js';
import { FileMemory } from '../symbols/file-memory.js';
import { Module } from '../symbols/module.js';
import { ObjectFile } from '../symbols/object-file.js';
import { ProcessMemory } from '../symbols/process-memory.js';
import { addProcessModules } from '../symbols/process-modules.js';
import { Program } from '../symbols/program.js';
import { Thread } from '../unwind/thread.js';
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

function openProcess(core: ProcessCore, executable: ElfFile | undefined, environment: SymbolEnvironment): Target {
  const program = new Program(core.arch);
  const masks = core.arch.addressMasks(core.elf.notes);
  const memory = new ProcessMemory(core, program, masks, environment);
  addProcessModules(core, program, memory, executable, environment);
  const mayHoldCode = (address: bigint): boolean => {
    const load = core.memory.segments.find(address);
    return load ? Boolean(load.segment.flags & PF.X) : core.mappings.find(address) !== undefined;
  };
  const space = { program, memory, masks, mayHoldCode };
  const threads = core.threads.map(
    ({ id, siginfo, registers }, index) =>
      new Thread(space, { number: index + 1, id, label: `LWP ${id}`, siginfo, registers }),
  );
  return { ...space, threads, crashedThread: threads.at(0), core };
}

export function openDump(source: ByteSource, executable: ElfFile | undefined, environment: SymbolEnvironment): Target {
  if (isKernelDump(source)) return openKernelTarget(source, executable, environment);
  if (!isDump(source)) throw new FormatError(source.name, 'this is a program, not a core dump');
  return openProcess(new ProcessCore(new ElfFile(source, environment.warn)), executable, environment);
}
