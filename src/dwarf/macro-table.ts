import { attempt } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import { readLineHeader, type SourceFile } from './line-header.js';
import { lineTableOf, type SourcePosition } from './line-table.js';
import { hasMacros, readMacroRecords } from './macro-records.js';
import type { Unit } from './unit.js';

/** One reading of a file by the preprocessor. */
export interface Inclusion {
  readonly file: SourceFile | undefined;
  readonly parent: Inclusion | undefined;
  /** In the parent. */
  readonly line: number;
}

/** A `#define` or `#undef`. On line 0 it came from the command line or the compiler. */
export interface MacroDirective {
  readonly name: string;
  /** What follows the name: any parameters, a space and the body. Undefined for `#undef`. */
  readonly definition: string | undefined;
  readonly inclusion: Inclusion;
  readonly line: number;
  /** How many directives came before it. */
  readonly order: number;
}

interface Reading extends Inclusion {
  /** For each directive and `#include` of the file itself, its line and how many directives came before it. */
  readonly marks: { readonly line: number; readonly order: number }[];
  end: number;
}

/** A split unit's macros number their files by a table of its own, since Clang's skeleton lists only those with code. */
function fileTableOf(unit: Unit): { file(number: number): SourceFile | undefined } | undefined {
  return unit.file.isSplit && unit.file.sections.line?.size ? readLineHeader(unit, unit, 0) : lineTableOf(unit);
}

/** The macros of one unit. What a name means depends on the line, since it can be undefined and defined anew. */
export class MacroTable {
  private readonly directives = new Map<string, MacroDirective[]>();
  private readonly readings: Reading[] = [];
  private count = 0;

  constructor(unit: Unit) {
    const records = readMacroRecords(unit);
    const lines = fileTableOf(unit);
    const main = records.find((record) => record.kind === 'enter');
    const outside = { file: main && lines?.file(main.file), parent: undefined, line: 0 };
    const open: Reading[] = [];
    for (const record of records) {
      const reading = open.at(-1);
      if (record.kind === 'leave') {
        if (reading) reading.end = this.count;
        open.pop();
        continue;
      }
      const { line } = record;
      reading?.marks.push({ line, order: this.count });
      if (record.kind === 'enter') {
        open.push({ file: lines?.file(record.file), parent: reading, line, marks: [], end: Infinity });
        this.readings.push(open[open.length - 1]);
        continue;
      }
      const name = /^[^\s(]*/.exec(record.text)?.[0] ?? '';
      const definition = record.kind === 'define' ? record.text.slice(name.length) : undefined;
      // Clang lists the command line's macros last, although they were there from the start.
      const order = reading ? this.count++ : -1;
      const all = memoize(this.directives, name, () => []);
      const at = reading ? all.length : all.findLastIndex((other) => other.order < 0) + 1;
      all.splice(at, 0, { name, definition, inclusion: reading ?? outside, line, order });
    }
  }

  names(): Iterable<string> {
    return this.directives.keys();
  }

  /** Every definition that the name ever had. */
  definitionsOf(name: string): MacroDirective[] {
    return (this.directives.get(name) ?? []).filter(({ definition }) => definition !== undefined);
  }

  /**
   * Gives the definitions that a name may have on a line: several if the file was read more than once, as a template
   * of C code is. For a file that the preprocessor never read, such as one that `#line` names, it is the unit's end.
   */
  at({ file, line }: SourcePosition): (name: string) => MacroDirective[] {
    const all = this.readings.filter((reading) => reading.file?.path === file.path);
    // An include guard leaves later readings empty.
    const readings = all.some(({ marks }) => marks.length) ? all.filter(({ marks }) => marks.length) : all;
    const cuts = readings.map(({ marks, end }) => marks.find((mark) => mark.line >= line)?.order ?? end);
    return (name) => {
      const directives = this.directives.get(name) ?? [];
      const inForce = (cuts.length ? cuts : [Infinity]).flatMap(
        (cut) => directives.findLast(({ order }) => order < cut) ?? [],
      );
      const distinct = new Map(inForce.toReversed().map((directive) => [directive.definition, directive]));
      return [...distinct.values()].filter(({ definition }) => definition !== undefined).reverse();
    };
  }
}

const tables = new WeakMap<Unit, MacroTable | undefined>();

/** Undefined if the unit was built without macros. Damage is a warning. */
export function macroTableOf(unit: Unit): MacroTable | undefined {
  return memoize(tables, unit, () =>
    attempt(() => (hasMacros(unit) ? new MacroTable(unit) : undefined), unit.file.warn),
  );
}
