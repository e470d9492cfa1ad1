import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parseSavedReports } from '../../src/api/saved-reports.js';
import { reportCrash, reportFolder } from '../../src/index.js';
import { kernelCrash } from '../frontends/editor-crashes.js';
import { checked, crash, ISOLATED, reportOn } from '../analysis/report/reports.js';
import { lacks } from '../support/programs.js';
import { CLI, fixture, fixtureBytes, ROOT, runCli, scratch, scratchFile } from '../support/run.js';
import { spawnSync } from 'node:child_process';

const executable = fixture('causes-O0');
const KINDS = ['read', 'write', 'divide', 'assert-a', 'assert-b', 'trap'];
const addCore = (path: string, kind: string) => scratchFile(path, fixtureBytes(`causes-O0-${kind}.core`));
const grouped = (folder: string, jobs = 1) =>
  checked(reportFolder({ ...ISOLATED, executable, folder: join(scratch, folder), jobs }));
const counts = ({ groups }: { groups: readonly { count: number; cause: { kind: string } }[] }) =>
  groups.map(({ count, cause }) => `${count} ${cause.kind}`);

describe('a folder read by several threads', () => {
  for (let index = 0; index < 30; index++) addCore(`many/${index}.core`, KINDS[((index * index) % 11) % 6]);
  scratchFile('many/notes.txt', 'not a core');

  it('is reported as by one', () => {
    expect(grouped('many', 3)).toEqual(grouped('many'));
  });

  it('has the -iex commands run in each of them', () => {
    const flags = ['--json', '--no-cache', '--jobs', '3', '-iex', 'set report skip-frames count_of'];
    const { groups } = JSON.parse(runCli(['report', ...flags, executable, join(scratch, 'many')]).stdout);
    expect(groups.reduce((sum: number, { count }: { count: number }) => sum + count, 0)).toBe(30);
    expect(JSON.stringify(groups)).not.toContain('count_of');
  });
});

describe('saved reports', () => {
  it('of the first release are grouped with dumps and with new ones', () => {
    scratchFile('fleet/old/both.json', fixtureBytes('reports-v1.json'));
    const saved = scratchFile('fleet/new/read.json', Buffer.from(`\ufeff${JSON.stringify(crash('read'))}`, 'utf16le'));
    const dump = addCore('fleet/here.core', 'read');
    addCore('fleet/other.core', 'assert-a');
    const report = grouped('fleet');
    expect([counts(report), report.skipped]).toEqual([['3 null-dereference', '2 assertion'], []]);
    expect(report.groups[0].cores).toEqual([dump, saved, join(scratch, 'fleet/old/both.json:causes-O0-read.core')]);
  });

  it('are not counted again beside their dumps', () => {
    addCore('twice/causes-O0-read.core', 'read');
    scratchFile('twice/read.json', JSON.stringify(crash('read')));
    scratchFile('twice/whole.json', JSON.stringify(grouped('twice')));
    const report = grouped('twice');
    expect(counts(report)).toEqual(['1 null-dereference']);
    expect(report.skipped.at(-1)?.reason).toBe('1 of its dumps are here too, and counted once');
  });

  it('that are bad are skipped with the reason, and later kinds and fields are let through', () => {
    const good = crash('read');
    const texts = [
      JSON.stringify(good).slice(0, 99),
      '{"name": "some package"}',
      JSON.stringify({ ...good, schemaVersion: 2 }),
      JSON.stringify({ ...good, signature: { ...good.signature, text: 7 } }),
      JSON.stringify({ ...good, cause: { kind: 'cosmic-ray', summary: 'A ray.', energy: 9 } }),
    ];
    texts.forEach((text, index) => scratchFile(`bad/${index}.json`, text));
    const { groups, skipped } = reportFolder({ folder: join(scratch, 'bad') });
    expect(groups.map(({ cause }) => cause)).toEqual([{ kind: 'cosmic-ray', summary: 'A ray.' }]);
    expect(skipped.map(({ reason }) => reason)).toEqual([
      'its JSON is damaged or cut short',
      'this JSON is not a report',
      'this report has schema 2, and only 1 is read',
      'report.signature.text is not as the schema of reports has it',
    ]);
  });

  it('lose nothing when they are read back', () => {
    const report = reportOn('hangs', 'hangs-rwlock');
    const path = scratchFile('hang.json', JSON.stringify(report));
    expect(JSON.parse(runCli(['report', '--json', path]).stdout)).toEqual(report);
    expect(runCli(['report', path]).stdout).toContain(report.cause.summary);
  });

  it("keep a kernel's blocked tasks", () => {
    const { program, coreFile } = kernelCrash();
    const report = reportCrash({ ...ISOLATED, executable: program, core: coreFile });
    const withTasks = { ...report, blockedTasks: report.otherThreads };
    expect(parseSavedReports(JSON.stringify(withTasks), expect.unreachable)).toEqual([withTasks]);
  });

  it.skipIf(lacks('parallel'))('are made and merged by the commands in the manual', () => {
    for (const kind of ['read', 'write', 'trap']) addCore(`machine/cores/${kind}.core`, kind);
    scratchFile('machine/server', fixtureBytes('causes-O0'));
    mkdirSync(join(scratch, 'machine/bin'));
    spawnSync('ln', ['-s', CLI, join(scratch, 'machine/bin/tsdbg-core')]);
    const [, script] = /```sh\n(mkdir -p reports\nparallel[^]*?)```/.exec(
      readFileSync(join(ROOT, 'docs/many-cores.md'), 'utf8'),
    )!;
    const cwd = join(scratch, 'machine');
    const env = { ...process.env, HOME: cwd, PATH: `${cwd}/bin:${process.env.PATH}` };
    expect(spawnSync('sh', ['-ec', script], { cwd, env, encoding: 'utf8' }).stdout).toContain(
      '3 dumps with 3 signatures',
    );
  });
});
