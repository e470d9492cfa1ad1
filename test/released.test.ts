import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { commandTree } from '../src/commands/registry.js';
import * as library from '../src/index.js';
import { attempt } from '../src/util/errors.js';
import { crash, ISOLATED } from './analysis/report/reports.js';
import { fixture, ROOT, runCli, scratch } from './support/run.js';

// What released-interface.json lists must stay. Add to it; never take from it.
const RELEASED = JSON.parse(readFileSync(join(ROOT, 'test', 'released-interface.json'), 'utf8'));

/** Each field as `path: type`. */
function fieldsOf(value: unknown, path = ''): string[] {
  if (value === undefined) return [];
  if (Array.isArray(value)) return value.flatMap((item) => fieldsOf(item, `${path}[]`));
  if (value === null || typeof value !== 'object') return [`${path}: ${value === null ? 'null' : typeof value}`];
  return Object.entries(value).flatMap(([key, field]) => fieldsOf(field, path ? `${path}.${key}` : key));
}

const jsonLines = (args: string[], input?: string) =>
  runCli([...args, '--no-cache'], { input })
    .stdout.trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

const ledger = () => ({ executable: fixture('ledger-O0'), core: fixture('ledger-O0.core') });

const COMMANDS = [
  ...['bt full', 'frame 1', 'info frame', 'info args', 'info locals', 'info threads', 'info registers rip'],
  ...['p *account', 'ptype *account', 'x/2x $sp', 'disassemble', 'info sharedlibrary', 'info proc mappings'],
  ...['info functions main', 'info variables ^s', 'info types ^acc', 'info address main', 'info symbol main'],
  ...['info line main', 'info source', 'info auxv', 'info files', 'show print elements', 'p nothing'],
];

const SURFACES: Record<string, () => unknown> = {
  exports: () => ({ ...library }),
  types() {
    const text = ['index.d.ts', 'analysis/report/types.d.ts']
      .map((name) => readFileSync(join(ROOT, 'dist', 'types', name), 'utf8'))
      .join('');
    const lists = text.matchAll(/export type \{([^}]*)\}|export (?:type|interface) (\w+)/g);
    const names = [...lists].flatMap(([, list, name]) => (list ?? name).match(/\w+/g) ?? []);
    return Object.fromEntries(names.map((name) => [name, 'type']));
  },
  session() {
    const session = library.openSession({
      ...ISOLATED,
      ...ledger(),
      solibSearchPath: [dirname(fixture('libaudit.so'))],
    });
    const answers = {
      members: { ...session },
      threads: session.threads(),
      modules: session.modules(),
      backtrace: session.backtrace({ locals: true }),
      evaluate: [session.evaluate('limit'), session.evaluate('*(int *) $sp@2')],
    };
    session.close();
    return answers;
  },
  commands() {
    const { executable, core } = ledger();
    const args = ['--json', '-batch', executable, core, ...COMMANDS.flatMap((line) => ['-ex', line])];
    return Object.fromEntries(jsonLines(args).map((line) => [line.command ?? 'opening', line]));
  },
  report: () => ['read', 'assert-a', 'throw', 'killed', 'threads'].map((kind) => crash(kind)),
  folderReport: () => library.reportFolder({ ...ISOLATED, folder: dirname(fixture('causes-O0-read.core')) }),
  searchBatch: () =>
    jsonLines(['search', fixture('cart'), '--stdin'], '0x400238\nmain\n{"id":7,"prefix":"tw"}\n{"regex":"("}\n'),
  index: () => jsonLines(['index', fixture('cart'), '--db', join(scratch, 'released.db'), '--json']),
};

it.each(Object.keys(SURFACES))('keeps the released fields of %s', (name) => {
  const fields = new Set(fieldsOf(SURFACES[name]()));
  expect(RELEASED[name].length).toBeGreaterThan(0);
  expect(RELEASED[name].filter((field: string) => !fields.has(field))).toEqual([]);
});

it('keeps each command under all of its released abbreviations', () => {
  const tree = commandTree();
  const commandAt = (line: string) => attempt(() => tree.resolve(line).node);
  const lost = RELEASED.commandNames.flatMap((entry: string) => {
    const [shortest, rest = ''] = entry.split(/[[\]]/);
    const wanted = commandAt(shortest + rest);
    return Array.from({ length: rest.length + 1 }, (_, length) => shortest + rest.slice(0, length)).filter((line) => {
      const found = commandAt(line);
      return !found || (found.command ?? found) !== (wanted?.command ?? wanted) || tree.resolve(line).args;
    });
  });
  // These are GDB's own names. With a folder, the first still sets debug-file-directory.
  expect(lost).toEqual(['set debug', 'show debug']);
});
