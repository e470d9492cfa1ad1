import type { ProcessCore } from '../corefile/process-core.js';
import type { LoadSegment } from '../corefile/segment-memory.js';
import { PF } from '../elf/constants.js';
import type { ElfFile } from '../elf/elf-file.js';
import type { SymbolEnvironment } from '../symbols/environment.js';
import { Program } from '../symbols/program.js';
import type { AddressSpace } from '../unwind/address-space.js';
import { Thread, type ThreadLibrary } from '../unwind/thread.js';
import { lazy } from '../util/lazy.js';
import { linkRecordOf } from './glibc-scopes.js';
import { GoModules } from './go/go-module.js';
import { Goroutines } from './go/goroutines.js';
import { unwindGo } from './go/unwinder.js';
import { findJitModules } from './jit-modules.js';
import { muslErrnoAddress } from './musl-errno.js';
import { ProcessMemory } from './process-memory.js';
import { addProcessModules } from './process-modules.js';
import { findThreadLocal } from './thread-local.js';

export interface Process extends AddressSpace {
  readonly core: ProcessCore;
  readonly threads: readonly Thread[];
  readonly crashedThread: Thread | undefined;
  readonly goroutines: () => Goroutines | undefined;
}

const library: ThreadLibrary = { threadLocalAddress: findThreadLocal, errnoAddress: muslErrnoAddress };

/** A stack may be several segments, as one in .bss is. A guard page or a hole ends it. */
function isOneStackIn({ memory: { segments } }: ProcessCore): AddressSpace['isOneStack'] {
  const stackAt = (address: bigint): LoadSegment | undefined => {
    const load = segments.find(address);
    return load && load.segment.flags & PF.W ? load : undefined;
  };
  return (low, high) => {
    let load = stackAt(low);
    // An overflow has left the stack.
    if (!load) return undefined;
    while (load && load.end <= high) load = stackAt(load.end);
    return load !== undefined;
  };
}

export function openProcess(
  core: ProcessCore,
  executable: ElfFile | undefined,
  environment: SymbolEnvironment,
): Process {
  const program = new Program(core.arch);
  const masks = core.arch.addressMasks(core.elf.notes);
  const memory = new ProcessMemory(core, program, masks, environment);
  addProcessModules(core, program, memory, executable, environment);
  program.add(findJitModules(core, program, environment));
  program.linkRecord = linkRecordOf(core.memory, program);
  const mayHoldCode = (address: bigint): boolean => {
    const load = core.memory.segments.find(address);
    return load ? Boolean(load.segment.flags & PF.X) : core.mappings.find(address) !== undefined;
  };
  const go = new GoModules({ program, memory }, environment.warn);
  program.codeTablesOf = (module) => go.of(module)?.tables;
  const space: AddressSpace = {
    program,
    memory,
    masks,
    mayHoldCode,
    isOneStack: isOneStackIn(core),
    runtimeUnwinder: (frame) => unwindGo(go, frame),
  };
  const threads = core.threads.map(
    ({ id, siginfo, registers }, index) =>
      new Thread(space, { number: index + 1, id, label: `LWP ${id}`, siginfo, registers, library }),
  );
  const goroutines = lazy(() => {
    const runtime = go.main();
    return runtime && new Goroutines(space, threads, go, runtime, environment.warn);
  });
  return { ...space, threads, crashedThread: threads.at(0), core, goroutines };
}
