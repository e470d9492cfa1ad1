import type { Architecture } from '../arch/architecture.js';
import { architectureOf } from '../arch/index.js';
import type { KernelDump } from '../corefile/kdump/kernel-dump.js';
import { ET } from '../elf/constants.js';
import type { ElfFile } from '../elf/elf-file.js';
import { machineName } from '../elf/names.js';
import { attempt, DebuggerError } from '../util/errors.js';
import type { SymbolEnvironment } from '../symbols/environment.js';
import { ObjectFile } from '../symbols/object-file.js';
import { Program } from '../symbols/program.js';
import { KERNEL_ARCHITECTURES } from './architectures.js';
import { perCpuTemplate } from './cpus.js';
import { Kernel } from './kernel.js';
import { locateKernel } from './locate.js';
import { VmcoreInfo } from './vmcoreinfo.js';
import { linkedAddress, requireSameBuild } from './vmlinux.js';
import type { KernelModule } from './modules.js';
import { KERNEL_HALF } from './unwinding.js';

const NULL_PAGE_SIZE = 4096n;
/** More than any kernel sets aside for its modules' per-CPU variables. */
const MODULE_RESERVE = 0x10000n;

function openVmlinux(elf: ElfFile, dump: KernelDump, environment: SymbolEnvironment): ObjectFile {
  if (dump.machine && elf.header.machine !== dump.machine) {
    throw new DebuggerError(
      `"${elf.name}" is for ${machineName(elf.header.machine)}, but "${dump.name}" is a dump of a kernel for ${machineName(dump.machine)}.`,
    );
  }
  const vmlinux = new ObjectFile(elf, environment);
  if (linkedAddress(vmlinux, '_stext') === undefined) {
    throw new DebuggerError(
      `"${dump.name}" is a dump of a Linux kernel, but "${elf.name}" is not a vmlinux file with symbols.`,
    );
  }
  return vmlinux;
}

/** QEMU names only x86 in a kdump-compressed header. Each kernel has its own way to say where its image is. */
function machineOf(dump: KernelDump): number {
  const info = new VmcoreInfo(dump.vmcoreinfo);
  const recognised = Object.entries(KERNEL_ARCHITECTURES).find(
    ([, arch]) => arch?.imageOffset(info, undefined) !== undefined,
  );
  return dump.machine || Number(recognised?.[0] ?? 0);
}

/** A kdump-compressed file has no ELF header, so the one that it would have had is made up. */
function architectureOfDump(machine: number, { memory: { littleEndian, pointerSize } }: KernelDump): Architecture {
  const none = { offset: 0, entrySize: 0, count: 0 };
  const tables = { segmentTable: none, sectionTable: none, sectionNamesIndex: 0 };
  return architectureOf({
    machine,
    littleEndian,
    pointerSize,
    type: ET.CORE,
    osAbi: 0,
    flags: 0,
    entry: 0n,
    ...tables,
  });
}

/** A per-CPU variable's own address is that of a template, which is freed once each CPU has its copy. */
function refusePerCpuTemplate(kernel: Kernel, modules: readonly KernelModule[]): void {
  const template = perCpuTemplate(kernel);
  if (!template || kernel.findSymbol('__per_cpu_offset') === undefined) return;
  // Those of modules follow it. Past the part of the image that was freed, their addresses are also those of live data.
  const limit = template.start ? (kernel.findSymbol('__init_end') ?? template.end) : KERNEL_HALF;
  const ends = modules.flatMap((module) => attempt(() => module.perCpuRange)?.end ?? []);
  const end = ends.reduce(
    (most, each) => (each > most && each <= limit && each - template.end < MODULE_RESERVE ? each : most),
    template.end,
  );
  // Where the template is at zero, its first page cannot be told from a null pointer.
  const range = { start: template.start || NULL_PAGE_SIZE, end };
  kernel.memory.refuse(range, "this is a per-CPU address: $lx_per_cpu gives one CPU's copy");
}

/** Opens the kernel in a dump, and adds it and its modules to a new program. A vmlinux of another build is refused. */
export function openKernel(dump: KernelDump, executable: ElfFile | undefined, environment: SymbolEnvironment): Kernel {
  const { warn } = environment;
  const given = executable && openVmlinux(executable, dump, environment);
  const machine = executable?.header.machine ?? machineOf(dump);
  const arch = KERNEL_ARCHITECTURES[machine];
  if (!arch) {
    warn(
      `${dump.name}: the page tables and tasks of ${machine ? machineName(machine) : 'unidentified'} kernels are not supported; ` +
        "only the registers, and the memory that the dump's own headers map, can be read.",
    );
  }
  const placement = locateKernel({ dump, arch, vmlinux: given }, warn);
  const { info, memory, bias } = placement;
  if (given && bias !== undefined) requireSameBuild(given, { name: dump.name, info, memory, bias });
  // With no bias, its symbols would name the wrong addresses.
  const vmlinux = bias === undefined ? undefined : given;
  const program = new Program(given?.arch ?? architectureOfDump(machine, dump));
  const kernel = new Kernel({ ...placement, dump, program, environment, vmlinux }, arch, machine);
  program.add(kernel.image);
  const modules =
    (vmlinux?.dwarf ?? kernel.symbols.btf()) &&
    attempt(
      () => kernel.modules,
      (problem) => warn(`the modules cannot be listed. ${problem}`),
    );
  program.add((modules ?? []).map(({ module }) => module));
  refusePerCpuTemplate(kernel, modules ?? []);
  return kernel;
}
