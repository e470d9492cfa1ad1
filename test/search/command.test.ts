import fc from 'fast-check';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { describe, expect, it } from 'vitest';
import { JsonBytes } from '../../src/frontends/cli/json-bytes.js';
import { safeJson } from '../../src/frontends/cli/json-output.js';
import { HeldAnswers } from '../../src/frontends/cli/search-held-answers.js';
import { MAX_LINE_LENGTH, streamLines } from '../../src/io/line-stream.js';
import { decodeLines } from '../../src/io/text-file.js';
import { buildElf, textSection } from '../support/elf-builder.js';
import { CLI, fixture, runCli, scratch, scratchFile } from '../support/run.js';
import { manyFunctions } from './support.js';

const cart = fixture('cart');

function batch(input: string | Buffer, ...args: string[]) {
  const { status, stdout, stderr } = runCli(['search', '--stdin', ...args], { input });
  expect([status, stderr]).toEqual([0, '']);
  return decodeLines(Buffer.from(stdout)).map((line) => JSON.parse(line));
}

describe('search --stdin', () => {
  it('answers each line before the next is sent', async () => {
    const child = spawn(process.execPath, [CLI, 'search', cart, '--stdin']);
    const answers = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
    const ask = async (line: string) => {
      child.stdin.write(line);
      return JSON.parse((await answers.next()).value);
    };
    expect(await ask('\n')).toMatchObject({ error: 'the line is empty' });
    expect(await ask('0x400234\r')).toMatchObject({ results: [{ offset: 4 }] });
    expect(await ask('\nmain\n')).toMatchObject({ query: 'main', results: [{ line: 36 }] });
    expect(await ask(`${' '.repeat(100_000)}{"id":"x","address":"0x400230"}\n`)).toMatchObject({ id: 'x' });
    child.stdin.end();
    expect(await once(child, 'exit')).toEqual([0, null]);
  });

  it('gives a bad line an error, and goes on', () => {
    const lines = [
      '{"name":',
      '0xg',
      '{"id":1,"kind":"type"}',
      '{"id":{},"name":"a"}',
      `{"name":${'['.repeat(9999)}${']'.repeat(9999)}}`,
      'x'.repeat(3 * MAX_LINE_LENGTH),
      'main',
    ];
    const answers = batch(lines.join('\n'), cart);
    const errors = [/not valid JSON/, /hex digits/, /exactly one of/, /^id must be/, /not a list/, /longer than/];
    expect(answers.map(({ error }) => error)).toEqual([
      ...errors.map((error) => expect.stringMatching(error)),
      undefined,
    ]);
    expect(answers[2].id).toBe(1);
    expect(answers[6].results).toHaveLength(1);
  });

  it('is not hung by a regular expression', () => {
    const symbols = [{ name: `${'a'.repeat(60)}b`, value: 0x1000n, section: '.text' }];
    const path = scratchFile('backtrack', buildElf({ sections: [textSection(0x1000n, 1)], symbols }));
    expect(batch('{"regex":"^(a+)+$"}\n{"regex":"b$"}', path).map(({ results }) => results.length)).toEqual([0, 1]);
  });

  it('keeps the order of many addresses and names, with flags as defaults', () => {
    const numbers = Array.from({ length: 8000 }, (_, i) => (i * 7919) % 1000);
    const lineOf = (n: number, i: number) =>
      i % 1500 === 7
        ? `f${n}`
        : i % 9
          ? `0x${(0x11003 + n * 16).toString(16)}`
          : `{"address":"0x${(0x1000 + n * 16).toString(16)}","bias":0}`;
    const answers = batch(numbers.map(lineOf).join('\n'), manyFunctions('many', 1000), '--bias', '0x10000');
    expect(answers.map(({ results }) => results[0].name)).toEqual(numbers.map((n) => `f${n}`));
  });

  it('reads a list that Windows has saved', () => {
    const list = '\ufeffmain\r\n0x400234\r\n{"name":"é"}\r\n';
    const clean = batch('main\n0x400234\n{"name":"é"}\n', cart);
    for (const input of [Buffer.from(list), Buffer.from(list, 'utf16le')]) expect(batch(input, cart)).toEqual(clean);
  });
});

it('splits lines alike wherever the chunks end, in any encoding', async () => {
  const encodings = [
    (text) => Buffer.from(text),
    (text) => Buffer.from(text, 'utf16le'),
    (text) => Buffer.from(text, 'utf16le').swap16(),
  ];
  const texts = fc.array(fc.constantFrom('a', 'é', '😀', '\r', '\n', '\r\n')).map((parts) => parts.join(''));
  const property = fc.asyncProperty(
    fc.constantFrom('\ufeff', 'x'),
    texts,
    fc.constantFrom(...encodings),
    fc.integer({ min: 1, max: 5 }),
    async (first, text, encode, size) => {
      const bytes = encode(first + text);
      const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) =>
        bytes.subarray(i * size, (i + 1) * size),
      );
      const lines: string[] = [];
      for await (const some of streamLines(Readable.from(chunks))) lines.push(...some);
      expect(lines).toEqual(decodeLines(bytes));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

it('holds answers of any size, and says when it is full', () => {
  const held = new HeldAnswers();
  const answers = ['é\n', `${'x'.repeat(300_000)}\n`, 'last\n'];
  held.clear(4);
  for (const line of [2, 0, 1]) held.add(line, (json) => json.value(answers[line]));
  let sent = '';
  expect(held.send(0, { writeBytes: (bytes) => (sent += bytes) })).toBe(3);
  expect([sent, held.isFull]).toEqual([answers.map((text) => JSON.stringify(text)).join(''), false]);
  held.add(3, (json) => (json.length += 2 ** 27));
  expect(held.isFull).toBe(true);
});

it('writes the bytes of what JSON.stringify gives', () => {
  const property = fc.property(fc.jsonValue({ stringUnit: 'binary' }), fc.json(), (first, second) => {
    const value = [first, second, '\ud800', '\u2028'];
    const json = new JsonBytes(1).value(value);
    expect(json.bytes.toString('utf8', 0, json.length)).toBe(safeJson(JSON.stringify(value)));
  });
  fc.assert(property, { seed: 1 });
});

it.each([
  [['search', cart], /exactly one of --name/],
  [['search', cart, '--db', 'x', '--name', 'a'], /either files or --db/],
  [['search', cart, '--nmae', 'a'], /Unknown argument: nmae/],
  [['search', cart, '--stdin', '--kind', 'struct'], /kind must be one of/],
  [['search', 'absent', '--name', 'a'], /absent: No such file/],
  [['index', 'absent', '--db', 'x'], /absent: No such file/],
])('refuses %j', (args, message) => {
  const { status, stdout, stderr } = runCli(args, { cwd: scratch });
  expect([status, stdout]).toEqual([1, '']);
  expect(stderr).toMatch(message);
});

it('does not let a name drive the terminal', () => {
  const symbols = [{ name: 'a\x1b[2J\nb', value: 0x1000n, section: '.text' }];
  const path = scratchFile('escapes', buildElf({ sections: [textSection(0x1000n, 1)], symbols }));
  expect(runCli(['search', path, '--prefix', 'a']).stdout).toMatch(/ a\\033\[2J\\nb\n$/);
});

it('gives a line that is not UTF-8 an error', () => {
  const input = Buffer.from('caf\xe9\n{"id":3,"name":"caf\xe9"}\n', 'latin1');
  const lines = runCli(['search', '--stdin', cart], { input }).stdout.trimEnd().split('\n');
  const error = 'the line is not valid UTF-8';
  expect(lines.map((line) => JSON.parse(line))).toMatchObject([{ error }, { id: 3, error }]);
});
