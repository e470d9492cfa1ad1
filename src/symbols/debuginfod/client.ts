import { dirname } from 'node:path';
import { BlockingWorker } from '../../io/blocking-worker.js';
import { makeFolders } from '../../io/folders.js';
import { sleep } from '../../io/sleep.js';
import { isRegularFile } from '../../io/source.js';
import { attempt, systemError } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import type { SymbolEnvironment, SymbolSettings } from '../environment.js';
import { extraHeaders, limits, serversIn, withoutCredentials } from './config.js';
import type { DownloadRequest, DownloadResult } from './download.js';
import { cachePath, flawOf, isRecentMiss, noteMiss } from './shared-cache.js';

const RETRY_PAUSE_MS = 100;

class Client {
  private readonly worker: BlockingWorker<DownloadRequest, DownloadResult, number>;
  /** These are not asked again, or every library would wait for them in turn. */
  private readonly deadServers = new Set<string>();
  /** For each miss that this session has noted, the servers that it holds for. */
  private readonly missedAt = new Map<string, readonly string[]>();

  constructor(private readonly environment: SymbolEnvironment) {
    this.worker = environment.own(new BlockingWorker('debuginfod'));
  }

  fetch(servers: readonly string[], buildId: string, kind: string): string | undefined {
    const path = cachePath(buildId, kind);
    if (isRegularFile(path) && !flawOf(path, buildId)) return path;
    if (isRecentMiss(path) && servers.every((server) => this.missedAt.get(path)?.includes(server) ?? true))
      return undefined;
    try {
      makeFolders(dirname(path));
    } catch (error) {
      throw systemError(dirname(path), error);
    }
    const request = { path, buildId, headers: extraHeaders(), limits: limits() };
    let misses = 0;
    for (const server of servers.filter((url) => !this.deadServers.has(url))) {
      const url = `${server}/buildid/${buildId}/${kind}`;
      const result = this.download({ ...request, url });
      if (result === 'saved') return path;
      if (result === 'missing') {
        misses++;
        continue;
      }
      if (result.trouble === 'unreachable' || result.trouble === 'silent') this.deadServers.add(server);
      this.environment.warn(`could not download ${withoutCredentials(url)}: ${result.problem}`);
    }
    if (misses === servers.length) {
      noteMiss(path);
      this.missedAt.set(path, servers);
    }
    return undefined;
  }

  private download(request: DownloadRequest): DownloadResult {
    const { progress } = this.environment;
    const task = `Downloading ${withoutCredentials(request.url)}`;
    try {
      for (let retries = 0; ; retries++) {
        const result = this.worker.call(request, (fraction) => progress(task, fraction));
        const mayPass = typeof result === 'object' && ['passing', 'unreachable'].includes(result.trouble);
        if (!mayPass || retries >= request.limits.retries) return result;
        sleep(RETRY_PAUSE_MS);
      }
    } finally {
      progress(task, undefined);
    }
  }
}

const clients = new WeakMap<SymbolEnvironment, Client>();

export function debuginfodUrls(settings: SymbolSettings): string {
  return settings.debuginfodUrls ?? process.env.DEBUGINFOD_URLS ?? '';
}

/** The path of the file in the cache, downloaded if need be. Does nothing unless servers are named. */
export function fetchFromDebuginfod(
  buildId: string,
  kind: 'debuginfo' | 'executable',
  environment: SymbolEnvironment,
): string | undefined {
  const { settings, warn } = environment;
  const servers = (settings.debuginfod ?? 'on') === 'on' ? serversIn(debuginfodUrls(settings), warn) : [];
  if (!servers.length || !/^[0-9a-f]{2,128}$/.test(buildId)) return undefined;
  const client = memoize(clients, environment, () => new Client(environment));
  return attempt(
    () => client.fetch(servers, buildId, kind),
    (problem) => warn(`debuginfod is not used: ${problem}`),
  );
}
