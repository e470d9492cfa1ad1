import { safeJson } from './json-output.js';

const enum Character {
  Space = 0x20,
  Quote = 0x22,
  Comma = 0x2c,
  Zero = 0x30,
  Colon = 0x3a,
  OpenBracket = 0x5b,
  Backslash = 0x5c,
  CloseBracket = 0x5d,
  OpenBrace = 0x7b,
  CloseBrace = 0x7d,
  Delete = 0x7f,
}

const MAX_BYTES_PER_CHARACTER = 3;
const KEPT_WORDS = 2 ** 21;
const LONGEST_KEPT = 4096;

/** Writes JSON straight to bytes. Under Node 20, JSON.stringify and encoding its result take up to twice as long. */
export class JsonBytes {
  /** It may be another buffer after each write. */
  bytes: Buffer;
  length = 0;
  private view: DataView;
  /** Text that has been written before: its length, and then its bytes as words. The maps say where each is. */
  private readonly kept = new Int32Array(KEPT_WORDS);
  private keptLength = 0;
  private readonly phrases = new Map<string, number>();
  private readonly strings = new Map<string, number>();

  /** Only the pages that are written to take up memory. */
  constructor(capacity: number) {
    this.bytes = Buffer.allocUnsafeSlow(capacity);
    this.view = new DataView(this.bytes.buffer);
  }

  /** As `syntax`, for text that comes again and again. */
  phrase(text: string): this {
    const place = this.phrases.get(text);
    if (place !== undefined) return this.repeat(place);
    const start = this.length;
    return this.syntax(text).keep(this.phrases, text, start);
  }

  /** As `value`, for a string that comes again and again. */
  common(text: string | null): this {
    if (text === null) return this.syntax('null');
    const place = this.strings.get(text);
    if (place !== undefined) return this.repeat(place);
    const start = this.length;
    return this.value(text).keep(this.strings, text, start);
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
    else if (typeof value === 'number' && value >= 0 && (value | 0) === value) this.digits(value | 0);
    else if (typeof value !== 'object') this.syntax(JSON.stringify(value));
    else if (Array.isArray(value)) this.array(value);
    else this.object(value);
    return this;
  }

  private keep(places: Map<string, number>, text: string, start: number): this {
    const size = this.length - start;
    if (size > LONGEST_KEPT) return this;
    if (this.keptLength + LONGEST_KEPT > KEPT_WORDS) {
      this.keptLength = 0;
      this.phrases.clear();
      this.strings.clear();
    }
    this.roomFor(4);
    places.set(text, this.keptLength);
    this.kept[this.keptLength++] = size;
    for (let at = start; at < this.length; at += 4) this.kept[this.keptLength++] = this.view.getInt32(at, true);
    return this;
  }

  private repeat(place: number): this {
    const { kept } = this;
    const end = this.length + kept[place];
    this.roomFor(kept[place] + 4);
    const { view } = this;
    for (let at = this.length, from = place + 1; at < end; at += 4) view.setInt32(at, kept[from++], true);
    this.length = end;
    return this;
  }

  private digits(number: number): void {
    let count = 1;
    for (let limit = 10; limit <= number; limit *= 10) count++;
    const bytes = this.roomFor(count);
    for (let at = count - 1, rest = number; at >= 0; at--, rest = (rest / 10) | 0)
      bytes[this.length + at] = Character.Zero + (rest % 10);
    this.length += count;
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
    this.view = new DataView(larger.buffer);
  }
}
