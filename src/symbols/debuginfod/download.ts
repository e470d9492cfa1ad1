import { open, rename, rm } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { isRegularFile } from '../../io/source.js';
import { messageOf } from '../../util/errors.js';
import type { Limits } from './config.js';
import { get } from './http.js';
import { flawOf } from './shared-cache.js';

export interface DownloadRequest {
  readonly url: string;
  /** Where the file goes once it is whole and has the right build ID. */
  readonly path: string;
  readonly buildId: string;
  readonly headers: Record<string, string>;
  readonly limits: Limits;
}

/** `passing` trouble is worth another try; `unreachable` too, and then ends the use of the server, as `silent` does. */
export type Trouble = 'file' | 'passing' | 'unreachable' | 'silent';

export type DownloadResult = 'saved' | 'missing' | { readonly trouble: Trouble; readonly problem: string };

interface Body {
  readonly chunks: AsyncIterable<Uint8Array>;
  /** As stated beforehand; NaN if it is not. */
  readonly size: number;
}

const REPORT_EVERY_MS = 100;

class Failure extends Error {
  constructor(
    readonly trouble: Trouble,
    message: string,
  ) {
    super(message);
  }
}

function tooLarge({ bytes }: Limits): Failure {
  return new Failure('file', `the file is larger than ${bytes} bytes`);
}

async function openBody({ url, headers, limits }: DownloadRequest, signal: AbortSignal): Promise<Body | undefined> {
  if (url.startsWith('file:')) {
    const path = fileURLToPath(url);
    const file = isRegularFile(path) ? await open(path) : undefined;
    return (
      file && { size: (await file.stat()).size, chunks: file.createReadStream({ signal }).on('error', () => undefined) }
    );
  }
  const response = await get(new URL(url), { 'x-debuginfod-maxsize': String(limits.bytes), ...headers }, signal);
  const { statusCode } = response;
  if (statusCode === 404) return undefined;
  if (statusCode === 406) throw tooLarge(limits);
  if (statusCode !== 200) {
    const trouble = statusCode >= 500 || statusCode === 429 ? 'passing' : 'file';
    throw new Failure(trouble, `the server answered with status ${statusCode}`);
  }
  return {
    chunks: response.body,
    size: Number(response.headers['x-debuginfod-size'] ?? response.headers['content-length']),
  };
}

async function save(
  { chunks, size }: Body,
  path: string,
  limits: Limits,
  onData: (bytes: number) => void,
): Promise<void> {
  if (size > limits.bytes) throw tooLarge(limits);
  const file = await open(path, 'wx', 0o600);
  let received = 0;
  try {
    for await (const chunk of chunks) {
      received += chunk.length;
      if (received > limits.bytes) throw tooLarge(limits);
      await file.appendFile(chunk);
      onData(received);
    }
  } finally {
    await file.close();
  }
  if (received < size) throw new Failure('passing', `the server sent ${received} of ${size} bytes`);
}

/** Runs in workers/debuginfod.ts. */
export async function download(request: DownloadRequest, report: (fraction: number) => void): Promise<DownloadResult> {
  const { path, buildId, limits } = request;
  const partial = `${path}.${process.pid}.${Math.random().toString(36).slice(2)}.part`;
  const abort = new AbortController();
  const giveUpAfter = (ms: number | undefined, trouble: Trouble, what: string): NodeJS.Timeout | undefined =>
    ms ? setTimeout(() => abort.abort(new Failure(trouble, `${what} ${ms / 1000} seconds`)), ms) : undefined;
  const silence = giveUpAfter(limits.silenceMs, 'silent', 'no data for');
  let fraction = 0;
  const timers = [
    silence,
    giveUpAfter(limits.totalMs, 'file', 'it takes longer than'),
    setInterval(() => report(fraction), REPORT_EVERY_MS),
  ];
  let hasAnswered = false;
  try {
    const body = await openBody(request, abort.signal);
    if (!body) return 'missing';
    hasAnswered = true;
    await save(body, partial, limits, (bytes) => {
      silence?.refresh();
      fraction = body.size ? Math.min(1, bytes / body.size) : 0;
    });
    const flaw = flawOf(partial, buildId);
    if (flaw) throw new Failure('file', `the server sent ${flaw}`);
    await rename(partial, path);
    return 'saved';
  } catch (error) {
    const cause: unknown = abort.signal.reason ?? error;
    const trouble = cause instanceof Failure ? cause.trouble : hasAnswered ? 'passing' : 'unreachable';
    // A host with several addresses fails with a list of errors and no message.
    return { trouble, problem: messageOf(cause instanceof AggregateError ? cause.errors[0] : cause) };
  } finally {
    timers.forEach(clearTimeout);
    abort.abort();
    await rm(partial, { force: true });
  }
}
