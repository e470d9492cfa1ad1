import { partialRegisters } from '../../arch/index.js';
import { ProcessCore } from '../../corefile/process-core.js';
import type { FileMapping } from '../../corefile/process-notes.js';
import { SegmentMemory, type LoadSegment } from '../../corefile/segment-memory.js';
import type { DumpedThread } from '../../corefile/threads.js';
import { ET, PF, PT } from '../../elf/constants.js';
import { ElfFile } from '../../elf/elf-file.js';
import { Memory } from '../../io/memory.js';
import { BufferSource } from '../../io/source.js';
import { openProcess } from '../../process/open-process.js';
import { Thread } from '../../unwind/thread.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import { RangeTable } from '../../util/sorted.js';
import { wordsOf } from '../containers/words.js';
import type { Kernel } from '../kernel.js';
import { VM, type Mapping } from '../mm/mappings.js';
import type { Task } from '../tasks.js';
import { describeMappings } from './task-process.js';
import { requireUserMemory, TaskMemory, type UserMemory } from './user-memory.js';

const ELF_HEADER_SIZE = 64;

/** The header of a 64-bit little-endian core with nothing in it. */
function emptyCore(name: string, machine: number): ElfFile {
  const header = Buffer.alloc(ELF_HEADER_SIZE);
  header.write('\x7fELF\x02\x01\x01', 'latin1');
  header.writeUInt16LE(ET.CORE, 16);
  header.writeUInt16LE(machine, 18);
  header.writeUInt32LE(1, 20);
  return new ElfFile(new BufferSource(header, name), () => undefined);
}

function segmentOf({ start, end, flags: allowed }: Mapping): LoadSegment {
  const flags = (allowed & VM.read ? PF.R : 0) | (allowed & VM.write ? PF.W : 0) | (allowed & VM.execute ? PF.X : 0);
  const place = { address: start, physicalAddress: 0n, memorySize: end - start, offset: 0, fileSize: 0, alignment: 1 };
  return { start, end, segment: { type: PT.LOAD, flags, ...place } };
}

/** Segments that claim no bytes, so that no file's initial data passes for a writable page that the dump lacks. */
class TaskSegments extends SegmentMemory {
  override readonly segments: RangeTable<LoadSegment>;

  constructor(
    elf: ElfFile,
    private readonly user: UserMemory,
  ) {
    super(elf);
    this.segments = new RangeTable(user.mappings().ranges.map(segmentOf));
  }

  override tryRead(address: bigint, length: number): Buffer | undefined {
    return attempt(() => this.user.readSome(address, length));
  }
}

function auxvOf(user: UserMemory): Map<number, bigint> {
  const words = wordsOf(user.mm.get('saved_auxv').value.bytes());
  const auxv = new Map<number, bigint>();
  for (let i = 0; words[i] && i + 1 < words.length; i += 2) auxv.set(Number(words[i]), words[i + 1]);
  return auxv;
}

/** The core that a task would have dumped, so that its files are found in the same way as a process's. */
class TaskCore extends ProcessCore {
  override readonly auxv: ReadonlyMap<number, bigint>;
  override readonly mappings: RangeTable<FileMapping>;
  override readonly threads: readonly DumpedThread[];
  override readonly memory: SegmentMemory;

  constructor(kernel: Kernel, task: Task, user: UserMemory, registers: Record<string, bigint>) {
    super(emptyCore(kernel.dump.name, kernel.machine));
    this.auxv = auxvOf(user);
    this.memory = new TaskSegments(this.elf, user);
    this.mappings = new RangeTable(
      describeMappings(kernel, task).mappings.flatMap(({ start, end, offset, path, isDeleted }) =>
        path?.startsWith('/') ? [{ start: BigInt(start), end: BigInt(end), offset, path, isDeleted }] : [],
      ),
    );
    const file = partialRegisters(this.arch, registers);
    this.threads = [{ id: task.pid, signal: 0, blockedSignals: 0n, siginfo: undefined, registers: () => file }];
  }
}

/** The dump's pages, and then the files'. If both fail, the dump's reason is the one that helps. */
class UserMemoryWithFiles extends Memory {
  constructor(
    private readonly user: Memory,
    private readonly withFiles: Memory,
  ) {
    super(user);
  }

  readSome(address: bigint, length: number): Buffer {
    return attempt(() => this.withFiles.readSome(address, length)) ?? this.user.readSome(address, length);
  }
}

/** A task as a thread of its process, stopped where it last entered the kernel. */
export function userThreadOf(kernel: Kernel, task: Task): Thread {
  const user = requireUserMemory(kernel, task);
  const { arch } = kernel;
  const { stack } = task;
  if (!arch || !stack) throw new DebuggerError(`Task ${task.pid} has no saved registers.`);
  const core = new TaskCore(kernel, task, user, arch.userRegisters(kernel, task.object, stack.end));
  const [{ space, library, registers }] = openProcess(core, undefined, kernel.environment).threads;
  const memory = new TaskMemory(kernel.memory, () => new UserMemoryWithFiles(user, space.memory));
  // Whatever is above the bits that the page tables translate is a signature.
  const code = (pointer: bigint): bigint => BigInt.asUintN(kernel.memory.tables?.format.addressBits ?? 64, pointer);
  const options = { number: 0, id: task.pid, label: task.name, library, registers: () => registers };
  return new Thread({ ...space, memory, masks: { ...space.masks, code } }, options);
}
