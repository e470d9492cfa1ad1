import { spawnSync, type SpawnSyncOptions } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync, mkdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { afterAll } from 'vitest';
import { execute } from '../../src/commands/interpreter/interpreter.js';
import { TextOutput } from '../../src/commands/interpreter/text-output.js';
import { DebuggerError } from '../../src/util/errors.js';
import { Debugger, type Files } from '../../src/session/debugger.js';
import { sourceFiles } from '../../src/session/source-files.js';
import type { SymbolSettings } from '../../src/symbols/environment.js';

export const ROOT = join(import.meta.dirname, '..', '..');
export const CLI = join(ROOT, 'dist', 'cli.js');
export const PROGRAMS = join(ROOT, 'test', 'programs');

/** Removed when the test file has run. */
export const scratch = mkdtempSync(join(tmpdir(), 'tsdbg-core-test-'));
const sessions: Debugger[] = [];
afterAll(() => {
  for (const session of sessions) session.close();
  rmSync(scratch, { recursive: true, force: true });
});

export function scratchFile(name: string, contents: Uint8Array | string) {
  const path = join(scratch, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, contents);
  return path;
}

/** The bytes of test/binaries/NAME.gz. Cores are mostly zeros, so all fixtures are kept compressed. */
export function fixtureBytes(name: string) {
  return gunzipSync(readFileSync(join(ROOT, 'test', 'binaries', `${name}.gz`)));
}

const unpacked = new Map<string, string>();

/** The path of an unpacked fixture. All of them share one folder. */
export function fixture(name: string) {
  if (!unpacked.has(name)) unpacked.set(name, scratchFile(join('binaries', name), fixtureBytes(name)));
  return unpacked.get(name) as string;
}

/** A session in this process. It sees none of this machine's libraries, debug files or cache. */
export function openFiles(files: Files, settings: Partial<SymbolSettings> = {}) {
  const warnings: string[] = [];
  const errors: string[] = [];
  const isolated = { sysroot: join(scratch, 'empty-root'), debugFileDirectories: [], useCache: false };
  const session = new Debugger({ settings: { ...isolated, ...settings }, warn: (message) => warnings.push(message) });
  sessions.push(session);
  sourceFiles(session).directories.push(PROGRAMS);
  session.open(files, (message) => errors.push(message));

  /** What the commands print, without the last line end. A command's error is its last line, as in batch mode. */
  const run = (...lines: string[]) => {
    let text = '';
    const out = new TextOutput({ write: (part) => (text += part) }, { write: (part) => warnings.push(part.trimEnd()) });
    for (const line of lines) {
      try {
        void execute(session, out, line);
      } catch (error) {
        if (!(error instanceof DebuggerError)) throw error;
        text += `${error.message}\n`;
      }
    }
    return text.replace(/\n$/, '');
  };
  /** The value that `p` prints, without its history number. */
  const print = (expression: string) => run(`p ${expression}`).replace(/^\$\d+ = /, '');
  return { session, run, print, warnings, errors };
}

/** Opens the fixtures `program` and, by default, `program`.core. */
export function openCrash(program: string, core = `${program}.core`, settings: Partial<SymbolSettings> = {}) {
  return openFiles({ executable: fixture(program), core: fixture(core) }, settings);
}

/** Runs the built command. */
export function runCli(args: string[], options: SpawnSyncOptions = {}) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [CLI, ...args], {
    timeout: 50_000,
    maxBuffer: 2 ** 28,
    ...options,
    encoding: 'utf8',
  });
  return { status, stdout, stderr };
}

/** The function of each frame in the text of a backtrace. */
export function frameNames(backtrace: string) {
  return [...backtrace.matchAll(/^#\d+ +(?:0x[0-9a-f]+ (?:\[PAC\] )?in )?(<[^>]+>|.+?(?= \())/gm)].map(
    (match) => match[1],
  );
}
