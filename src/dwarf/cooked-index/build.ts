import { damageOf, DeflatedSource, partNotReached } from '../../codecs/deflated-source.js';
import type { ByteSource } from '../../io/source.js';
import { attempt, type Warn } from '../../util/errors.js';
import { loadModule } from '../../util/package-files.js';
import type { DwarfFile } from '../dwarf-file.js';
import { withScanner, type Scanner } from '../scanner/scanner.js';
import { isTypeUnit } from '../unit-header.js';
import type { Unit } from '../unit.js';
import type { Columns } from './columns.js';
import { OriginResolver } from './deferred-origins.js';
import { finishColumns } from './finish.js';
import { inheritLanguages, type UnitFacts } from './languages.js';
import { Merger } from './merge.js';
import { scanUnits, type PoolOptions } from './pool.js';
import type { ScanUnit } from './scan-input.js';
import { scanShard } from './scan-shard.js';
import type { UnitResult } from './shard.js';
import { placeOf, UnitList } from './unit-list.js';

export interface BuildOptions extends Pick<PoolOptions, 'workerFile' | 'patienceMs'> {
  /** Threads that scan, this one included. Undefined: as many as there are processors and the work repays. */
  readonly jobs?: number;
  readonly progress?: (fraction: number) => void;
}

export interface BuiltIndex {
  readonly columns: Columns;
  readonly units: readonly Unit[];
  /** False if a unit is damaged or a file is missing. */
  readonly isComplete: boolean;
}

/** Starting a worker and warming its code up takes as long as scanning this much. */
const BYTES_PER_THREAD = 96 * 2 ** 20;
const MAX_THREADS = 8;
const THREADS_WORTH_INFLATING_TWICE = 4;
const MOSTLY_REACHED = 0.25;
const MAX_DAMAGE_WARNINGS = 20;

function threadsFor(bytes: number): number {
  const repaid = Math.floor(bytes / BYTES_PER_THREAD);
  if (repaid < 2) return 1;
  return Math.min(repaid, MAX_THREADS, loadModule<typeof import('node:os')>('node:os').availableParallelism());
}

/** Threads can share a compressed section only as far as it has been inflated once, and that pass is one thread's. */
function isQuickerAlone(info: ByteSource, jobs: number | undefined): boolean {
  const left = partNotReached(info);
  if (left === 0) return false;
  return jobs ? jobs === 1 : threadsFor(info.size) < (left > MOSTLY_REACHED ? THREADS_WORTH_INFLATING_TWICE : 2);
}

function withHelpInflating({ underlying }: ByteSource, jobs: number | undefined, scan: () => void): void {
  const isRepaid = jobs === undefined && threadsFor(2 * underlying.size * partNotReached(underlying)) > 1;
  if (isRepaid && underlying instanceof DeflatedSource) underlying.withReadAhead(scan);
  else scan();
}

/** Scanning a unit shows which others belong with it, so it goes in rounds until no new unit turns up. */
class IndexBuilder {
  private readonly list: UnitList;
  private readonly merger: Merger;
  private readonly facts: UnitFacts[] = [];
  private readonly damaged = new Set<number>();
  private scanned = 0;
  private isComplete = true;
  private hasPackagedUnits = false;

  constructor(
    private readonly scanner: Scanner,
    private readonly file: DwarfFile,
    private readonly options: BuildOptions,
    private readonly withTypeUnits: boolean,
  ) {
    this.list = new UnitList(file);
    this.merger = new Merger(scanner);
  }

  /** Scans the file's units as they are found, since listing them first would inflate them all twice. */
  scanInOrder(): void {
    const shard = scanShard(this.scanner, this.discoverUnits());
    this.scanned = this.list.inputs.length;
    for (const result of this.merger.add([shard])) this.followUp(result);
  }

  build(roots: readonly Unit[]): BuiltIndex {
    const { scanner, list, merger, file } = this;
    for (const unit of roots) list.add(unit);
    this.scanNewUnits();
    if (merger.hasPending)
      new OriginResolver(scanner, merger, list, () => this.scanNewUnits(), this.warnOnce).resolveAll();
    const unreported = this.damaged.size - MAX_DAMAGE_WARNINGS;
    if (unreported > 0) file.warn(`${file.name}: ${unreported} more units are damaged`);
    const merged = merger.finish();
    inheritLanguages(merged, this.facts);
    const columns = finishColumns(scanner, merged, file.sections.str);
    const namesProblem = file.sections.str && merger.count ? damageOf(file.sections.str) : undefined;
    if (namesProblem) file.warn(namesProblem);
    return { columns, units: list.units, isComplete: this.isComplete && !namesProblem && !this.damaged.size };
  }

  private *discoverUnits(): Generator<ScanUnit> {
    const { file, list, options } = this;
    for (const unit of file.discoverInfoUnits()) {
      yield list.inputs[list.add(unit)];
      options.progress?.((unit.header.offset + unit.header.size) / file.section('info').size);
    }
  }

  private scanNewUnits(): void {
    const { list, options } = this;
    while (this.scanned < list.inputs.length) {
      const done = this.scanned;
      const units = list.inputs.slice(done);
      this.scanned = list.inputs.length;
      const shards = scanUnits(this.scanner, units, {
        ...options,
        workers: (options.jobs ?? threadsFor(units.reduce((sum, { header }) => sum + header.size, 0))) - 1,
        warn: this.file.warn,
        progress: (count) => options.progress?.((done + count) / this.scanned),
      });
      for (const result of this.merger.add(shards)) this.followUp(result);
    }
  }

  /** Of a supplementary file only the imported units count: the others belong to other programs. */
  private followUp({ number, problem, imports, language, isSkeleton }: UnitResult): void {
    const unit = this.list.units[number];
    const warn = this.warnOnce(number);
    if (problem) warn(problem);
    const imported = imports.flatMap((reference) => attempt(() => placeOf(reference, unit), warn)?.unit ?? []);
    if (imported.length < imports.length) this.isComplete = false;
    this.facts[number] = { unit, language, imports: imported.map((other) => this.list.add(other)) };
    if (isSkeleton) attempt(() => this.addSplit(unit), warn);
  }

  private addSplit(skeleton: Unit): void {
    const { full } = skeleton;
    if (full === skeleton) this.isComplete = false;
    this.list.add(full);
    if (full === skeleton || !this.withTypeUnits) return;
    for (const unit of full.file.units) if (isTypeUnit(unit.header)) this.list.add(unit);
    if (!this.hasPackagedUnits) for (const unit of this.file.links.packagedTypeUnits?.() ?? []) this.list.add(unit);
    this.hasPackagedUnits = true;
  }

  private readonly warnOnce =
    (unit: number): Warn =>
    (problem) => {
      if (this.damaged.has(unit)) return;
      if (this.damaged.add(unit).size <= MAX_DAMAGE_WARNINGS) this.file.warn(problem);
    };
}

/** Indexes all units of a file, and what they use of other files. */
export function buildIndex(file: DwarfFile, options: BuildOptions = {}): BuiltIndex {
  const { info, types } = file.sections;
  const built = withScanner((scanner) => {
    const begin = (): IndexBuilder => new IndexBuilder(scanner, file, options, true);
    const builder = begin();
    if (info && isQuickerAlone(info, options.jobs)) withHelpInflating(info, options.jobs, () => builder.scanInOrder());
    // What was scanned before the damage showed cannot be trusted either.
    return (info && damageOf(info) ? begin() : builder).build(file.units);
  });
  // A unit whose header is damaged is not listed at all.
  const listedBytes = file.units.reduce((sum, { header }) => sum + header.size, 0);
  return { ...built, isComplete: built.isComplete && listedBytes === (info?.size ?? 0) + (types?.size ?? 0) };
}

/** Indexes one unit, with the units that it imports or takes its declarations from. */
export function buildUnitIndex(unit: Unit): BuiltIndex {
  return withScanner((scanner) => new IndexBuilder(scanner, unit.file, { jobs: 1 }, false).build([unit]));
}
