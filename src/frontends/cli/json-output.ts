import type { Data, Output, Text } from '../../commands/interpreter/output.js';
import { renderText } from '../../commands/interpreter/text-output.js';
import { messageOf } from '../../util/errors.js';
import type { StreamWriter } from './stream-writer.js';

/** Raised only if a field is removed or changes its meaning. */
const FORMAT_VERSION = 1;

/** What JSON allows in a string as it is, but could drive a terminal or pass for a line end. */
const UNSAFE = /[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;

export function safeJson(json: string): string {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return json.replace(UNSAFE, escape);
}

interface Result {
  /** Null for the opening of the files. */
  readonly command: string | null;
  readonly descriptions: (() => Data)[];
  text: string;
  readonly warnings: string[];
  readonly errors: string[];
}

/** One line of JSON for each command. The commands of a file end, and so are printed, before the one that read it. */
export class JsonOutput implements Output {
  readonly wantsData = true;
  private readonly running: Result[] = [];

  constructor(private readonly stdout: StreamWriter) {}

  begin(command: string | null): void {
    this.running.push({ command, descriptions: [], text: '', warnings: [], errors: [] });
  }

  end(): void {
    const result = this.running.at(-1);
    if (!result) return;
    const { command, descriptions, text, warnings, errors } = result;
    const data = descriptions.map((describe) => this.gather(describe));
    this.running.pop();
    const line = JSON.stringify({
      version: FORMAT_VERSION,
      command,
      depth: this.running.length,
      data: data.length > 1 ? data : (data.at(0) ?? null),
      text,
      warnings,
      error: errors.length ? errors.join('\n') : null,
    });
    this.stdout.write(`${safeJson(line)}\n`);
    this.stdout.flush();
  }

  write(...parts: readonly Text[]): void {
    const result = this.running.at(-1);
    if (result) for (const part of parts) result.text += renderText(part);
  }

  line(...parts: readonly Text[]): void {
    this.write(...parts, '\n');
  }

  data(describe: () => Data): void {
    this.running.at(-1)?.descriptions.push(describe);
  }

  warn(message: string): void {
    this.running.at(-1)?.warnings.push(message);
  }

  error(message: string): void {
    this.running.at(-1)?.errors.push(message);
  }

  /** The text has been printed without this, so a failure here must not cost the line. */
  private gather(describe: () => Data): Data {
    try {
      return describe();
    } catch (error) {
      this.warn(`no data: ${messageOf(error)}`);
      return null;
    }
  }
}
