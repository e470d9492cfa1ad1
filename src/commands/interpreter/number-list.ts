import type { Debugger } from '../../session/debugger.js';
import { evaluateInteger } from '../../session/evaluate.js';
import { DebuggerError } from '../../util/errors.js';

export interface NumberRange {
  readonly text: string;
  readonly first: number;
  readonly last: number;
}

/** A thread's number may follow that of its inferior, of which there is one. */
const ITEM = /^(?:1\.\*|(?:1\.)?(\d+|\$\w*)(?:-(\d+|\$\w*))?)(?:\s+|$)/;

/** Takes a leading list such as `1 3-5 $n`. */
export function takeNumberList(session: Debugger, text: string): { ranges: NumberRange[]; rest: string } {
  const numberOf = (word: string): number => Number(word.startsWith('$') ? evaluateInteger(session, word) : word);
  const ranges: NumberRange[] = [];
  let rest = text;
  for (let match = ITEM.exec(rest); match; match = ITEM.exec(rest)) {
    const [from, to = from] = [match.at(1), match.at(2)];
    const [first, last] = from && to ? [numberOf(from), numberOf(to)] : [1, Infinity];
    if (last < first) throw new DebuggerError('inverted range');
    ranges.push({ text: match[0].trim(), first, last });
    rest = rest.slice(match[0].length);
  }
  return { ranges, rest };
}
