import { DebuggerError } from '../util/errors.js';

export type Json = string | number | boolean | null | undefined | readonly Json[] | { readonly [field: string]: Json };

/** Part of what Python sent. Scripts pass their own arguments on, so each is checked when it is taken. */
export class Received {
  constructor(readonly raw: unknown) {}

  get isAbsent(): boolean {
    return this.raw === null || this.raw === undefined;
  }

  /** Undefined if it is None. */
  get optional(): Received | undefined {
    return this.isAbsent ? undefined : this;
  }

  get text(): string {
    return typeof this.raw === 'string' ? this.raw : this.refuse('a string');
  }

  get number(): number {
    return typeof this.raw === 'number' && Number.isSafeInteger(this.raw) ? this.raw : this.refuse('an integer');
  }

  /** Sent as its digits. */
  get bigint(): bigint {
    return /^-?\d+$/.test(this.text) ? BigInt(this.text) : this.refuse('an integer');
  }

  get flag(): boolean {
    return Boolean(this.raw);
  }

  get items(): Received[] {
    return Array.isArray(this.raw) ? this.raw.map((item) => new Received(item)) : this.refuse('a list');
  }

  at(key: string | number): Received {
    return new Received(Object(this.raw)[key]);
  }

  oneOf<T extends string>(choices: readonly T[]): T {
    return choices.find((choice) => choice === this.raw) ?? this.refuse(`one of ${choices.join(', ')}`);
  }

  private refuse(wanted: string): never {
    throw new DebuggerError(`Python gave ${JSON.stringify(this.raw ?? null).slice(0, 80)} where ${wanted} is needed.`);
  }
}

/** The answers to Python's requests, by name. */
export type Requests = Readonly<Record<string, (...args: Received[]) => Json | void>>;

/** An exception that a script did not catch. */
export class ScriptError extends DebuggerError {
  /** `message` is a gdb.GdbError, whose text is all that the user should see. */
  readonly kind: 'message' | 'memory' | 'interrupt' | 'exit' | 'exception';
  /** As Python prints the class. */
  readonly type: string;
  /** The innermost line of a script's file. */
  readonly place: string | undefined;
  readonly traceback: string;

  constructor(failure: Received) {
    super(failure.at('message').text);
    this.kind = failure.at('kind').oneOf(['message', 'memory', 'interrupt', 'exit', 'exception']);
    this.type = failure.at('type').optional?.text ?? '';
    this.place = failure.at('place').optional?.text;
    this.traceback = failure.at('traceback').optional?.text ?? '';
  }

  get summary(): string {
    return `Python Exception ${this.type}: ${this.message}${this.place === undefined ? '' : ` (at ${this.place})`}`;
  }
}
