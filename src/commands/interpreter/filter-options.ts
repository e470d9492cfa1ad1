import { DebuggerError } from '../../util/errors.js';
import { splitWords, takeFlags } from './arguments.js';

/** `[FLAG…] [-t TYPE] [--] [NAME]`, where TYPE and NAME are regular expressions. */
export interface FilterOptions {
  readonly flags: ReadonlySet<string>;
  readonly type?: string;
  readonly name?: string;
}

const QUOTED_WORD = /^(?:"(?:\\.|[^"\\])*"|'[^']*'|\\.|\S)+/;

export function parseFilterOptions(args: string, known: readonly string[], takesType = true): FilterOptions {
  const flags = new Set<string>();
  let type: string | undefined;
  for (let rest = args; ;) {
    const taken = takeFlags(rest, known);
    const hasEnded = /(^|\s)--\s*$/.test(rest.slice(0, rest.length - taken.rest.length));
    for (const flag of taken.flags) flags.add(flag);
    rest = taken.rest;
    if (hasEnded || !takesType || !/^-t(\s|$)/.test(rest)) return { flags, type, name: rest || undefined };
    rest = rest.slice(2).trimStart();
    const word = QUOTED_WORD.exec(rest)?.[0];
    if (word === undefined) throw new DebuggerError('-t requires an argument');
    // As in GDB, a backslash is taken away even between single quotes.
    type = word.startsWith("'") ? word.slice(1, -1).replace(/\\(.)/g, '$1') : splitWords(word)[0];
    rest = rest.slice(word.length).trimStart();
  }
}
