import { Btf } from '../../btf/btf.js';
import { SHT } from '../../elf/constants.js';
import type { Memory } from '../../io/memory.js';
import type { ObjectFile } from '../../symbols/object-file.js';
import type { RuntimeSymbol, RuntimeSymbols } from '../../symbols/runtime-symbols.js';
import { attempt, DebuggerError, type Warn } from '../../util/errors.js';
import { lazy } from '../../util/lazy.js';
import type { VmcoreInfo } from '../vmcoreinfo.js';
import { searchForKallsyms, statedKallsyms } from './find-kallsyms.js';
import { ImageWindow } from './image-window.js';
import { readKallsyms, type SymbolList } from './kallsyms.js';

const MAX_BTF_SIZE = 2 ** 27;

export function readBtf(memory: Memory, address: bigint, size: number, name: string, base?: Btf): Btf {
  if (size < 0 || size > MAX_BTF_SIZE) throw new DebuggerError(`${name}: damaged BTF: it cannot take ${size} bytes`);
  return new Btf(memory.read(address, size), name, base);
}

interface Sources {
  readonly dumpName: string;
  readonly memory: Memory;
  readonly info: VmcoreInfo;
  readonly vmlinux: ObjectFile | undefined;
  readonly warn: Warn;
  /** By whatever means the kernel's symbols are known. */
  findSymbol(name: string): bigint | undefined;
}

/** The names and types that the kernel proper carries about itself. With a vmlinux, the names come from that. */
export class ImageSymbols implements RuntimeSymbols {
  constructor(private readonly sources: Sources) {}

  get hasNames(): boolean {
    return this.kallsyms() !== undefined;
  }

  at(address: bigint): RuntimeSymbol | undefined {
    return this.kallsyms()?.at(address);
  }

  named(name: string): readonly RuntimeSymbol[] {
    return this.kallsyms()?.named(name) ?? [];
  }

  all(): Iterable<RuntimeSymbol> {
    return this.kallsyms()?.all() ?? [];
  }

  readonly btf = lazy((): Btf | undefined =>
    attempt(
      () => this.btfInFile() ?? this.btfInMemory(),
      (problem) => this.sources.warn(`the kernel's BTF cannot be read. ${problem}`),
    ),
  );

  private btfInFile(): Btf | undefined {
    const elf = this.sources.vmlinux?.elf;
    const section = elf?.section('.BTF');
    return elf && section && section.type !== SHT.NOBITS
      ? new Btf(elf.sectionSource(section).readAll(), elf.name)
      : undefined;
  }

  private btfInMemory(): Btf | undefined {
    const { memory, dumpName, findSymbol } = this.sources;
    const [start, end] = ['__start_BTF', '__stop_BTF'].map(findSymbol);
    return start === undefined || end === undefined ? undefined : readBtf(memory, start, Number(end - start), dumpName);
  }

  private readonly window = lazy(() => ImageWindow.of(this.sources.memory, this.sources.info));

  private readonly kallsyms = lazy((): SymbolList | undefined => {
    const { memory, info, vmlinux, warn } = this.sources;
    const text = info.symbol('_stext');
    if (vmlinux || text === undefined) return undefined;
    const stated = statedKallsyms(info);
    const window = stated ? undefined : this.window();
    const problems: string[] = [];
    for (const places of stated ? [stated] : window ? searchForKallsyms(window) : []) {
      const list = attempt(
        () => readKallsyms(memory, places, text),
        (problem) => problems.push(problem),
      );
      if (list) return list;
    }
    if (problems.length) warn(problems[0]);
    return undefined;
  });
}
