import { lazy } from '../util/lazy.js';

/** Nesting, in grammar productions. */
const MAX_DEPTH = 512;
/** Productions visited for one name. Back-references let a short name describe an exponentially large tree. */
const MAX_STEPS = 1 << 19;
/** Characters in one demangled name. */
export const MAX_OUTPUT = 1 << 20;
const MAX_NUMBER = 2 ** 31 - 1;

/** One instance serves every failure: capturing a stack trace costs more than parsing a name. */
const unparsable = lazy(() => new Error('unparsable name'));

/** Gives up on the name, up to the nearest `attempt`. */
export function fail(): never {
  throw unparsable();
}

export function attempt<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch (error) {
    if (error === unparsable()) return undefined;
    throw error;
  }
}

export function isDigit(char: string): boolean {
  return char >= '0' && char <= '9';
}

export function isLower(char: string): boolean {
  return char >= 'a' && char <= 'z';
}

export function isUpper(char: string): boolean {
  return char >= 'A' && char <= 'Z';
}

/** Bounds the recursion and the total work spent on one name. */
export class Budget {
  private depth = 0;
  private steps = 0;

  enter(): void {
    if (++this.depth > MAX_DEPTH) fail();
    this.spend(1);
  }

  spend(steps: number): void {
    this.steps += steps;
    if (this.steps > MAX_STEPS) fail();
  }

  leave<T>(result: T): T {
    this.depth--;
    return result;
  }
}

/** A position in a mangled name. Looking past the end gives the empty string; taking from there fails. */
export class Reader extends Budget {
  constructor(
    readonly text: string,
    public position: number,
  ) {
    super();
  }

  get atEnd(): boolean {
    return this.position >= this.text.length;
  }

  peek(ahead = 0): string {
    const at = this.position + ahead;
    return at < this.text.length ? this.text[at] : '';
  }

  peekPair(): string {
    return this.text.slice(this.position, this.position + 2);
  }

  next(): string {
    return this.atEnd ? fail() : this.text[this.position++];
  }

  take(length: number): string {
    if (this.position + length > this.text.length) fail();
    return this.text.slice(this.position, (this.position += length));
  }

  takeWhile(accept: (char: string) => boolean): string {
    const start = this.position;
    while (!this.atEnd && accept(this.peek())) this.position++;
    return this.text.slice(start, this.position);
  }

  /** Consumes one character if it is `char`. */
  eat(char: string): boolean {
    if (this.peek() !== char) return false;
    this.position++;
    return true;
  }

  eatPair(pair: string): boolean {
    if (this.peek() !== pair[0] || this.peek(1) !== pair[1]) return false;
    this.position += 2;
    return true;
  }

  expect(char: string): void {
    if (!this.eat(char)) fail();
  }

  /** A decimal number; 0 if there are no digits. */
  number(): number {
    let value = 0;
    while (isDigit(this.peek())) {
      value = value * 10 + this.text.charCodeAt(this.position++) - 0x30;
      if (value > MAX_NUMBER) fail();
    }
    return value;
  }

  /** Items up to `end`, which is consumed. `parseItem` must consume input or fail. */
  listOf<T>(parseItem: (reader: this) => T, end = 'E'): T[] {
    const items: T[] = [];
    while (!this.eat(end)) items.push(parseItem(this));
    return items;
  }
}
