import { defaultArchitecture } from '../src/arch/index.js';
import { Btf } from '../src/btf/btf.js';
import { ElfFile } from '../src/elf/elf-file.js';
import { hex } from '../src/io/bytes.js';
import { BufferSource } from '../src/io/source.js';
import { btfTypes } from '../src/types/btf-types.js';
import { offsetOf } from '../src/types/members.js';
import { typeName } from '../src/types/type-name.js';
import { sizeOf } from '../src/types/type.js';
import { attempt } from '../src/util/errors.js';
import { lazy } from '../src/util/lazy.js';
import { BusyKernel } from '../test/kernel/busy-kernel.js';
import type { FakeKernel } from '../test/kernel/fake-kernel.js';
import { addLog } from '../test/kernel/scenes.js';
import { hideKallsyms } from '../test/kernel/unstated-kallsyms.js';
import { sampleBtf } from '../test/support/btf-builder.js';
import { buildElfDump } from '../test/support/dump-builder.js';
import { mutateBytes, type Random, type Region } from './mutate.js';
import { runCommands, type Workspace } from './workspace.js';

const WORD = 8;
const QUESTIONS_PER_CASE = 4;
const NAME_QUESTIONS = [
  'bt',
  'info functions ^v',
  'p &init_task',
  'ps 30',
  'ptype struct mount',
  'info types ^m',
  'p NR_SHMEM',
];
const WALKER_QUESTIONS = [
  ...['info locks', 'report', 'ps -sort rss', 'info kernel', 'info meminfo', 'info heap', 'info heap objects widget'],
  ...['info heap $sp', 'info heap 0x500000', 'info mounts', 'info sockets', 'info proc', 'info proc files'],
  ...['info proc mappings', 'x/s 0x500000', 'bt -user -registers', 'walk $lx_current().mm->mm_mt'],
  'walk $lx_current().files->fdt->fd[0]->f_mapping->i_pages',
];

interface Sample {
  readonly core: string;
  readonly regions: readonly Region[];
  readonly questions: readonly string[];
}

/** Damages BTF, and reads all of its types. */
export function fuzzBtf(): (random: Random) => void {
  const samples = lazy(() => [true, false].map((littleEndian) => sampleBtf(littleEndian).btf.build()));
  return (random) => {
    const [original, arch] = [random.pick(samples()), defaultArchitecture()];
    const btf = attempt(() => new Btf(mutateBytes(original, [{ offset: 0, size: original.length }], random), 'btf'));
    if (!btf || !arch) return;
    const types = btfTypes(btf, arch);
    for (let id = 0; id <= btf.endId; id++) {
      attempt(() => [typeName(types.read(id)), sizeOf(types.read(id)), offsetOf(types.read(id), 'real')]);
    }
    attempt(() => [types.tagged('node'), types.enumerators('LOW'), types.typeOfSymbol('visit', true)]);
  };
}

/** The words of a part of the kernel's memory that are not zero, as places in its dump. */
function usedWords(dump: Buffer, area: FakeKernel['image'], start: bigint, end: bigint): Region[] {
  const { segments } = new ElfFile(new BufferSource(dump, 'vmcore'));
  const base = segments.find(({ physicalAddress }) => physicalAddress === BigInt(area.physical))?.offset ?? 0;
  const regions: Region[] = [];
  for (let at = Number(start - area.start); at < Number(end - area.start); at += WORD)
    if (area.data.readBigUInt64LE(at - (at % WORD))) regions.push({ offset: base + at, size: WORD });
  return regions;
}

function dumpTarget(workspace: Workspace, makeSamples: () => Sample[]): (random: Random) => void {
  const samples = lazy(makeSamples);
  return (random) => {
    const { core, regions, questions } = random.pick(samples());
    workspace.withFile(core, mutateBytes(workspace.bytesOf(core), regions, random), () => {
      const session = workspace.open(undefined, core);
      try {
        runCommands(session, ['task 30', ...Array.from({ length: QUESTIONS_PER_CASE }, () => random.pick(questions))]);
      } finally {
        session.close();
      }
    });
  };
}

/** Damages the BTF and the kallsyms in a dump, whether VMCOREINFO says where they are or they must be searched for. */
export function fuzzKernelNames(workspace: Workspace): (random: Random) => void {
  return dumpTarget(workspace, () =>
    [true, false].map((isStated) => {
      const kernel = new BusyKernel(isStated).finish();
      const start = isStated ? kernel.addressOf('__start_BTF') : hideKallsyms(kernel, () => true);
      const [core, dump] = [`names-${isStated}.vmcore`, buildElfDump(kernel.snapshot())];
      workspace.add(core, dump);
      return {
        core,
        regions: usedWords(dump, kernel.image, start, kernel.image.allocate(0)),
        questions: NAME_QUESTIONS,
      };
    }),
  );
}

/** Damages the locks, slabs, trees, files, mounts and sockets of a kernel that hung or ran out of memory. */
export function fuzzKernelWalkers(workspace: Workspace): (random: Random) => void {
  return dumpTarget(workspace, () =>
    [true, false].map((isNew) => {
      const busy = new BusyKernel(isNew);
      busy.hang();
      addLog(busy.kernel, [`Kernel panic - not syncing: ${isNew ? 'Out of memory' : 'hung_task: blocked tasks'}`]);
      const { image, heap } = busy.kernel;
      const dataEnd = image.allocate(0);
      const [core, dump] = [`walkers-${isNew}.vmcore`, buildElfDump(busy.finish().snapshot())];
      workspace.add(core, dump);
      const regions = [
        ...usedWords(dump, image, image.start, dataEnd),
        ...usedWords(dump, heap, heap.start, heap.allocate(0)),
      ];
      return { core, regions, questions: [...WALKER_QUESTIONS, `info heap ${hex(busy.widgets[5])}`] };
    }),
  );
}
