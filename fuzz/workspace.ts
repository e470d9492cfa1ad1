import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { execute } from '../src/commands/interpreter/interpreter.js';
import type { Output } from '../src/commands/interpreter/output.js';
import { attempt } from '../src/util/errors.js';
import { packageRoot } from '../src/util/package-files.js';
import { Debugger } from '../src/session/debugger.js';

const ignore = (): void => undefined;

const BLANK_NAME = /^[:, ]|^undefined|(^| )""|(for|in|of|find|read) [:.,(]( |$)|(for|in|of|find|read) {2}/;

function checkNamesFile(message: string): void {
  if (BLANK_NAME.test(message)) throw new Error(`a message has a blank name: ${message}`);
}

/** Asks for each result's data too, so that the code behind `--json` is covered. */
const DISCARD: Output = {
  wantsData: true,
  write: ignore,
  line: ignore,
  warn: ignore,
  error: ignore,
  data: (describe) => void describe(),
};

/** A folder with every fixture unpacked, in which one file at a time is damaged. */
export class Workspace {
  readonly folder = mkdtempSync(join(tmpdir(), 'tsdbg-core-fuzz-'));
  readonly files = new Map<string, Buffer>();

  constructor() {
    const binaries = join(packageRoot(), 'test', 'binaries');
    for (const name of readdirSync(binaries)
      .filter((file) => file.endsWith('.gz'))
      .sort()) {
      this.add(name.slice(0, -'.gz'.length), gunzipSync(readFileSync(join(binaries, name))));
    }
  }

  add(name: string, bytes: Buffer): void {
    this.files.set(name, bytes);
    writeFileSync(join(this.folder, name), bytes);
  }

  bytesOf(name: string): Buffer {
    const bytes = this.files.get(name);
    if (!bytes) throw new Error(`there is no fixture ${name}`);
    return bytes;
  }

  withFile(name: string, bytes: Buffer, work: () => void): void {
    writeFileSync(join(this.folder, name), bytes);
    try {
      work();
    } finally {
      writeFileSync(join(this.folder, name), this.bytesOf(name));
    }
  }

  /** It sees no file outside the folder. */
  open(executable: string | undefined, core: string | undefined): Debugger {
    const { folder } = this;
    const session = new Debugger({
      settings: { sysroot: folder, solibSearchPath: [folder], debugFileDirectories: [], useCache: false },
      warn: checkNamesFile,
    });
    session.open(
      { executable: executable && join(folder, executable), core: core && join(folder, core) },
      checkNamesFile,
    );
    return session;
  }

  remove(): void {
    rmSync(this.folder, { recursive: true, force: true });
  }
}

/** A message for the user is a fine outcome. Any other exception is a fault, and passes through. */
export function runCommands(session: Debugger, lines: readonly string[]): void {
  for (const line of lines) attempt(() => execute(session, DISCARD, line));
}
