import { DebuggerError } from '../../util/errors.js';
import { FORMAT_LETTERS, type FormatLetter } from '../../values/print-options.js';

/** What follows the slash in `p/x` and `x/4gx`. */
export interface SlashFormat {
  readonly count: number | undefined;
  /** `i` is for instructions. */
  readonly letter: FormatLetter | 'i' | undefined;
  /** In bytes. */
  readonly size: number | undefined;
  readonly isRaw: boolean;
  readonly showsTags: boolean;
}

export const SIZES = new Map(Object.entries({ b: 1, h: 2, w: 4, g: 8 }));

/** The format is undefined if the text does not start with a slash. */
export function takeSlashFormat(text: string): { format: SlashFormat | undefined; rest: string } {
  const match = /^\/(-?\d*)([a-z]*)\s*/.exec(text);
  if (!match) return { format: undefined, rest: text };
  const [whole, digits, word] = match;
  const letters = [...word];
  const chosen = letters.findLast((each) => !SIZES.has(each) && each !== 'r' && each !== 'm');
  const letter = [...FORMAT_LETTERS, 'i' as const].find((each) => each === chosen);
  if (chosen && !letter) throw new DebuggerError(`Undefined output format "${chosen}".`);
  const format = {
    count: digits ? Number(digits === '-' ? -1 : digits) : undefined,
    letter,
    size: SIZES.get(letters.findLast((each) => SIZES.has(each)) ?? ''),
    isRaw: letters.includes('r'),
    showsTags: letters.includes('m'),
  };
  return { format, rest: text.slice(whole.length) };
}
