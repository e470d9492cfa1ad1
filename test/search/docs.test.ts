import Sqlite from 'better-sqlite3';
import { execFileSync } from 'node:child_process';
import { readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { CLI, fixtureBytes, ROOT, scratchFile } from '../support/run.js';
import { index } from './support.js';

const page = readFileSync(join(ROOT, 'docs', 'search.md'), 'utf8');
const folder = realpathSync(dirname(scratchFile('builds/cart', fixtureBytes('cart'))));
const blocks = [...page.matchAll(/^```(\w+)\n(.*?)^```/gms)].map(([, language, text]) => ({ language, text }));
const run = (file: string, ...args: string[]) =>
  execFileSync(file, args, { cwd: folder, encoding: 'utf8' }).replaceAll(folder, '/builds');

/** The example in this language, and the block after it, which shows its output. */
function example(language: string) {
  const at = blocks.findIndex((block) => block.language === language);
  return [blocks[at].text, blocks[at + 1].text];
}

function sampleDatabase() {
  index(join(folder, 'sample.db'), [join(folder, 'cart')]);
  return new Sqlite(join(folder, 'sample.db'));
}

const commands = blocks
  .filter(({ language }) => language === 'console')
  .flatMap(({ text }) =>
    [...text.matchAll(/^\$ (.*)\n((?:[^$].*\n)*)/gm)].map(([, command, output]) => [command, output]),
  );

it.each(commands)('$ %s', (command, output) => {
  expect(run('sh', '-c', command.replace('tsdbg-core', '"$0" "$1"'), process.execPath, CLI)).toBe(output);
});

it('runs the example of the library', () => {
  const [code, output] = example('js');
  const library = JSON.stringify(pathToFileURL(join(ROOT, 'dist', 'index.js')));
  expect(run(process.execPath, scratchFile('example.mjs', code.replace("'tsdbg-core'", library)))).toBe(output);
});

it('runs the example in SQL', () => {
  const [sql, output] = example('sql');
  const database = sampleDatabase();
  expect(
    database
      .prepare(sql)
      .raw()
      .all()
      .map((row) => `${row.join('|')}\n`)
      .join(''),
  ).toBe(output);
  database.close();
});

it('lists every table and column', () => {
  const database = sampleDatabase();
  const tables = database
    .prepare("SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'")
    .pluck()
    .all();
  const rowOf = (table) => [table, ...database.pragma(`table_info(${table})`).map(({ name }) => name)];
  const section = page.slice(page.indexOf('### Tables'));
  const listed = section.match(/^\| `.*/gm).map((row) => [...row.matchAll(/`(\w+)`/g)].map(([, name]) => name));
  expect(listed).toEqual(tables.map(rowOf));
  expect(section).toContain(`schema version ${database.pragma('user_version', { simple: true })}`);
  database.close();
});
