import { open, rename, rm } from 'node:fs/promises';
import { ElfFile } from '../elf/elf-file.js';
import { attempt, messageOf } from '../util/errors.js';

export interface DownloadRequest {
  readonly url: string;
  /** Where the file goes once it is whole and has the right build ID. */
  readonly path: string;
  readonly buildId: string;
  readonly timeoutMs: number;
}

const REPORT_EVERY_MS = 100;
const MAX_DOWNLOAD_BYTES = 2 ** 35;

function checkBuildId(path: string, wanted: string): void {
  const elf = attempt(() => ElfFile.open(path));
  if (!elf) throw new Error('the server sent something that is not an ELF file');
  const { buildId } = elf;
  elf.close();
  if (buildId !== wanted) throw new Error(`the server sent a file with build ID ${buildId ?? '(none)'}`);
}

async function save(response: Response, path: string, onData: (fraction: number | undefined) => void): Promise<void> {
  const total = Number(response.headers.get('x-debuginfod-size') ?? response.headers.get('content-length'));
  const limit = Number(process.env.DEBUGINFOD_MAXSIZE) || MAX_DOWNLOAD_BYTES;
  const file = await open(path, 'wx', 0o600);
  let received = 0;
  try {
    for await (const chunk of response.body ?? []) {
      received += chunk.length;
      if (received > limit) throw new Error(`the file is larger than ${limit} bytes`);
      await file.appendFile(chunk);
      onData(total ? Math.min(1, received / total) : undefined);
    }
  } finally {
    await file.close();
  }
}

/** Runs in workers/debuginfod.ts. False means that the server does not have the file. */
export async function download(
  request: DownloadRequest,
  report: (fraction: number | undefined) => void,
): Promise<boolean> {
  const { url, path, buildId, timeoutMs } = request;
  const partial = `${path}.${process.pid}.${Date.now()}.part`;
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(new Error(`no data for ${timeoutMs / 1000} seconds`)), timeoutMs);
  let reportedAt = 0;
  try {
    report(undefined);
    const response = await fetch(url, { signal: abort.signal });
    if (response.status === 404) return false;
    if (!response.ok) throw new Error(`the server answered with status ${response.status}`);
    await save(response, partial, (fraction) => {
      timer.refresh();
      if (Date.now() - reportedAt < REPORT_EVERY_MS) return;
      reportedAt = Date.now();
      report(fraction);
    });
    checkBuildId(partial, buildId);
    await rename(partial, path);
    return true;
  } catch (error) {
    // fetch hides the reason behind "fetch failed".
    throw new Error(messageOf(error instanceof Error ? (error.cause ?? error) : error), { cause: error });
  } finally {
    clearTimeout(timer);
    abort.abort();
    await rm(partial, { force: true });
  }
}
