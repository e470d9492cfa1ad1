import type { CrashReport, FolderReport } from '../analysis/report/types.js';
import { FileSource } from '../io/source.js';
import { detectEncoding } from '../io/text-file.js';
import { attempt, DebuggerError, FormatError } from '../util/errors.js';
import { checkedReport } from './report-schema.js';

export type SavedReport = CrashReport | FolderReport;

const SNIFFED_BYTES = 64;
const MAX_BYTES = 2 ** 28;

function decode(bytes: Buffer): string {
  return new TextDecoder(detectEncoding(bytes)).decode(bytes);
}

function withFile<T>(path: string, read: (file: FileSource) => T): T {
  const file = FileSource.open(path);
  try {
    return read(file);
  } finally {
    file.close();
  }
}

/** By its first character, with which no dump starts. */
export function isSavedReport(path: string): boolean {
  return attempt(() => withFile(path, (file) => /^\s*\{/.test(decode(file.readUpTo(0, SNIFFED_BYTES))))) ?? false;
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new DebuggerError('its JSON is damaged or cut short');
  }
}

/** Reports may follow each other, as when several commands write to one file. A bad one costs only itself. */
export function parseSavedReports(text: string, onError: (problem: string) => void): SavedReport[] {
  const pieces = text.split(/\n(?=\{)/).filter((piece) => piece.trim());
  const report = (index: number, problem: string): void =>
    onError(pieces.length > 1 ? `report ${index + 1}: ${problem}` : problem);
  return pieces.flatMap(
    (piece, index) =>
      attempt(
        () => checkedReport(parse(piece)),
        (problem) => report(index, problem),
      ) ?? [],
  );
}

/** What `report --json` wrote to this file. */
export function readSavedReports(path: string, onError: (problem: string) => void): SavedReport[] {
  return withFile(path, (file) => {
    if (file.size > MAX_BYTES) throw new FormatError(path, `a saved report may have at most ${MAX_BYTES} bytes`);
    return parseSavedReports(decode(file.readAll()), onError);
  });
}
