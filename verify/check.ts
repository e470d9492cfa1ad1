import { basename } from 'node:path';
import { plainName } from '../src/analysis/report/runtime-frames.js';
import { DebuggerError, openSession, type FrameInfo, type Session, type ValueInfo } from '../src/index.js';
import type { Crash } from './compile.js';
import type { Link, Program } from './program.js';
import type { Scalar } from './types.js';
import { FLOAT_SCALE, type Probe } from './variables.js';

/** What another debugger can be asked about a failure, and what we answered. */
export interface Question {
  readonly thread: number;
  readonly level: number;
  /** In GDB's language. */
  readonly command: string;
  readonly answer: string;
  /** Set if the question is about one scalar. */
  readonly expression?: string;
  /** Another command, in whose output the answer would be this part. GDB cannot name every scalar that it can print. */
  readonly whole?: { readonly command: string; readonly part: string };
}

export interface Failure {
  readonly kind: 'frame' | 'line' | 'value' | 'absence' | 'warning';
  readonly text: string;
  readonly question?: Question;
}

export interface Tally {
  frames: number;
  /** Printed, and equal to what was recorded. */
  values: number;
  /** Said to be optimised out. */
  absences: number;
  readonly failures: Failure[];
}

type Place = { readonly thread?: number; readonly frame: FrameInfo };

const ABSENT = /optimi[sz]ed out|synthetic pointer|^No symbol|^Missing ELF symbol|^<error|^Cannot access memory/;

/** Whether `text` is how the recorded value prints. */
export function shows(text: string, { kind, enumerators }: Scalar, recorded: bigint): boolean {
  const value = text.replace(/^(\(.*?\) )?(@0x\w+|@?<synthetic pointer>): /, '');
  if (kind === 'float') return Number(value) * FLOAT_SCALE === Number(recorded);
  if (kind === 'bool') return value === (recorded ? 'true' : 'false');
  if (kind === 'enum') return value === enumerators?.get(recorded);
  const number = /^(?:\(.*?\) )?(-?\d+|0x[\da-f]+)( |$)/.exec(value)?.[1];
  return number !== undefined && BigInt(number) === recorded;
}

/** Members of base classes and of anonymous members count as the value's own. */
function childNamed({ children = [] }: ValueInfo, name: string): ValueInfo | undefined {
  const inner = children.filter((child) => /^(<|$)/.test(child.name ?? ''));
  return children.find((child) => child.name === name) ?? inner.map((each) => childNamed(each, name)).find(Boolean);
}

function ask({ thread, frame }: Place, command: string, answer: string): Question {
  return { thread: thread ?? 1, level: frame.level, command, answer };
}

function wholeOf(expression: string, path: string, text: string): Question['whole'] {
  if (expression.endsWith('@entry')) return { command: 'frame', part: `${expression}=${text}` };
  const member = /\.(?:.*::)?(\w+)$/.exec(path)?.[1];
  const part = `${member} = ${text.replace(/^\(.*?\) /, '')}`;
  return member === undefined ? undefined : { command: `p ${expression.slice(0, -path.length)}`, part };
}

/** Compares what the library says about one crash with what the program recorded. */
class Checker {
  readonly tally: Tally = { frames: 0, values: 0, absences: 0, failures: [] };

  constructor(
    private readonly session: Session,
    private readonly recorded: Crash['recorded'],
    private readonly isOptimised: boolean,
  ) {}

  stack(chain: readonly Link[]): void {
    const { frames, stopReason } = this.session.backtrace({ locals: true });
    let next = 0;
    for (const frame of frames) {
      if (next === chain.length) return;
      if (frame.function?.includes('thunk to')) continue;
      const name = plainName(frame.function ?? '').replace(/.*::/, '');
      const found = chain.findIndex((link, index) => index >= next && link.name === name);
      if (found < 0) return this.fail('frame', `#${frame.level} is ${frame.function}, not ${chain[next].name}`);
      const missing = chain.slice(next, found).find(({ isTailCall }) => !isTailCall || !this.isOptimised);
      if (missing) this.fail('frame', `${missing.name} is missing before #${frame.level}`);
      next = found + 1;
      this.frame(frame, chain[found]);
    }
    if (next < chain.length) this.fail('frame', `the stack ends before ${chain[next].name}: ${stopReason}`);
  }

  mainThread(probes: readonly Probe[]): void {
    if (!probes.length) return;
    const frame = this.session.backtrace({ thread: 2 }).frames.find((each) => each.function === 'main');
    if (!frame) return this.fail('frame', 'the main thread does not reach main');
    for (const probe of probes) this.expressions({ thread: 2, frame }, probe);
  }

  fail(kind: Failure['kind'], text: string, question?: Failure['question']): void {
    this.tally.failures.push({ kind, text, question });
  }

  private frame(frame: FrameInfo, { name, file, lineId, probes, entryProbes }: Link): void {
    this.tally.frames++;
    const [shown, wanted] = [`${basename(frame.file ?? '')}:${frame.line}`, `${file}:${this.recorded.get(lineId)}`];
    if (shown !== wanted && (frame.line !== undefined || !this.isOptimised))
      this.fail('line', `#${frame.level} ${name} is at ${shown}, not ${wanted}`, ask({ frame }, 'frame', `${shown}\n`));
    for (const probe of probes) {
      if (!probe.hiddenBy) this.expressions({ frame }, probe);
      this.listed(frame, probe, probes);
    }
    for (const { variable, leaves } of entryProbes) {
      const text = frame.arguments?.find((each) => each.name === variable.name)?.entryValue;
      if (text !== undefined && !leaves[0].path) this.compare({ frame }, `${variable.name}@entry`, text, leaves[0]);
    }
  }

  /** Each scalar by its own expression, and as a part of the whole. */
  private expressions(place: Place, { variable: { name }, leaves }: Probe): void {
    const whole = leaves[0].path ? this.evaluate(place, name) : undefined;
    for (const leaf of leaves) {
      const expression = name + leaf.path;
      const { text, type } = this.evaluate(place, expression);
      // The name found a variable of another type. What is wrong is then the whole, however the error is worded.
      if (whole && type === undefined && !ABSENT.test(text))
        return this.fail(
          'value',
          `#${place.frame.level} ${expression}: ${text}`,
          ask(place, `p ${name}`, `${whole.text}\n`),
        );
      this.compare(place, expression, text, leaf);
      if (!whole?.children || !leaf.steps) continue;
      const part = leaf.steps.reduce<ValueInfo | undefined>((value, step) => value && childNamed(value, step), whole);
      const isInText = part && (whole.text.includes(part.text) || ABSENT.test(part.text));
      if (isInText) this.compare(place, expression, part.text, leaf);
      else if (!ABSENT.test(whole.text))
        this.fail(
          'value',
          `#${place.frame.level} ${name} lacks ${leaf.path}`,
          ask(place, `p ${name}`, `= ${whole.text}\n`),
        );
    }
  }

  /** A scalar as a backtrace lists it, where the variables of one name come innermost first. */
  private listed(frame: FrameInfo, { variable, leaves: [leaf], hiddenBy = 0 }: Probe, all: readonly Probe[]): void {
    if (!variable.isListed || leaf.path) return;
    const list = (variable.isParameter ? frame.arguments : frame.locals)?.filter(({ name }) => name === variable.name);
    const namesakes = all.filter((other) => other.variable.name === variable.name).length;
    // If the compiler left one of them out, their places no longer tell which is which.
    if (list?.length !== namesakes) return;
    const text = list[hiddenBy].value;
    this.compare({ frame }, variable.name, text, leaf, variable.isParameter ? 'info args' : 'info locals');
  }

  private evaluate({ thread, frame }: Place, expression: string): ValueInfo {
    try {
      return this.session.evaluate(expression, { thread, frame: frame.level });
    } catch (error) {
      if (!(error instanceof DebuggerError)) throw error;
      return { text: error.message };
    }
  }

  private compare(
    place: Place,
    expression: string,
    text: string,
    leaf: Probe['leaves'][number],
    listing?: string,
  ): void {
    const wanted = this.recorded.get(leaf.id);
    if (wanted !== undefined && shows(text, leaf.type, wanted)) return void this.tally.values++;
    const isAbsent = ABSENT.test(text);
    if (isAbsent && this.isOptimised) return void this.tally.absences++;
    const where = `${place.thread ? 'main thread ' : ''}#${place.frame.level} ${listing ? 'listed ' : ''}${expression}`;
    const question = listing
      ? ask(place, listing, `${expression} = ${text}`)
      : ask(place, `p ${expression}`, `${text}\n`);
    this.fail(isAbsent ? 'absence' : 'value', `${where} is ${text}, not ${wanted} (${leaf.type.spelling})`, {
      ...question,
      expression,
      whole: wholeOf(expression, leaf.path, text),
    });
  }
}

export function checkCrash(program: Program, { executable, core, recorded }: Crash, isOptimised: boolean): Tally {
  const warnings: string[] = [];
  const warn = (message: string): void => void warnings.push(message);
  const session = openSession({ executable, core, debugFileDirectories: [], useCache: false, jobs: 1, warn });
  try {
    const checker = new Checker(session, recorded, isOptimised);
    checker.stack(program.chain);
    checker.mainThread(program.mainThreadProbes);
    for (const warning of warnings) checker.fail('warning', warning);
    return checker.tally;
  } finally {
    session.close();
  }
}
