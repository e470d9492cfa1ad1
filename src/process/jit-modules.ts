import { MemorySource } from '../corefile/memory-source.js';
import type { ProcessCore } from '../corefile/process-core.js';
import { PF, SHT } from '../elf/constants.js';
import { ElfFile } from '../elf/elf-file.js';
import { alignUp, hex } from '../io/bytes.js';
import type { Memory } from '../io/memory.js';
import type { SymbolEnvironment } from '../symbols/environment.js';
import { Module } from '../symbols/module.js';
import { ObjectFile } from '../symbols/object-file.js';
import type { Program } from '../symbols/program.js';
import { attempt, DebuggerError, FormatError } from '../util/errors.js';

// GDB's JIT interface: a compiler keeps a list of ELF images that describe the code it has made.

const DESCRIPTOR = '__jit_debug_descriptor';
const VERSION = 1n;
const MAX_IMAGES = 100_000;
const MAX_IMAGE_BYTES = 2n ** 30n;
/** x86-64's vsyscall page and ARM's vectors page, which every process has. */
const KERNEL_PAGES = [0xffffffffff600000n, 0xffff0000n];

/** Executable memory that is no module's. Without any, no library need be opened to look for the list. */
function hasGeneratedCode({ memory }: ProcessCore, program: Program): boolean {
  return memory.segments.ranges.some(
    ({ start, segment }) => segment.flags & PF.X && !KERNEL_PAGES.includes(start) && !program.moduleAt(start),
  );
}

/** A library's symbols are read only if it has the name, since that may start a search for its debug file. */
function mayDefineDescriptor({ kind, object }: Module): boolean {
  const elf = object?.elf;
  const tables = elf?.sections.filter(({ type }) => type === SHT.STRTAB) ?? [];
  return kind === 'executable' || tables.some((table) => elf?.sectionSource(table).readAll().includes(DESCRIPTOR));
}

function descriptorsIn(module: Module): bigint[] {
  const symbols = mayDefineDescriptor(module) ? module.object?.minimalSymbols.named(DESCRIPTOR) : undefined;
  return (symbols ?? []).map(({ address }) => module.runtime(address));
}

/** `seen` has the entries of every list, since a copy of a descriptor leads to the same ones. */
function* imagesFrom(
  memory: Memory,
  descriptor: bigint,
  sizeOffset: bigint,
  seen: Set<bigint>,
): Generator<MemorySource> {
  const word = BigInt(memory.pointerSize);
  const first = memory.pointer(descriptor + 8n + word);
  if (memory.unsigned(descriptor, 4) !== VERSION || seen.has(first)) return;
  for (let entry = first; entry; entry = memory.pointer(entry)) {
    if (seen.has(entry)) throw new DebuggerError(`it loops at ${hex(entry)}`);
    if (seen.size === MAX_IMAGES) throw new DebuggerError(`it has more than ${MAX_IMAGES} entries`);
    seen.add(entry);
    const [start, size] = [memory.pointer(entry + 2n * word), memory.unsigned(entry + sizeOffset, 8)];
    if (size > MAX_IMAGE_BYTES) throw new DebuggerError(`the entry at ${hex(entry)} has a size of ${size} bytes`);
    yield new MemorySource(memory, start, Number(size), `<in-memory@${hex(start)}>`);
  }
}

/** The compiler has put the addresses of the running program into the image's headers. */
function moduleOf(source: MemorySource, program: Program, environment: SymbolEnvironment): Module {
  const object = new ObjectFile(new ElfFile(source, environment.warn), environment, ({ address }) => address);
  const { name, pointerSize } = program.arch;
  if (object.arch.name !== name) throw new FormatError(source.name, `it is for ${object.arch.name}, not ${name}`);
  // A section that was not loaded is still at 0. An image never hides a file.
  const ranges = object.ranges.filter(({ start }) => start && !program.moduleAt(start));
  return new Module({ kind: 'added', name: source.name, bias: 0n, ranges, pointerSize, open: () => object });
}

/** The code that JIT compilers have announced. Damage is a warning, and costs the image or the rest of the list. */
export function findJitModules(core: ProcessCore, program: Program, environment: SymbolEnvironment): Module[] {
  if (!hasGeneratedCode(core, program)) return [];
  // An entry is three pointers and then a 64-bit size.
  const sizeOffset = BigInt(alignUp(3 * core.arch.pointerSize, core.arch.abi.maxScalarAlignment ?? 8));
  const modules: Module[] = [];
  const seen = new Set<bigint>();
  const problems: string[] = [];
  const note = (problem: string): void => void problems.push(problem);
  for (const descriptor of program.modules.flatMap((module) => attempt(() => descriptorsIn(module)) ?? [])) {
    attempt(() => {
      for (const source of imagesFrom(core.memory, descriptor, sizeOffset, seen))
        attempt(() => modules.push(moduleOf(source, program, environment)), note);
    }, note);
  }
  if (problems.length) environment.warn(`${core.elf.name}: the list of JIT-compiled code is damaged: ${problems[0]}`);
  return modules;
}
