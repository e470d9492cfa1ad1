import { safeJson } from './json-output.js';

const enum Character {
  Space = 0x20,
  Quote = 0x22,
  Comma = 0x2c,
  Colon = 0x3a,
  OpenBracket = 0x5b,
  Backslash = 0x5c,
  CloseBracket = 0x5d,
  OpenBrace = 0x7b,
  CloseBrace = 0x7d,
  Delete = 0x7f,
}

const MAX_BYTES_PER_CHARACTER = 3;

/** Writes JSON straight to bytes. Under Node 20, JSON.stringify and encoding its result take up to twice as long. */
export class JsonBytes {
  /** It may be another buffer after each write. */
  bytes: Buffer;
  length = 0;

  /** Only the pages that are written to take up memory. */
  constructor(capacity: number) {
    this.bytes = Buffer.allocUnsafeSlow(capacity);
  }

  /** Text that is JSON, or a part of it, already. It must be ASCII. */
  syntax(text: string): this {
    const bytes = this.roomFor(text.length);
    let at = this.length;
    for (let i = 0; i < text.length; i++) bytes[at++] = text.charCodeAt(i);
    this.length = at;
    return this;
  }

  /** What JSON.stringify and `safeJson` give for strings, numbers, booleans and null, and for plain objects and arrays of them. */
  value(value: unknown): this {
    if (typeof value === 'string') this.string(value);
    else if (value === null) this.syntax('null');
    else if (typeof value !== 'object') this.syntax(Number.isInteger(value) ? `${value}` : JSON.stringify(value));
    else if (Array.isArray(value)) this.array(value);
    else this.object(value);
    return this;
  }

  private array(values: readonly unknown[]): void {
    this.character(Character.OpenBracket);
    for (let i = 0; i < values.length; i++) {
      if (i) this.character(Character.Comma);
      this.value(values[i]);
    }
    this.character(Character.CloseBracket);
  }

  private object<T extends object>(fields: T): void {
    this.character(Character.OpenBrace);
    const start = this.length;
    for (const key in fields) {
      if (this.length > start) this.character(Character.Comma);
      this.string(key);
      this.character(Character.Colon);
      this.value(fields[key]);
    }
    this.character(Character.CloseBrace);
  }

  private string(text: string): void {
    const { length } = text;
    const bytes = this.roomFor(length + 2);
    let at = this.length;
    bytes[at++] = Character.Quote;
    for (let i = 0; i < length; i++) {
      const code = text.charCodeAt(i);
      const isPlain =
        code >= Character.Space && code < Character.Delete && code !== Character.Quote && code !== Character.Backslash;
      if (!isPlain) return this.escapedString(text);
      bytes[at++] = code;
    }
    bytes[at] = Character.Quote;
    this.length = at + 1;
  }

  private escapedString(text: string): void {
    const json = safeJson(JSON.stringify(text));
    this.length += this.roomFor(json.length * MAX_BYTES_PER_CHARACTER).write(json, this.length);
  }

  private character(code: Character): void {
    this.roomFor(1)[this.length++] = code;
  }

  private roomFor(count: number): Buffer {
    if (this.length + count > this.bytes.length) this.grow(count);
    return this.bytes;
  }

  private grow(count: number): void {
    const larger = Buffer.allocUnsafeSlow((this.length + count) * 2);
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
  }
}
