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
import { symbolListOf } from './module-kallsyms.js';
import { perCpuVariables, searchForBtf, searchForExports } from './recovered-data.js';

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

  /** Whether kallsyms has only code, so that the only variables known are the exported and the per-CPU ones. */
  get lacksData(): boolean {
    return this.checkForData() === false;
  }

  at(address: bigint): RuntimeSymbol | undefined {
    const symbol = this.kallsyms()?.at(address);
    // What follows `_etext` is then not part of it.
    return symbol && !symbol.isCode && symbol.address !== address && this.lacksData ? undefined : symbol;
  }

  named(name: string): readonly RuntimeSymbol[] {
    const listed = this.kallsyms()?.named(name) ?? [];
    return listed.length || !this.lacksData ? listed : this.recovered().named(name);
  }

  *all(): Generator<RuntimeSymbol> {
    yield* this.kallsyms()?.all() ?? [];
    if (this.lacksData) yield* this.recovered().all();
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
    const window = this.lacksData && this.window();
    if (window) return searchForBtf(window, memory, dumpName);
    const [start, end] = ['__start_BTF', '__stop_BTF'].map(findSymbol);
    return start === undefined || end === undefined ? undefined : readBtf(memory, start, Number(end - start), dumpName);
  }

  private readonly checkForData = lazy(() => this.kallsyms() && Boolean(this.kallsyms()?.named('init_task').length));

  private readonly recovered = lazy((): SymbolList => {
    const [window, btf] = [this.window(), this.btf()];
    const isInKallsyms = ({ name, address }: RuntimeSymbol): boolean => {
      const listed = this.at(address);
      return listed?.address === address && (listed.isCode || listed.name === name);
    };
    const exported = (window ? searchForExports(window) : []).filter((symbol) => !isInKallsyms(symbol));
    return symbolListOf([...exported, ...((btf && attempt(() => perCpuVariables(btf, exported))) ?? [])]);
  });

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
