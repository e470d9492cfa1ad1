import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { ROOT, runCli } from './support/run.js';

const pages = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith('.md'),
);
const read = (page: string) => readFileSync(join(ROOT, page), 'utf8');
const anchorsOf = (page: string) =>
  [...read(page).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

it.each(pages)('%s has no broken link', (page) => {
  const isBroken = ([, path, anchor]: RegExpMatchArray) => {
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(join(ROOT, target)) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  };
  expect([...read(page).matchAll(/\]\(([\w./-]*)(?:#([\w-]+))?\)/g)].filter(isBroken).map(([link]) => link)).toEqual(
    [],
  );
});

it('lists every page in the README', () => {
  expect(pages.slice(1).filter((page) => !read('README.md').includes(`(${page})`))).toEqual([]);
});

const demos = [...read('README.md').matchAll(/```console\n\$ tsdbg-core (.*)\n([^]*?)```/g)];

it("shows in the README how the demo's report starts", () => {
  const [, args, shown] = demos[0];
  const start = shown.replace('…\n', '');
  expect(runCli(args.split(' '), { cwd: ROOT }).stdout.slice(0, start.length)).toBe(start);
});

it('shows in the README what the demo prints', () => {
  const [, args, transcript] = demos[1];
  const commands = [...transcript.matchAll(/^\(tsdbg\) (.*)\n/gm)].flatMap(([, command]) => ['-ex', command]);
  expect(runCli(['-batch', ...commands, ...args.split(' ')], { cwd: ROOT }).stdout).toBe(
    transcript.replace(/^\(tsdbg\) .*\n/gm, ''),
  );
});
