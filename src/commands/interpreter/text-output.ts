import { escapeControls, oneLine } from '../../util/escape.js';
import type { Output, Style, Text } from './output.js';

export interface TextSink {
  /** Where the text ends up, if that is an open file. */
  readonly descriptor?: number;
  write(text: string): void;
  flush?(): void;
}

const COLOURS: Readonly<Record<Exclude<Style, 'verbatim'>, string>> = {
  function: '33',
  address: '34',
  file: '32',
  variable: '36',
  title: '1',
  error: '31',
  dim: '2',
};

/** Text from a dump must not be able to drive the terminal. */
export function renderText(part: Text, useColour = false): string {
  if (typeof part === 'string') return escapeControls(part);
  if (part.style === 'verbatim') return part.text;
  const text = oneLine(part.text);
  return useColour && text ? `\x1b[${COLOURS[part.style]}m${text}\x1b[0m` : text;
}

/** Results as GDB's text. Warnings and errors go to `errors`, in order with the rest. */
export class TextOutput implements Output {
  readonly wantsData = false;

  constructor(
    private readonly results: TextSink,
    private readonly errors: TextSink,
    private readonly useColour = false,
  ) {}

  write(...parts: readonly Text[]): void {
    for (const part of parts) this.results.write(renderText(part, this.useColour));
  }

  line(...parts: readonly Text[]): void {
    let text = '';
    for (const part of parts) text += renderText(part, this.useColour);
    this.results.write(`${text}\n`);
  }

  data(): void {}

  flush(): void {
    this.results.flush?.();
  }

  lendDescriptor(): number | undefined {
    this.flush();
    return this.results.descriptor;
  }

  warn(message: string, isPlain = false): void {
    this.error(isPlain ? message : `warning: ${message}`);
  }

  error(message: string): void {
    this.results.flush?.();
    this.errors.write(`${renderText(message)}\n`);
    this.errors.flush?.();
  }
}
