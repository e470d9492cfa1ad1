import { DebuggerError } from '../../util/errors.js';

/** A request's arguments, which may be any JSON at all. Each reader gives undefined for one that is absent. */
export class Arguments {
  private readonly fields: Readonly<Record<string, unknown>>;

  constructor(json: unknown) {
    this.fields = Object(json);
  }

  text(name: string): string | undefined {
    return this.read(name, 'a string', (value) => typeof value === 'string');
  }

  integer(name: string): number | undefined {
    return this.read(name, 'an integer', (value): value is number => Number.isSafeInteger(value));
  }

  count(name: string): number | undefined {
    const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && Number(value) >= 0;
    return this.read(name, 'an integer that is not negative', isCount);
  }

  flag(name: string): boolean | undefined {
    return this.read(name, 'true or false', (value) => typeof value === 'boolean');
  }

  list(name: string): readonly unknown[] {
    return this.read(name, 'an array', Array.isArray) ?? [];
  }

  /** One string stands for a list of it. */
  texts(name: string): string[] {
    const isTexts = (value: unknown): value is string | string[] =>
      [value].flat().every((item) => typeof item === 'string');
    return [this.read(name, 'a string or an array of strings', isTexts) ?? []].flat();
  }

  object(name: string): Arguments {
    const isObject = (value: unknown): value is object => typeof value === 'object' && !Array.isArray(value);
    return new Arguments(this.read(name, 'an object', isObject));
  }

  get names(): string[] {
    return Object.keys(this.fields);
  }

  missing(name: string): never {
    throw new DebuggerError(`The request needs "${name}".`);
  }

  private read<T>(name: string, kind: string, fits: (value: unknown) => value is T): T | undefined {
    const value = this.fields[name] ?? undefined;
    if (value === undefined || fits(value)) return value;
    throw new DebuggerError(`"${name}" must be ${kind}.`);
  }
}
