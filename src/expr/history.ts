import { DebuggerError } from '../util/errors.js';
import type { Value } from '../values/value.js';

/** The values that `print` has shown, and the convenience variables. */
export class ValueStore {
  readonly history: Value[] = [];
  readonly variables = new Map<string, Value>();

  /** `$`, `$$`, `$$n` or `$n`, by what follows the first `$`. Undefined for `$` while the history is empty. */
  recall(name: string): Value | undefined {
    const { length } = this.history;
    const isRelative = !/^[1-9]/.test(name);
    const number = name === '$' ? 1 : Number(name.replace('$', ''));
    if (!isRelative && number > length) throw new DebuggerError(`History has not yet reached $${name}.`);
    if (!isRelative) return this.history[number - 1];
    if (number < length || number === 0) return this.history.at(-1 - number);
    throw new DebuggerError(
      length > 1
        ? `History does not go back to $$${number}.`
        : length
          ? 'There is only one value in the history.'
          : 'History is empty.',
    );
  }
}

export function isHistoryName(name: string): boolean {
  return /^\$?\d*$/.test(name);
}
