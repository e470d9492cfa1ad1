import { basename } from 'node:path';
import { threadName } from '../../analysis/locks/wording.js';
import { plainName } from '../../analysis/report/runtime-frames.js';
import type {
  CrashLocation,
  CrashReport,
  FolderReport,
  GoroutineGroup,
  InterpretedFrame,
  ReportFrame,
  ReportModule,
  ReportStack,
  ThreadGroup,
} from '../../analysis/report/types.js';
import { counted } from '../../util/counted.js';
import { oneLine } from '../../util/escape.js';
import { heapLine } from '../analysis/heap-text.js';
import { deadlockLines, deadlockTitle } from '../analysis/lock-text.js';
import { styled, type Output, type Text } from '../interpreter/output.js';
import { memorySections } from './memory-text.js';

/** How many of each fit one screen. */
const SCREEN = {
  users: 5,
  frames: 12,
  groups: 4,
  goroutines: 8,
  threads: 4,
  functions: 4,
  modules: 6,
  cores: 3,
  skipped: 5,
  warnings: 5,
};
const NAME_WIDTH = 72;
const MIN_FOLDED_FRAMES = 3;
const STATUS_WORDS: Readonly<Record<ReportModule['status'], string>> = {
  ok: '',
  'no-debug-info': 'no debug information',
  missing: 'MISSING',
  mismatched: 'MISMATCHED',
};

type Line = readonly Text[];

function levels(first: number, count: number): string {
  return `#${first}-${first + count - 1}`;
}

function interpretedLine({ language, function: name, file, line, count }: InterpretedFrame): Line {
  const rest = `${line === undefined ? '' : `:${line}`}${count ? `, ${count} times` : ''}`;
  return ['    ', styled('dim', `${language}: `), styled('function', name), ' at ', styled('file', file), rest];
}

/** Lays a report out, in full or cut to one screen. */
export class ReportPrinter {
  private wasCut = false;

  constructor(
    private readonly out: Output,
    private readonly isFull: boolean,
  ) {}

  crash(report: CrashReport): void {
    const { cause, followedBy, signature, thread, stack, location, instruction } = report;
    const subject =
      report.type === 'kernel' ? `Linux ${report.kernelRelease ?? ''}` : (report.commandLine ?? report.executable);
    const facts = [subject, report.pid === undefined ? '' : `pid ${report.pid}`, report.architecture, cause.signal];
    this.out.line(styled('title', cause.summary));
    if (followedBy) this.field('Then', oneLine(followedBy.summary));
    this.field('Dump', styled('file', report.core), oneLine(` (${facts.filter(Boolean).join(', ')})`));
    if (location) this.field('Where', ...this.place(location));
    if (location?.sourceLine !== undefined) this.field('Source', this.sourceText(location));
    if (instruction) this.field('Instruction', styled('address', instruction.address), `: ${instruction.text}`);
    if (report.type === 'process' && report.heap && ['snapshot', 'signal'].includes(cause.kind))
      this.field('Heap', heapLine(report.heap));
    this.field('Signature', signature.id, '  ', styled('dim', signature.text));
    for (const deadlock of report.locks?.deadlocks ?? [])
      this.section(
        deadlockTitle(deadlock),
        this.some(deadlockLines(deadlock), SCREEN.frames, 'line', (line) => [line]),
      );
    for (const { title, lines } of memorySections(report))
      this.section(
        title,
        this.some(lines, SCREEN.users, 'line', (line) => [[oneLine(line)]]),
      );
    if (thread && stack) this.section(`Stack of ${threadName(thread)}`, this.crashingStack(stack, location));
    this.section(
      'Blocked tasks',
      this.some(report.blockedTasks ?? [], SCREEN.groups, 'stack', (group) => this.threadGroup(group, 'tasks')),
    );
    this.section('Goroutines', this.goroutines(report.goroutines ?? []));
    this.section(
      'Other threads',
      this.some(report.otherThreads, SCREEN.groups, 'stack', (group) => this.threadGroup(group)),
    );
    this.section('Modules', this.modules(report.modules));
    this.finish(report.warnings);
  }

  folder({ folder, groups, skipped, warnings }: FolderReport): void {
    const total = groups.reduce((sum, { count }) => sum + count, 0);
    this.out.line(
      styled('title', `${counted(total, 'dump')} with ${counted(groups.length, 'signature')} in ${folder}`),
    );
    for (const { count, signature, cause, location, executable, cores } of groups) {
      const lines: Line[] = [[oneLine(cause.summary)]];
      if (location)
        lines.push([executable === undefined ? '' : oneLine(`${basename(executable)}: `), ...this.place(location)]);
      lines.push(...this.some(cores, SCREEN.cores, 'dump', (core) => [[styled('file', core)]]));
      this.section(`${count} x ${signature.id}  ${signature.text}`, lines);
    }
    const skippedLines = this.some(skipped, SCREEN.skipped, 'file', ({ path, reason }) => [
      [styled('file', path), oneLine(`: ${reason}`)],
    ]);
    this.section('Skipped', skippedLines);
    this.finish(warnings);
  }

  private finish(warnings: readonly string[]): void {
    this.section(
      'Warnings',
      this.some(warnings, SCREEN.warnings, 'warning', (warning) => [[oneLine(warning)]]),
    );
    if (this.wasCut) this.out.line(styled('dim', 'Add --full for what is left out.'));
  }

  private field(name: string, ...parts: Line): void {
    this.out.line(`${name}:`.padEnd(13), ...parts);
  }

  private section(title: string, lines: readonly Line[]): void {
    if (!lines.length) return;
    this.out.line();
    this.out.line(styled('title', title));
    for (const line of lines) this.out.line('  ', ...line);
  }

  /** The lines of the first items, and how many more there are. */
  private some<T>(items: readonly T[], room: number, noun: string, linesOf: (item: T) => Line[]): Line[] {
    if (this.isFull || items.length <= room + 1) return items.flatMap(linesOf);
    this.wasCut = true;
    return [
      ...items.slice(0, room).flatMap(linesOf),
      [styled('dim', `... and ${counted(items.length - room, `more ${noun}`)}`)],
    ];
  }

  private name(frame: ReportFrame): string {
    const name = frame.kind === 'signal' ? '<signal handler called>' : (frame.function ?? frame.pc);
    return this.isFull || name.length <= NAME_WIDTH
      ? name
      : `${name.slice(0, NAME_WIDTH / 2)}...${name.slice(3 - NAME_WIDTH / 2)}`;
  }

  private place(frame: ReportFrame): Line {
    const { file, line, module, kind } = frame;
    const name = styled('function', this.name(frame));
    if (kind === 'signal') return [name];
    const guess = frame.foundBy === 'guess' ? ' (a guess)' : '';
    if (file !== undefined) return [name, ' at ', styled('file', file), `:${line}`, guess];
    return module === undefined ? [name, guess] : [name, ' in ', styled('file', basename(module)), guess];
  }

  private sourceText({ line, sourceLine = '' }: CrashLocation): string {
    return oneLine(`${line}  ${sourceLine.trim().replaceAll('\t', ' ')}`);
  }

  /** The frames and the gaps between them. `folded` are the first frames, which share a line. */
  private stackRows(
    { frames, omitted }: ReportStack,
    folded: readonly ReportFrame[] = [],
  ): { level: number; line: Line }[] {
    const frameRows = frames
      .slice(folded.length)
      .flatMap((frame) => [
        ...(frame.interpreted ?? []).map((each) => ({ level: frame.level, line: interpretedLine(each) })),
        { level: frame.level, line: [`#${frame.level}`.padEnd(3), ' ', ...this.place(frame)] },
      ]);
    const gapRows = omitted.map(({ level, count, period }) => {
      const what =
        period === undefined
          ? 'left out'
          : `that repeat ${period === 1 ? `#${level - 1}` : levels(level - period, period)}`;
      return { level, line: [styled('dim', `... ${counted(count, 'frame')} ${what}`)] };
    });
    const names = folded.slice(-MIN_FOLDED_FRAMES).map((frame) => plainName(frame.function ?? '??'));
    const summary = `${levels(0, folded.length)} in the runtime: ${folded.length > names.length ? '... < ' : ''}${names.join(' < ')}`;
    const foldedRows = folded.length ? [{ level: 0, line: [styled('dim', summary)] }] : [];
    return [...foldedRows, ...frameRows, ...gapRows].sort((a, b) => a.level - b.level);
  }

  private crashingStack(stack: ReportStack, location: CrashLocation | undefined): Line[] {
    const leading = stack.frames.findIndex(({ isRuntime, kind }) => !isRuntime || kind === 'signal');
    const folds = !this.isFull && leading >= MIN_FOLDED_FRAMES && stack.frames[leading].level === leading;
    const rows = this.stackRows(stack, folds ? stack.frames.slice(0, leading) : []);
    this.wasCut ||= folds;
    const ending: Line[] =
      stack.stopReason === undefined ? [] : [[oneLine(`The stack stops here: ${stack.stopReason}`)]];
    if (this.isFull || rows.length <= SCREEN.frames + 1) return [...rows.map(({ line }) => line), ...ending];
    this.wasCut = true;
    // The place of the crash must show, however many frames its handlers have.
    const start = Math.max(0, rows.findIndex(({ level }) => level === location?.level) - SCREEN.frames / 2);
    const more = (count: number): Line[] => (count ? [[styled('dim', `... ${counted(count, 'more frame')}`)]] : []);
    const shown = rows.slice(start, start + SCREEN.frames).map(({ line }) => line);
    const rest = stack.depth - (rows.at(start + SCREEN.frames)?.level ?? stack.depth);
    // So must the interpreted code that called, however many native frames are further in.
    const host = stack.frames.find(({ interpreted }) => interpreted);
    const isHidden =
      host !== undefined && host.level >= stack.depth - rest && rows[start + SCREEN.frames - 1]?.level !== host.level;
    const interpreted = isHidden
      ? stack.frames.flatMap((frame) => frame.interpreted ?? []).slice(0, SCREEN.functions)
      : [];
    return [...more(rows[start].level), ...shown, ...more(rest), ...interpreted.map(interpretedLine), ...ending];
  }

  private threadGroup({ threads, stack }: ThreadGroup, plural = 'threads'): Line[] {
    const listed = this.isFull ? threads : threads.slice(0, SCREEN.threads);
    const numbers = [
      ...listed.map(({ number, id }) => number || id),
      ...(listed.length < threads.length ? ['...'] : []),
    ];
    const who = threads.length === 1 ? threadName(threads[0]) : `${threads.length} ${plural} (${numbers.join(', ')})`;
    return this.sharedStack(who, stack);
  }

  private goroutines(groups: readonly GoroutineGroup[]): Line[] {
    const linesOf = ({ count, ids, state, waitReason, stack }: GoroutineGroup): Line[] => {
      const listed = this.isFull ? ids : ids.slice(0, SCREEN.threads);
      const who =
        count === 1
          ? `goroutine ${ids[0]}`
          : `${count} goroutines (${listed.join(', ')}${listed.length < count ? ', ...' : ''})`;
      return this.sharedStack(`${who}, ${waitReason ?? state}`, stack);
    };
    const hidden = this.isFull ? 0 : groups.reduce((sum, { isSystem, count }) => sum + (isSystem ? count : 0), 0);
    const shown = groups.filter(({ isSystem }) => this.isFull || !isSystem);
    const rest: Line[] = hidden ? [[styled('dim', `... and ${counted(hidden, 'goroutine')} of the runtime`)]] : [];
    return [...this.some(shown, SCREEN.goroutines, 'stack', linesOf), ...rest];
  }

  private sharedStack(who: string, stack: ReportStack): Line[] {
    if (!stack.depth) return [[oneLine(`${who}: ${stack.stopReason ?? 'no stack'}`)]];
    if (this.isFull) return [[oneLine(`${who}:`)], ...this.stackRows(stack).map(({ line }) => ['  ', ...line])];
    // From the last function of the runtime: what the program called says more than how that waits.
    const start = Math.max(0, stack.frames.findIndex(({ isRuntime }) => !isRuntime) - 1);
    const all = stack.frames.slice(start).flatMap((frame, index, rest) => {
      const isBetweenInterpreted = index > 0 && frame.isRuntime && rest.some(({ interpreted }) => interpreted);
      return frame.interpreted?.map((each) => each.function) ?? (isBetweenInterpreted ? [] : this.name(frame));
    });
    const names = all.slice(0, SCREEN.functions);
    const tail = all.length > names.length ? ' < ...' : '';
    return [[oneLine(`${who}: `), start ? '... < ' : '', styled('function', names.join(' < ')), tail]];
  }

  private modules(modules: readonly ReportModule[]): Line[] {
    const lacksFile = ({ status }: ReportModule): boolean => status === 'missing' || status === 'mismatched';
    const rank = (module: ReportModule): number => (module.isOnCrashingStack ? 0 : lacksFile(module) ? 1 : 2);
    const nameOf = ({ kind, name }: ReportModule): string =>
      kind === 'vdso' ? 'vDSO' : this.isFull ? name : basename(name);
    const width = Math.min(NAME_WIDTH / 2, Math.max(...modules.map((module) => nameOf(module).length)));
    const advice = new Map<string, string>();
    const lines = this.some(
      modules.toSorted((a, b) => rank(a) - rank(b)),
      SCREEN.modules,
      'module',
      (module) => {
        const { buildId, status, problem } = module;
        if (module.advice !== undefined && (this.isFull || rank(module) < 2))
          advice.set(module.advice, STATUS_WORDS[status]);
        const note =
          module.kind === 'vdso' || status === 'ok'
            ? []
            : ['  ', styled(lacksFile(module) ? 'error' : 'dim', STATUS_WORDS[status])];
        const row = [styled('file', nameOf(module).padEnd(width)), `  ${buildId ?? 'no build ID'}`, ...note];
        return status === 'mismatched' ? [row, [oneLine(`  ${problem}`)]] : [row];
      },
    );
    return [...lines, ...[...advice].map(([text, status]) => [`If ${status.toLowerCase()}: ${text}`])];
  }
}
