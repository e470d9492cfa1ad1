import { existsSync, linkSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Memory } from '../../../src/io/memory.js';
import { searchMemory } from '../../../src/session/memory-search.js';
import { fixture, fixtureBytes, openCrash, openFiles, ROOT, scratch, scratchFile } from '../../support/run.js';

describe('find', () => {
  const { run, print, warnings } = openCrash('ledger-O0');
  const find = (args: string) => run(`find ${args}`).replace(/0x\w+ /g, '');

  it('searches for values of their own size, and sets $_ and $numfound', () => {
    expect(find('&accounts, +sizeof accounts, -40L')).toBe('<accounts+24>\n1 pattern found.');
    expect([print('$numfound'), print('*(long *) $_')]).toEqual(['1', '-40']);
  });

  it('takes a size and a limit, and finds matches that overlap', () => {
    expect(find('/b /2 &accounts[1].balance, +8, 255, 255')).toBe('<accounts+25>\n<accounts+26>\n2 patterns found.');
  });

  it('includes the end address and the NUL of a string', () => {
    expect(find('accounts[0].owner, accounts[0].owner + 5, "rth"')).toMatch(/\n1 pattern found\.$/);
    expect(find('accounts[0].owner, accounts[0].owner + 5, "nor"')).toBe('Pattern not found.');
    expect(find('accounts[0].owner, +6, {char[3]}"nor"')).toMatch(/\n1 pattern found\.$/);
  });

  it('says where memory ends', () => {
    expect(find('0, +100, 1')).toBe('Pattern not found.');
    expect(warnings.at(-1)).toBe('warning: Unable to access target memory at 0x0, halting search.');
  });

  it.each([
    ['$sp, +8', 'Missing search pattern.'],
    ['$sp, +2, 1', 'Search space too small to contain pattern.'],
    ['9, 1, 1', 'Invalid search space, end precedes start.'],
    ['/q 1, 9, 1', 'Invalid size granularity.'],
  ])('refuses %s', (args, message) => expect(find(args)).toBe(message));

  it('finds a match that spans several pieces of memory', () => {
    const bytes = Buffer.from('abcabcab');
    const memory = new (class extends Memory {
      readSome = (address: bigint, length: number) =>
        bytes.subarray(Number(address), Number(address) + Math.min(length, 2));
    })({ littleEndian: true, pointerSize: 8 });
    expect([...searchMemory(memory, { start: 0n, end: 8n }, Buffer.from('abcab'))]).toEqual([0n, 3n]);
  });
});

describe('dump and append', () => {
  const { run } = openCrash('ledger-O0');

  it('writes memory and values', () => {
    const path = scratchFile('a b.bin', 'older and longer contents');
    expect(
      run(
        `dump binary memory "${path}" accounts[0].owner accounts[0].owner + 5`,
        `append value "${path}" (short) 0x2121`,
      ),
    ).toBe('');
    expect(readFileSync(path, 'latin1')).toBe('north!!');
  });

  it.each(['dump', 'append'])('%s leaves a file as it was if memory is missing', (verb) => {
    const path = scratchFile(`${verb}/kept`, 'kept');
    for (const target of [path, `${path}.new`])
      expect(run(`${verb} memory ${target} &accounts (char*)&accounts+(1L<<40)`)).toMatch(/^Cannot access memory/);
    expect([readdirSync(dirname(path)), readFileSync(path, 'utf8')]).toEqual([['kept'], 'kept']);
  });

  it('writes onto no input file, under any name', () => {
    const [soft, hard] = [join(scratch, 'soft'), join(scratch, 'hard')];
    symlinkSync(fixture('ledger-O0.core'), soft);
    linkSync(fixture('ledger-O0'), hard);
    for (const path of [fixture('ledger-O0.core'), soft, hard])
      for (const verb of ['dump', 'append']) expect(run(`${verb} value ${path} 1`)).toContain('is never written');
    expect(readFileSync(soft).equals(fixtureBytes('ledger-O0.core'))).toBe(true);
  });

  it('writes onto neither a compressed core nor a library that was not needed yet', () => {
    const core = scratchFile('packed', readFileSync(join(ROOT, 'test', 'binaries', 'ledger-O0.core.gz')));
    const library = fixture('libaudit.so');
    const other = openFiles({ executable: fixture('ledger-O0'), core }, { solibSearchPath: [dirname(library)] });
    for (const path of [library, core]) expect(other.run(`dump value ${path} 1`)).toContain('is never written');
  });

  it('names the file when it cannot be written', () => {
    expect(run(`dump value ${scratch}/absent/file 1`)).toBe(`${scratch}/absent/file: No such file or directory.`);
    if (existsSync('/dev/full')) expect(run('dump value /dev/full 1')).toBe('/dev/full: No space left on device.');
  });
});

describe('pipe', () => {
  const { run } = openCrash('ledger-O0');

  it('sends the output to a shell command', () => {
    expect(run('pipe output accounts[0].balance | tr 2 9')).toBe('950');
    expect(run('| -d @@ output 1 | 2 @@ cat | tr 3 x')).toBe('x');
    expect(run('pipe x/40000b $sp - 40000 | true', '!echo done')).toBe('done');
  });

  it.each([
    ['pipe', 'Missing COMMAND'],
    ['pipe bt', 'Missing delimiter before SHELL_COMMAND'],
    ['pipe bt |', 'Missing SHELL_COMMAND'],
    ['pipe p nothing | echo ran', 'No symbol "nothing" in current context.'],
  ])('refuses %s', (line, message) => expect(run(line)).toBe(message));
});
