import { DebuggerError } from './errors.js';

const MAX_REPEAT = 32767;

const CLASSES = new Map([
  ['alpha', 'A-Za-z'],
  ['digit', '0-9'],
  ['alnum', 'A-Za-z0-9'],
  ['upper', 'A-Z'],
  ['lower', 'a-z'],
  ['xdigit', '0-9A-Fa-f'],
  ['space', '\\s'],
  ['blank', ' \\t'],
  ['punct', '!-\\/:-@\\[-`{-~'],
  ['print', ' -~'],
  ['graph', '!-~'],
  ['cntrl', '\\x00-\\x1f\\x7f'],
]);

/** GNU's escapes that match between characters. */
const ASSERTIONS = new Map([
  ['<', '\\b(?=\\w)'],
  ['>', '\\b(?!\\w)'],
  ['b', '\\b'],
  ['B', '\\B'],
  ['`', '^'],
  ["'", '$'],
]);

function invalid(problem: string): never {
  throw new DebuggerError(`Invalid regexp: ${problem}`);
}

function literal(character: string): string {
  return character.replace(/[\\^$.*+?()[\]{}|/-]/, '\\$&');
}

class Translator {
  private at = 0;
  private groupCount = 0;
  private readonly closedGroups = new Set<number>();

  constructor(private readonly pattern: string) {}

  translate(): string {
    const openGroups: { readonly number: number; readonly start: number }[] = [];
    let result = '';
    // Where the last thing that can be repeated starts in the result.
    let atomStart: number | undefined;
    let isRepeated = false;
    let startsBranch = true;
    while (this.at < this.pattern.length) {
      const repeat = atomStart === undefined ? undefined : this.repetition();
      if (repeat !== undefined) {
        if (isRepeated) result = `${result.slice(0, atomStart)}(?:${result.slice(atomStart)})`;
        result += repeat;
        isRepeated = true;
        continue;
      }
      const mayAnchor: boolean = startsBranch;
      [atomStart, isRepeated, startsBranch] = [undefined, false, false];
      if (this.take('\\(')) {
        openGroups.push({ number: ++this.groupCount, start: result.length });
        [result, startsBranch] = [`${result}(`, true];
      } else if (this.take('\\)')) {
        const group = openGroups.pop() ?? invalid('Unmatched ( or \\(');
        this.closedGroups.add(group.number);
        [result, atomStart] = [`${result})`, group.start];
      } else if (this.take('\\|')) {
        [result, startsBranch] = [`${result}|`, true];
      } else {
        const assertion = this.assertion(mayAnchor);
        if (assertion === undefined) atomStart = result.length;
        result += assertion ?? this.atom();
      }
    }
    return openGroups.length ? invalid('Unmatched ( or \\(') : result;
  }

  private take(text: string): boolean {
    const isThere = this.pattern.startsWith(text, this.at);
    if (isThere) this.at += text.length;
    return isThere;
  }

  private takeMatch(sticky: RegExp): RegExpExecArray | null {
    sticky.lastIndex = this.at;
    const match = sticky.exec(this.pattern);
    if (match) this.at = sticky.lastIndex;
    return match;
  }

  private repetition(): string | undefined {
    const simple = this.takeMatch(/\*|\\[+?]/y)?.[0].at(-1);
    if (simple !== undefined || !this.take('\\{')) return simple;
    if (!this.pattern.includes('\\}', this.at)) invalid('Unmatched \\{');
    const [, low, comma, high] = this.takeMatch(/(?!\\)(\d*)(,?)(\d*)\\\}/y) ?? invalid('Invalid content of \\{\\}');
    if (high && Number(high) < Number(low)) invalid('Invalid content of \\{\\}');
    if (Math.max(Number(low), Number(high)) > MAX_REPEAT) invalid('Regular expression too big');
    return `{${Number(low)}${comma}${high}}`;
  }

  /** `^` and `$` are anchors only at the ends of a branch. */
  private assertion(startsBranch: boolean): string | undefined {
    if (startsBranch && this.take('^')) return '^';
    if (this.takeMatch(/\$(?=$|\\[|)])/y)) return '$';
    return ASSERTIONS.get(this.takeMatch(/\\([<>bB`'])/y)?.[1] ?? '');
  }

  private atom(): string {
    if (this.take('.')) return '.';
    if (this.take('[')) return this.bracket();
    if (!this.take('\\')) return literal(this.pattern[this.at++]);
    const escaped = this.pattern.charAt(this.at++) || invalid('Trailing backslash');
    if ('wWsS'.includes(escaped)) return `\\${escaped}`;
    if (!/[1-9]/.test(escaped)) return literal(escaped);
    return this.closedGroups.has(Number(escaped)) ? `(?:\\${escaped})` : invalid('Invalid back reference');
  }

  /** Here a backslash is an ordinary character, and so is a `]` that comes first. */
  private bracket(): string {
    let result = this.take('^') ? '[^' : '[';
    const member = (): string =>
      this.takeMatch(/\[([.=])(.)\1\]/y)?.[2] ?? (this.pattern.charAt(this.at++) || invalid('Unmatched [ or [^'));
    do {
      const className = this.takeMatch(/\[:(\w*):\]/y)?.[1];
      if (className !== undefined) {
        result += CLASSES.get(className) ?? invalid('Invalid character class name');
        continue;
      }
      const low = member();
      const high = this.takeMatch(/-(?!\])/y) ? member() : low;
      if (high < low) invalid('Invalid range end');
      result += high === low ? literal(low) : `${literal(low)}-${literal(high)}`;
    } while (!this.take(']'));
    return `${result}]`;
  }
}

/** A POSIX basic regular expression with GNU's extensions, which is what GDB takes, in JavaScript's syntax. */
export function translatePosixRegex(pattern: string): string {
  return new Translator(pattern).translate();
}
