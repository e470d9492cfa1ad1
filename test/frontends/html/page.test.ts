import { readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { existsSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { chromium, type Browser, type Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { crash } from '../../analysis/report/reports.js';
import { lacks } from '../../support/programs.js';
import { fixture, fixtureBytes, PROGRAMS, runCli, scratch, scratchFile } from '../../support/run.js';
import { kernelCrash, programCrash } from '../editor-crashes.js';

const FLAGS = [
  '--no-cache',
  '--sysroot',
  join(scratch, 'empty-root'),
  '--debug-file-directory',
  'none',
  '-d',
  PROGRAMS,
];

it('never takes a program for the page to write', () => {
  const [program, core] = [fixture('causes-O0'), fixture('causes-O0-read.core')];
  const { status, stderr } = runCli(['report', '--html', program, core]);
  expect([status, stderr]).toEqual([1, expect.stringContaining('is not a page')]);
  expect(readFileSync(program).equals(fixtureBytes('causes-O0'))).toBe(true);
  expect(runCli(['report', '--html', '-', program, core]).stdout).toMatch(/^<!doctype html>[^]*<\/html>\n$/);
});

describe.skipIf(lacks('chromium'))('report --html, in Chromium', () => {
  let browser: Browser;
  let pages = 0;
  beforeAll(async () => {
    const executablePath = process.env
      .PATH!.split(delimiter)
      .map((folder) => join(folder, 'chromium'))
      .find(existsSync);
    browser = await chromium.launch({ executablePath });
  });
  afterAll(() => browser.close());

  /** `trouble` gets each request for another file, and each error. */
  async function show(...args: string[]) {
    const path = join(scratch, `${++pages}.html`);
    expect(runCli(['report', '--html', path, ...FLAGS, ...args]).status).toBe(0);
    const page = await browser.newPage({ offline: true });
    const [url, trouble] = [pathToFileURL(path).href, [] as string[]];
    page.on('request', (request) => request.url() !== url && trouble.push(request.url()));
    page.on('console', (message) => trouble.push(message.text()));
    page.on('pageerror', ({ message }) => trouble.push(message));
    await page.goto(url);
    return { page, trouble, text: (selector: string) => page.locator(selector).first().innerText() };
  }

  /** The lowest contrast of any text against what is behind it, as WCAG defines that. */
  const lowestContrast = (page: Page) =>
    page.evaluate(`{
      const luminance = (colour) => colour.match(/[\\d.]+/g).slice(0, 3).map((part) => part / 255)
        .map((part) => (part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4))
        .reduce((sum, part, i) => sum + part * [0.2126, 0.7152, 0.0722][i], 0.05);
      const behind = (element) => getComputedStyle(element).backgroundColor.startsWith('rgba')
        ? behind(element.parentElement) : getComputedStyle(element).backgroundColor;
      Math.min(...[...document.querySelectorAll('main *')].map((element) => {
        const [a, b] = [getComputedStyle(element).color, behind(element)].map(luminance);
        return Math.max(a / b, b / a);
      }));
    }`);

  it('shows a crash, in light and dark, and opens by keyboard', async () => {
    const { program, coreFile } = programCrash('ledger-O0');
    const { page, trouble, text } = await show('--solib-search-path', join(scratch, 'binaries'), program, coreFile);
    expect(await text('h1')).toContain('Null pointer dereference');
    expect(await text('#stack details[open] mark')).toMatch(/19\s*long spare = account->balance - limit;/);
    expect(await text('#threads')).toMatch(/2 threads clerk/);
    expect(await text('#modules')).toContain('libaudit.so');
    const post = page.locator('#stack details.frame', { hasText: /^#3\s*post/ });
    for (let presses = 0; presses < 30 && !(await post.locator(':focus').count()); presses++)
      await page.keyboard.press('Tab');
    for (const key of ['Enter', 'Tab', 'Space']) await page.keyboard.press(key);
    expect(await post.innerText()).toMatch(/range = \{low = 10, high = 19\}.*\nlow = 10/);
    const backgrounds = [];
    for (const colorScheme of ['light', 'dark'] as const) {
      await page.emulateMedia({ colorScheme });
      backgrounds.push(await page.evaluate('getComputedStyle(document.body).backgroundColor'));
      expect(await lowestContrast(page)).toBeGreaterThan(4.5);
    }
    expect(backgrounds[0]).not.toBe(backgrounds[1]);
    await page.setViewportSize({ width: 400, height: 700 });
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(400);
    expect(trouble).toEqual([]);
  });

  it('draws a deadlock and a heap', async () => {
    const { page } = await show(fixture('hangs'), fixture('hangs-rwlock.core'));
    const cycle = page.getByRole('img', { name: /waits .* held by/ });
    expect(await cycle.locator('rect.lock').count()).toBe(2);
    expect(await cycle.locator('polygon').count()).toBe(4);
    const heap = await show(fixture('heaps'), fixture('heaps-leak.core'));
    const widths = (await heap.page.evaluate(
      `[...document.querySelector('#memory table').querySelectorAll('rect')].map((bar) => bar.getBoundingClientRect().width)`,
    )) as number[];
    expect(widths[0]).toBeGreaterThan(widths.at(-1)!);
    expect(widths).toEqual(widths.toSorted((a, b) => b - a));
  });

  it("has a kernel's sleeping tasks in its tree", async () => {
    const { program, coreFile } = kernelCrash();
    expect(await (await show(program, coreFile)).text('#threads')).toMatch(/io_schedule[^]*pid 8 "helper"/);
  });

  it('opens each group of a folder to its example', async () => {
    for (const [name, kind] of Object.entries({ a: 'divide', b: 'read', c: 'read' }))
      scratchFile(`cores/${name}`, fixtureBytes(`causes-O0-${kind}.core`));
    const { page, text } = await show(fixture('causes-O0'), join(scratch, 'cores'));
    expect(await text('.group')).toMatch(/^2 dumps null-dereference/);
    await page.keyboard.press('Tab');
    await page.keyboard.press('Enter');
    expect(await text('.group mark')).toContain('return order->count;');
  });

  it('keeps text from a dump as text', async () => {
    const hostile = `</title></style></pre>"'><img src=x onerror=alert(1)><script>alert(1)</script>&amp;\u202e`;
    const free = /^(summary|core|commandLine|function|file|label|name|text|sourceLine|module|buildId)$/;
    const json = JSON.stringify(
      JSON.parse(runCli(['report', '--json', ...FLAGS, fixture('hangs'), fixture('hangs-rwlock.core')]).stdout),
      (key, value) => (free.test(key) ? hostile : value),
    );
    const { page, trouble, text } = await show(scratchFile('hostile.json', json));
    expect(await text('h1')).toBe(hostile.replace('\u202e', '\\342\\200\\256'));
    expect([await page.locator('img, [onerror]').count(), await page.locator('script').count(), trouble]).toEqual([
      0,
      1,
      [],
    ]);
  });

  it('merges 5,000 threads into a screenful, and finds one of them', async () => {
    const report = crash('read');
    const frame = (name: string, level: number) => ({ ...report.stack!.frames[1], function: name, level });
    const otherThreads = Array.from({ length: 5000 }, (_, i) => ({
      threads: [{ number: i + 2, id: i + 100, label: `LWP ${i + 100}` }],
      stack: { depth: 4, omitted: [], frames: ['wait', `job_${i % 500}`, `pool_${i % 5}`, 'start_thread'].map(frame) },
    }));
    const { page, trouble, text } = await show(scratchFile('crowd.json', JSON.stringify({ ...report, otherThreads })));
    expect(await text('#threads')).toMatch(/5,001 threads[^]*5,000 threads start_thread[^]*1,000 threads pool_0/);
    expect((await page.locator('#threads').boundingBox())!.height).toBeLessThan(2000);
    await page.getByRole('searchbox').fill('lwp 4421');
    expect(await text('output')).toBe('10 on these stacks');
    expect((await text('#threads')).match(/job_\d+/g)).toEqual(['job_321', 'job_321']);
    expect(trouble).toEqual([]);
  });
});
