import { appendFileSync, renameSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import { makeFolders } from '../../io/folders.js';
import { attempt, systemError, type Warn } from '../../util/errors.js';
import { FileSource } from '../../io/source.js';
import { decodeLines } from '../../io/text-file.js';

export const MAX_HISTORY_LINES = 1000;
const MAX_LINE_LENGTH = 4096;
const MAX_FILE_SIZE = MAX_HISTORY_LINES * MAX_LINE_LENGTH;

/** Commands may hold secrets from a dump. */
const PRIVATE_FILE = 0o600;
const PRIVATE_FOLDER = 0o700;

function defaultPath(): string {
  const state = process.env.XDG_STATE_HOME;
  return join(state && isAbsolute(state) ? state : join(homedir(), '.local', 'state'), 'tsdbg-core', 'history');
}

function lastLinesOf(path: string): string[] {
  const file = FileSource.open(path);
  try {
    const start = Math.max(file.size - MAX_FILE_SIZE, 0);
    return decodeLines(file.readUpTo(start, MAX_FILE_SIZE)).slice(start ? 1 : 0);
  } finally {
    file.close();
  }
}

/** The commands of earlier sessions. Each is appended as it is entered, so a kill or a second session loses none. */
export class History {
  private readonly lines: string[];
  private isWritable = true;

  constructor(
    private readonly warn: Warn,
    private readonly path = defaultPath(),
  ) {
    this.lines = attempt(() => lastLinesOf(path)) ?? [];
  }

  get newestFirst(): string[] {
    return this.lines.slice(-MAX_HISTORY_LINES).reverse();
  }

  add(line: string): void {
    const { path, lines } = this;
    if (!this.isWritable || !line.trim() || line === lines.at(-1) || line.length > MAX_LINE_LENGTH) return;
    lines.push(line);
    try {
      makeFolders(dirname(path), PRIVATE_FOLDER);
      appendFileSync(path, `${line}\n`, { mode: PRIVATE_FILE });
      if (lines.length >= 2 * MAX_HISTORY_LINES) this.shorten();
    } catch (error) {
      this.isWritable = false;
      this.warn(`the history is not saved: ${systemError(path, error).message}`);
    }
  }

  private shorten(): void {
    const kept = lastLinesOf(this.path).slice(-MAX_HISTORY_LINES);
    const replacement = `${this.path}.${process.pid}`;
    writeFileSync(replacement, `${kept.join('\n')}\n`, { mode: PRIVATE_FILE });
    renameSync(replacement, this.path);
    this.lines.splice(0, Infinity, ...kept);
  }
}
