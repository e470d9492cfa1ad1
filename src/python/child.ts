import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DebuggerError, systemError } from '../util/errors.js';
import { loadModule, packageRoot } from '../util/package-files.js';

type ChildProcesses = typeof import('node:child_process');

const READ_SIZE = 65536;
const MAX_LINE_LENGTH = 2 ** 28;

export interface ChildOptions {
  /** Whether programs that a script starts may use our standard input and output, which an editor's protocol forbids. */
  readonly sharesInput: boolean;
  readonly sharesOutput: boolean;
}

/** The two ends of each of two pipes. Node's own pipes cannot be read without returning to its event loop. */
function blockingPipes(): { reader: number; writer: number }[] {
  let folder: string | undefined;
  try {
    folder = mkdtempSync(join(tmpdir(), 'tsdbg-core-python-'));
    const paths = [join(folder, 'requests'), join(folder, 'replies')];
    const { error, status, stderr } = loadModule<ChildProcesses>('node:child_process').spawnSync('mkfifo', paths, {
      env: { PATH: `${process.env.PATH}:/usr/bin:/bin` },
    });
    if (status !== 0) throw error ?? new Error(String(stderr).trim());
    return paths.map((path) => {
      // Opening one end would wait for the other, unless the pipe is already open for both.
      const both = openSync(path, 'r+');
      const ends = { reader: openSync(path, 'r'), writer: openSync(path, 'w') };
      closeSync(both);
      return ends;
    });
  } catch (error) {
    throw systemError(`Python cannot be started without a pipe in ${tmpdir()}`, error);
  } finally {
    if (folder) rmSync(folder, { recursive: true, force: true });
  }
}

/** The Python process, as lines of text. It sends a NUL ten times a second, so that no read lasts longer. */
export class Child {
  /** The process that runs the scripts. Its parent, which we started, only watches it. */
  workerPid: number | undefined;
  isClosed = false;
  private readonly input: number;
  private readonly output: number;
  private readonly buffer = Buffer.allocUnsafe(READ_SIZE);
  private lines: string[] = [];
  private unfinished = '';

  constructor({ sharesInput, sharesOutput }: ChildOptions) {
    const program = process.env.TSDBG_PYTHON || 'python3';
    const [requests, replies] = blockingPipes();
    const child = loadModule<ChildProcesses>('node:child_process').spawn(
      program,
      [join(packageRoot(), 'python', 'start.py')],
      { stdio: [sharesInput ? 0 : 'ignore', sharesOutput ? 1 : 2, 2, requests.reader, replies.writer] },
    );
    child.on('error', () => undefined).unref();
    closeSync(requests.reader);
    closeSync(replies.writer);
    [this.input, this.output] = [replies.reader, requests.writer];
    if (child.pid !== undefined) return;
    this.close();
    throw new DebuggerError(`Python scripts need ${program}, which cannot be run. Install it, or set TSDBG_PYTHON.`);
  }

  /** If Python has gone, the next read says so. */
  send(line: string): void {
    const bytes = Buffer.from(`${line}\n`);
    try {
      for (let done = 0; done < bytes.length;) done += writeSync(this.output, bytes, done);
    } catch (error) {
      if (Object(error).code !== 'EPIPE') throw error;
    }
  }

  /** The next line; undefined if there is none yet, and null if there will be no more. */
  receive(): string | undefined | null {
    if (this.lines.length) return this.lines.pop();
    let size: number;
    try {
      size = readSync(this.input, this.buffer);
    } catch (error) {
      if (Object(error).code === 'EINTR') return undefined;
      throw error;
    }
    if (!size || this.unfinished.length > MAX_LINE_LENGTH) return null;
    // Python's JSON is ASCII, so no character is split between reads.
    const lines = this.buffer.toString('latin1', 0, size).replaceAll('\0', '').split('\n');
    lines[0] = this.unfinished + lines[0];
    this.unfinished = lines.pop() ?? '';
    this.lines = lines.filter(Boolean).reverse();
    return this.lines.pop();
  }

  /** SIGUSR2 raises KeyboardInterrupt in the script that is running. */
  signal(name: 'SIGUSR2' | 'SIGKILL'): void {
    try {
      if (this.workerPid) process.kill(this.workerPid, name);
    } catch {
      // It has already ended, which the next read will tell.
    }
  }

  /** Python ends when it notices. */
  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.workerPid = undefined;
    closeSync(this.input);
    closeSync(this.output);
  }
}
