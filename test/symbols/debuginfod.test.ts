import { execFile } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, it, onTestFinished } from 'vitest';
import { elfOf } from '../support/elf-builder.js';
import { CLI, fixture, fixtureBytes, scratch } from '../support/run.js';

const buildId = elfOf(fixtureBytes('ledger-link')).buildId ?? '';
const FOUND = 'type = struct account [2]';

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

async function ask(cache: string, urls: string) {
  const env = {
    ...process.env,
    DEBUGINFOD_URLS: urls,
    DEBUGINFOD_CACHE_PATH: join(scratch, cache),
    DEBUGINFOD_TIMEOUT: '1',
  };
  const args = [CLI, '-batch', '--no-cache', '-ex', 'whatis accounts', '-ex', 'echo', fixture('ledger-link')];
  const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { env });
  return stdout + stderr;
}

it('asks each server in turn, and then uses the shared cache', async () => {
  const empty = await serve((_request, response) => response.writeHead(404).end());
  const full = await serve((_request, response) => response.end(fixtureBytes('ledger-link.debug')));
  for (let run = 0; run < 2; run++) expect(await ask('good', `${empty.url} ${full.url}/`)).toBe(`${FOUND}\n`);
  expect([empty.requests, full.requests]).toEqual(Array(2).fill([`/buildid/${buildId}/debuginfo`]));
  expect(readdirSync(join(scratch, 'good', buildId))).toEqual(['debuginfo']);
});

it('does nothing unless DEBUGINFOD_URLS is set', async () => {
  expect(await ask('unset', '')).not.toContain(FOUND);
  expect(existsSync(join(scratch, 'unset'))).toBe(false);
});

it.each<[string, RequestListener]>([
  ['the server sent a file with build ID', (_request, response) => response.end(fixtureBytes('ledger-O0'))],
  ['not an ELF file', (_request, response) => response.end('<html>')],
  ['status 500', (_request, response) => response.writeHead(500).end()],
  ['no data for 1 seconds', (_request, response) => response.write('\x7fELF')],
])('keeps nothing when it must report "%s"', async (problem, listener) => {
  const output = await ask(problem, (await serve(listener)).url);
  expect(output).toContain(problem);
  expect(output).not.toContain(FOUND);
  expect(readdirSync(join(scratch, problem, buildId))).toEqual([]);
});
