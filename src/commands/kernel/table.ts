import { oneLine } from '../../util/escape.js';
import { styled, type Output } from '../interpreter/output.js';

/** One long path must not push all other rows off the screen. */
const MAX_WIDTH = 48;

type Cell = string | number | undefined;

/** Numbers go to the right of their columns, and what is not known is a dash. */
export function printTable(out: Output, titles: readonly string[], rows: readonly (readonly Cell[])[]): void {
  const textOf = (cell: Cell): string => oneLine(String(cell ?? '-'));
  const columns = titles.map((title, i) => ({
    width: Math.min(
      MAX_WIDTH,
      rows.reduce((most, row) => Math.max(most, textOf(row[i]).length), title.length),
    ),
    isNumeric: rows.some((row) => typeof row[i] === 'number'),
  }));
  const line = (row: readonly Cell[]): string =>
    columns
      .map(({ width, isNumeric }, i) => (isNumeric ? textOf(row[i]).padStart(width) : textOf(row[i]).padEnd(width)))
      .join(' ')
      .trimEnd();
  out.line(styled('title', line(titles)));
  for (const row of rows) out.line(line(row));
}

export function warnOf(out: Output, { problems }: { readonly problems: readonly string[] }): void {
  for (const problem of problems) out.warn(problem);
}
