import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { readBytecode, sealBytecode } from '../../../src/frontends/cli/bytecode.js';
import { ROOT, runCli, scratch, scratchFile } from '../../support/run.js';

const load = createRequire(import.meta.url);
const read = (contents: Buffer) => readBytecode(load, pathToFileURL(scratchFile('bytecode', contents)));
const bytecode = Buffer.from('first\nsecond');

it('uses bytecode only under the Node that made it', () => {
  const sealed = sealBytecode(load, bytecode);
  expect(read(sealed)).toEqual(bytecode);
  expect(read(Buffer.from(sealed.toString().replace(process.version, 'v20.0.1')))).toBeUndefined();
  expect(read(bytecode)).toBeUndefined();
});

it('is built as bytecode that V8 accepts', () => {
  const check = `const file = fs.readFileSync('program.bytecode');
    const cachedData = file.subarray(file.indexOf('\\n') + 1);
    new vm.Script(fs.readFileSync('program.cjs', 'latin1'), { cachedData }).cachedDataRejected`;
  expect(spawnSync(process.execPath, ['-p', check], { cwd: join(ROOT, 'dist'), encoding: 'utf8' }).stdout).toBe(
    'false\n',
  );
});

it.each<[string, (file: Buffer) => Buffer]>([
  ['overwritten', (file) => file.fill(0x5a, 1000)],
  ['cut short', (file) => file.subarray(0, 5000)],
  ['empty', () => Buffer.alloc(0)],
])('runs with bytecode that is %s', (name, damage) => {
  const copy = join(scratch, name);
  for (const part of ['dist', 'package.json']) cpSync(join(ROOT, part), join(copy, part), { recursive: true });
  const path = join(copy, 'dist', 'program.bytecode');
  writeFileSync(path, damage(readFileSync(path)));
  const run = spawnSync(process.execPath, [join(copy, 'dist', 'cli.js'), '--version'], { encoding: 'utf8' });
  expect(run).toMatchObject({ status: 0, stdout: runCli(['--version']).stdout });
});
