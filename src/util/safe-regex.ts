import { DebuggerError, messageOf } from './errors.js';
import { lazy } from './lazy.js';
import { loadModule } from './package-files.js';
import { translatePosixRegex } from './posix-regex.js';

/** Texts are tested in batches, because arming the time limit costs as much as thousands of tests. */
const BATCH_SIZE = 8192;
/** Past this, a batch is taken to have met a pattern that backtracks without end. */
const SUSPICIOUS_MS = 250;
/** What one search may spend in all on batches that were suspicious. */
const SLOW_SEARCH_MS = 3000;
const MAX_PATTERN_LENGTH = 65536;

type TimeLimited = (work: () => void, milliseconds: number) => boolean;

/** Runs `work`, and says whether it finished in time. Only the vm module can stop a running match. */
const timeLimited = lazy((): TimeLimited => {
  const { Script, createContext } = loadModule<typeof import('node:vm')>('node:vm');
  const [script, context] = [new Script('work()'), createContext()];
  return (work, milliseconds) => {
    context.work = work;
    try {
      script.runInContext(context, { timeout: Math.ceil(milliseconds) });
      return true;
    } catch (error) {
      if (Object(error).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT') return false;
      throw error;
    } finally {
      context.work = undefined;
    }
  };
});

/** The same pattern for V8's linear-time engine, which is slower and knows no back references or look-around. */
function linearForm({ source, flags }: RegExp): RegExp | undefined {
  loadModule<typeof import('node:v8')>('node:v8').setFlagsFromString('--enable-experimental-regexp-engine');
  try {
    return new RegExp(source, `${flags}l`);
  } catch {
    return undefined;
  }
}

/** A user's regular expression. Searching with it ends: with the answer or, rarely, with a DebuggerError. */
export class SafeRegex {
  private regex: RegExp;
  /** Without repetition or groups a match cannot backtrack far, and needs no watching. */
  private readonly isPlain: boolean;

  private constructor(
    readonly pattern: string,
    source: string,
    flags: string,
  ) {
    if (source.length > MAX_PATTERN_LENGTH) throw new DebuggerError('Invalid regexp: Regular expression too big');
    this.regex = this.guarded(() => new RegExp(source, flags));
    this.isPlain = !/[*+?{(]/.test(source.replace(/\\./g, ''));
  }

  /** GDB's syntax: POSIX basic, with `\|`, `\+`, `\?`, `\w`, `\b`, `\<` and `\>`. */
  static posix(pattern: string): SafeRegex {
    return new SafeRegex(pattern, pattern.length > MAX_PATTERN_LENGTH ? pattern : translatePosixRegex(pattern), '');
  }

  static javascript(pattern: string, { ignoreCase = false } = {}): SafeRegex {
    return new SafeRegex(pattern, pattern, ignoreCase ? 'i' : '');
  }

  /** The items in whose text the pattern is found, in order. Items are drawn a batch ahead of the results. */
  *filter<T>(items: Iterable<T>, textOf: (item: T) => string): Generator<T> {
    if (this.isPlain) {
      const isMatch = (text: string): boolean => this.guarded(() => this.regex.test(text));
      for (const item of items) if (isMatch(textOf(item))) yield item;
      return;
    }
    const budget = { milliseconds: SLOW_SEARCH_MS };
    let batch: T[] = [];
    for (const item of items) {
      if (batch.push(item) < BATCH_SIZE) continue;
      yield* this.filterBatch(batch, textOf, budget);
      batch = [];
    }
    yield* this.filterBatch(batch, textOf, budget);
  }

  private filterBatch<T>(batch: readonly T[], textOf: (item: T) => string, budget: { milliseconds: number }): T[] {
    const texts = batch.map(textOf);
    const verdicts: boolean[] = [];
    // It goes on from where it was stopped.
    const testRest = (): void => {
      while (verdicts.length < texts.length) verdicts.push(this.regex.test(texts[verdicts.length]));
    };
    const finishesIn = (milliseconds: number): boolean => this.guarded(() => timeLimited()(testRest, milliseconds));
    if (texts.length && !finishesIn(SUSPICIOUS_MS)) {
      this.regex = linearForm(this.regex) ?? this.regex;
      const start = performance.now();
      if (budget.milliseconds <= 0 || !finishesIn(budget.milliseconds)) {
        throw new DebuggerError(`The regular expression "${this.pattern}" takes too long to match.`);
      }
      budget.milliseconds -= performance.now() - start;
    }
    return batch.filter((_, i) => verdicts[i]);
  }

  /** V8 compiles a pattern when it is first used, and may only then find it too large or too deep. */
  private guarded<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof SyntaxError || error instanceof RangeError)) throw error;
      throw new DebuggerError(`Invalid regexp: ${messageOf(error).split(': ').at(-1)}`);
    }
  }
}
