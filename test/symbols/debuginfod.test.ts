import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, it, onTestFinished } from 'vitest';
import { elfOf } from '../support/elf-builder.js';
import { CLI, fixture, fixtureBytes, scratch, scratchFile } from '../support/run.js';

const buildId = elfOf(fixtureBytes('ledger-link')).buildId ?? '';
const FOUND = 'type = struct account [2]';
const debugFile = fixtureBytes('ledger-link.debug');
const sendFile: RequestListener = (_request, response) => response.end(debugFile);
const notFound: RequestListener = (_request, response) => response.writeHead(404).end();

async function serve(listener: RequestListener) {
  const requests: string[] = [];
  const server = createServer((request, response) => {
    requests.push(request.url ?? '');
    listener(request, response);
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, requests };
}

async function ask(cache: string, urls: string, more = {}, before: string[] = [], file = fixture('ledger-link')) {
  const env = {
    ...process.env,
    DEBUGINFOD_URLS: urls,
    DEBUGINFOD_CACHE_PATH: join(scratch, cache),
    DEBUGINFOD_TIMEOUT: '1',
    no_proxy: '*',
    ...more,
  };
  const args = [CLI, '-batch', '--no-cache', ...before, '-ex', 'whatis accounts', '-ex', 'echo', file];
  const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { env });
  return stdout + stderr;
}

it('asks each server in turn, and then uses the shared cache', async () => {
  const empty = await serve(notFound);
  const full = await serve(sendFile);
  for (let run = 0; run < 2; run++) expect(await ask('good', `${empty.url} ${full.url}/`)).toBe(`${FOUND}\n`);
  expect([empty.requests, full.requests]).toEqual(Array(2).fill([`/buildid/${buildId}/debuginfo`]));
  expect(readdirSync(join(scratch, 'good', buildId))).toEqual(['debuginfo']);
});

it('takes a time limit of months for none', async () => {
  const { url } = await serve(sendFile);
  expect(await ask('patient', url, { DEBUGINFOD_TIMEOUT: '99999999', DEBUGINFOD_MAXTIME: '99999999' })).toBe(
    `${FOUND}\n`,
  );
});

it('does nothing unless DEBUGINFOD_URLS is set', async () => {
  expect(await ask('unset', '')).not.toContain(FOUND);
  expect(existsSync(join(scratch, 'unset'))).toBe(false);
});

it.each<[string, RequestListener]>([
  ['the server sent a file with build ID', (_request, response) => response.end(fixtureBytes('ledger-O0'))],
  ['not an ELF file', (_request, response) => response.end('<html>')],
  ['status 500', (_request, response) => response.writeHead(500).end()],
  ['a truncated file', (_request, response) => response.end(debugFile.subarray(0, -100))],
  [
    'sent 100 of 999 bytes',
    (_request, response) => response.writeHead(200, { 'x-debuginfod-size': 999 }).end(debugFile.subarray(0, 100)),
  ],
  ['redirects too often', (request, response) => response.writeHead(302, { location: request.url }).end()],
  ['no data for 1 seconds', (_request, response) => response.write('\x7fELF')],
])('keeps nothing when it must report "%s"', async (problem, listener) => {
  const output = await ask(problem, (await serve(listener)).url);
  expect(output).toContain(problem);
  expect(output).not.toContain(FOUND);
  expect(readdirSync(join(scratch, problem, buildId))).toEqual([]);
});

it('obeys set debuginfod enabled and urls', async () => {
  const { url, requests } = await serve(sendFile);
  expect(await ask('off', url, {}, ['-iex', 'set debuginfod enabled off'])).not.toContain(FOUND);
  expect(requests).toEqual([]);
  expect(await ask('urls', '', {}, ['-ex', `set debuginfod urls ${url}`])).toContain(FOUND);
});

it('goes through a proxy, unless the host is exempt', async () => {
  const [proxy, server] = [await serve(sendFile), await serve(notFound)];
  expect(await ask('proxy', server.url, { http_proxy: proxy.url, no_proxy: 'localhost' })).toContain(FOUND);
  expect(await ask('exempt', server.url, { http_proxy: proxy.url, no_proxy: 'a, 127.0.0.1' })).not.toContain(FOUND);
  expect(proxy.requests).toEqual([`${server.url}/buildid/${buildId}/debuginfo`]);
  expect(server.requests).toHaveLength(1);
});

it('sends credentials and extra headers to the named server alone, and never prints them', async () => {
  const seen: unknown[] = [];
  const noting = (next: RequestListener) =>
    serve((request, response) => {
      seen.push([request.headers.authorization, request.headers['x-token']]);
      next(request, response);
    });
  const mirror = await noting((_request, response) => response.writeHead(403).end());
  const { url } = await noting((_request, response) => response.writeHead(302, { location: mirror.url }).end());
  const env = { DEBUGINFOD_HEADERS_FILE: scratchFile('headers', '\ufeffX-Token: abc\r\n \r\n') };
  const output = await ask('secret', url.replace('//', '//me:s%40cret@'), env, ['-ex', 'show debuginfod urls']);
  expect(seen).toEqual([
    [`Basic ${btoa('me:s@cret')}`, 'abc'],
    [undefined, undefined],
  ]);
  expect(output).toContain(`could not download ${url}/buildid`);
  expect(output).not.toContain('cret');
});

it('reads a file:// tree, and replaces a truncated file in the cache', async () => {
  const place = (folder: string, bytes: Buffer) => {
    mkdirSync(join(scratch, folder, buildId), { recursive: true });
    writeFileSync(join(scratch, folder, buildId, 'debuginfo'), bytes);
  };
  place('tree/buildid', debugFile);
  place('short', debugFile.subarray(0, -100));
  expect(await ask('short', `file://${scratch}/tree`)).toBe(`${FOUND}\n`);
});

it('tries again after a 503', async () => {
  let count = 0;
  const { url } = await serve((_request, response) => response.writeHead(count++ ? 200 : 503).end(debugFile));
  expect(await ask('busy', url)).toBe(`${FOUND}\n`);
});

it('keeps a server after an oversized file, and asks it for the debug file of a missing program', async () => {
  const wanted = elfOf(fixtureBytes('ledger-O0')).buildId;
  const { url } = await serve((request, response) => {
    if (!request.url?.includes(`${wanted}`)) response.writeHead(404).end();
    else response.end(request.url.endsWith('executable') ? Buffer.alloc(200_000) : fixtureBytes('ledger-O0'));
  });
  const alone = join(scratch, 'alone');
  mkdirSync(alone);
  writeFileSync(join(alone, 'core'), fixtureBytes('ledger-O0.core'));
  const output = await ask(
    'large',
    url,
    { DEBUGINFOD_MAXSIZE: '100000' },
    ['-iex', `set sysroot ${alone}`],
    join(alone, 'core'),
  );
  expect(output).toContain('larger than 100000 bytes');
  expect(output).toContain(FOUND);
});

it('remembers a 404 for as long as cache_miss_s says', async () => {
  const { url, requests } = await serve(notFound);
  for (let run = 0; run < 2; run++) await ask('miss', url);
  expect(requests).toHaveLength(1);
  const aMinuteAgo = new Date(Date.now() - 60_000);
  utimesSync(join(scratch, 'miss', buildId, 'debuginfo'), aMinuteAgo, aMinuteAgo);
  writeFileSync(join(scratch, 'miss', 'cache_miss_s'), '30\n');
  await ask('miss', url);
  expect(requests).toHaveLength(2);
});

it('refuses the servers after ima:enforcing', async () => {
  const [strict, lax] = [await serve(sendFile), await serve(sendFile)];
  const output = await ask('ima', `ima:enforcing ${strict.url} ima:ignore ${lax.url}`);
  expect(output).toContain(`${strict.url} is not used`);
  expect([strict.requests.length, lax.requests.length]).toEqual([0, 1]);
});
