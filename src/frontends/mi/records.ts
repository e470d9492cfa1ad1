import { escapeCharacter } from '../../util/escape.js';

/** A list or tuple in which one name repeats, as in `[frame={…},frame={…}]`. */
export class Repeated {
  constructor(
    readonly name: string,
    readonly items: readonly MiValue[],
    readonly brackets: '[]' | '{}' = '[]',
  ) {}
}

/** Fields that are undefined are left out. */
export interface MiTuple {
  readonly [name: string]: MiValue | undefined;
}

export type MiValue = string | number | bigint | Repeated | MiTuple | readonly MiValue[];

const ESCAPES: Readonly<Record<string, string | undefined>> = { '\n': '\\n', '\t': '\\t', '"': '\\"', '\\': '\\\\' };

/** As in GDB, all that is not printable ASCII is given as bytes, so no text from a dump can end a record. */
export function cString(text: string): string {
  return `"${text.replace(/[^ -~]|["\\]/gu, (character) => ESCAPES[character] ?? escapeCharacter(character))}"`;
}

function fieldsOf(tuple: MiTuple): string[] {
  return Object.entries(tuple).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${valueText(value)}`));
}

function valueText(value: MiValue): string {
  if (typeof value !== 'object') return cString(String(value));
  if (Array.isArray(value)) return `[${value.map(valueText).join()}]`;
  if (!(value instanceof Repeated)) return `{${fieldsOf(value as MiTuple).join()}}`;
  const { name, items, brackets } = value;
  return brackets[0] + items.map((item) => `${name}=${valueText(item)}`).join() + brackets[1];
}

/** `head` is such as `12^done` or `=thread-created`. */
export function record(head: string, fields: MiTuple = {}): string {
  return `${[head, ...fieldsOf(fields)].join()}\n`;
}
