import { unescapeText } from '../../commands/interpreter/arguments.js';
import { DebuggerError } from '../../util/errors.js';

/** The options that every command takes, before its own. */
const COMMON_OPTION = /^--(?:(thread-group|thread|frame|language)\s+(\S+)|all)(?:\s+|$)/;

/** Octal escapes stand for bytes, which together are UTF-8. */
function unquote(text: string): string {
  return Buffer.from(unescapeText(Buffer.from(text).toString('latin1')), 'latin1').toString();
}

function splitArguments(text: string): string[] | undefined {
  const words: string[] = [];
  for (let start = 0, end; start < text.length; start = end + 1) {
    const isQuoted = text[start] === '"';
    for (end = start + Number(isQuoted); end < text.length && !(isQuoted ? /"/ : /\s/).test(text[end]); end++)
      if (isQuoted && text[end] === '\\') end++;
    if (isQuoted && (end >= text.length || /\S/.test(text.charAt(end + 1)))) return undefined;
    if (isQuoted) words.push(unquote(text.slice(start + 1, end)));
    else if (end > start) words.push(text.slice(start, end));
  }
  return words;
}

/** One MI command, such as `-stack-list-frames --thread 2 0 9`. Its readers take the arguments off one by one. */
export class MiRequest {
  /** Without the dash. */
  readonly name: string;
  readonly common = new Map<string, string>();
  /** What follows the common options, as it was sent. */
  readonly text: string;
  private remaining: string[] | undefined;

  constructor(line: string) {
    this.name = /^-(\S*)/.exec(line)?.[1] ?? '';
    let rest = line.slice(this.name.length + 1).trim();
    for (let found; (found = COMMON_OPTION.exec(rest)); rest = rest.slice(found[0].length))
      if (found.at(1)) this.common.set(found[1], found[2]);
    this.text = rest;
  }

  /** The arguments that have not been taken. */
  get words(): string[] {
    const words = (this.remaining ??= splitArguments(this.text));
    if (!words) throw new DebuggerError(`Problem parsing arguments: ${this.name} ${this.text}`);
    return words;
  }

  error(problem: string): DebuggerError {
    return new DebuggerError(`-${this.name}: ${problem}`);
  }

  /** Takes the leading options. In `known`, a name that ends in `=` has a value. */
  options(...known: string[]): Map<string, string> {
    const { words } = this;
    const found = new Map<string, string>();
    while (known.includes(words[0]) || known.includes(`${words[0]}=`)) {
      const name = this.take('an option');
      found.set(name, known.includes(name) ? '' : this.take(`a value after ${name}`));
    }
    if (words[0] === '--') words.shift();
    return found;
  }

  take(what: string): string {
    const word = this.words.shift();
    if (word === undefined) throw this.error(`It needs ${what}.`);
    return word;
  }

  integer(what: string, text = this.take(what)): number {
    if (!/^(-?\d{1,15}|0x[\da-f]{1,12})$/i.test(text)) throw this.error(`"${text}" is not ${what}.`);
    return Number(text);
  }

  optionalInteger(what: string): number | undefined {
    return this.words.length ? this.integer(what) : undefined;
  }
}
