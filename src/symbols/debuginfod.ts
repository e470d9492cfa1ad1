import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { makeFolders } from '../io/folders.js';
import { BlockingWorker } from '../io/blocking-worker.js';
import { attempt, systemError } from '../util/errors.js';
import { isRegularFile } from '../io/source.js';
import type { DownloadRequest } from './debuginfod-download.js';
import type { SymbolEnvironment } from './environment.js';

/** Seconds without data after which a server is given up, as in elfutils. */
const DEFAULT_TIMEOUT = 90;
/** Time for the worker to report its own timeout before it is taken for dead. */
const GRACE_MS = 10_000;

interface Client {
  readonly worker: BlockingWorker<DownloadRequest, boolean, number | undefined>;
  /** A server that has failed once is not asked again, or every library would wait for it in turn. */
  readonly failedServers: Set<string>;
}

const clients = new WeakMap<SymbolEnvironment, Client>();

/** The folder that elfutils, GDB and LLDB share. */
function cacheFolder(): string {
  const { DEBUGINFOD_CACHE_PATH, XDG_CACHE_HOME } = process.env;
  return DEBUGINFOD_CACHE_PATH || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'debuginfod_client');
}

function download(client: Client, request: DownloadRequest, environment: SymbolEnvironment): boolean {
  const task = `Downloading ${request.url}`;
  try {
    makeFolders(dirname(request.path));
  } catch (error) {
    throw systemError(dirname(request.path), error);
  }
  try {
    return client.worker.call(request, (fraction) => environment.progress(task, fraction ?? 0));
  } finally {
    environment.progress(task, undefined);
  }
}

/** The path of the file in the cache, downloaded if need be. Does nothing unless DEBUGINFOD_URLS is set. */
export function fetchFromDebuginfod(
  buildId: string,
  kind: 'debuginfo' | 'executable',
  environment: SymbolEnvironment,
): string | undefined {
  const servers = (process.env.DEBUGINFOD_URLS ?? '').split(/\s+/).filter((word) => word && !word.startsWith('ima:'));
  if (!servers.length || !/^[0-9a-f]{2,128}$/.test(buildId)) return undefined;
  const path = join(cacheFolder(), buildId, kind);
  // Other clients note a miss with an empty file.
  if (isRegularFile(path) && attempt(() => environment.openElf(path))) return path;

  const timeoutMs =
    1000 * (Number(process.env.DEBUGINFOD_TIMEOUT) > 0 ? Number(process.env.DEBUGINFOD_TIMEOUT) : DEFAULT_TIMEOUT);
  const client = clients.get(environment) ?? {
    worker: environment.own(new BlockingWorker('debuginfod', timeoutMs + GRACE_MS)),
    failedServers: new Set(),
  };
  clients.set(environment, client);
  for (const server of servers.filter((url) => !client.failedServers.has(url))) {
    const url = `${/^\w+:\/\//.test(server) ? '' : 'http://'}${server.replace(/\/+$/, '')}/buildid/${buildId}/${kind}`;
    const onError = (problem: string): void => {
      client.failedServers.add(server);
      environment.warn(`could not download ${url}: ${problem}`);
    };
    if (attempt(() => download(client, { url, path, buildId, timeoutMs }, environment), onError)) return path;
  }
  return undefined;
}
