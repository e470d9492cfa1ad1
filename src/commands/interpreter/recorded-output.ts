import type { Data, Output, Text } from './output.js';

/** Holds back a command's results, for a command that runs others and must see how they went. Warnings pass through. */
export class RecordedOutput implements Output {
  readonly parts: Text[] = [];
  private readonly descriptions: (() => Data)[] = [];

  constructor(private readonly outer: Output) {}

  get wantsData(): boolean {
    return this.outer.wantsData;
  }

  /** What the command offered as data. Ask while the same thread and frame are selected. */
  get result(): Data {
    return this.descriptions.length > 1 ? this.descriptions.map((describe) => describe()) : this.descriptions.at(0)?.();
  }

  write(...parts: readonly Text[]): void {
    this.parts.push(...parts);
  }

  line(...parts: readonly Text[]): void {
    this.parts.push(...parts, '\n');
  }

  data(describe: () => Data): void {
    this.descriptions.push(describe);
  }

  warn(message: string, isPlain?: boolean): void {
    this.outer.warn(message, isPlain);
  }

  error(message: string): void {
    this.outer.error(message);
  }
}
