import { execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readFileMappings } from '../../src/corefile/process-notes.js';
import { ET } from '../../src/elf/constants.js';
import { Bytes } from '../support/bytes.js';
import { coreOffsetOf, patchPointer } from '../support/core-patching.js';
import { buildElf, elfOf } from '../support/elf-builder.js';
import { fixture, fixtureBytes, frameNames, openCrash, openFiles, scratch, scratchFile } from '../support/run.js';

const LIBRARY = 'opt/fixtures/libaudit.so';
const lonelyCore = (name: string, bytes = fixtureBytes('ledger-O2.core')) => scratchFile(join(name, 'core'), bytes);
const root = (name: string) => ({ sysroot: join(scratch, name) });
const unwindsLibrary = (run: (line: string) => string) => frameNames(run('bt')).includes('audit');

describe('a process', () => {
  const { run, session } = openCrash('ledger-O2');

  it('has its threads, command line and auxiliary vector', () => {
    expect(run('info threads').match(/^[* ] \d +LWP \d+ /gm)).toHaveLength(3);
    expect(run('info proc')).toMatch(/^process \d+\nexe = '.\/ledger-O2'$/);
    expect(run('info auxv')).toMatch(/^31 +AT_EXECFN +File name of executable +0x\w+ ".\/ledger-O2"$/m);
  });

  it('lists its mappings, and its libraries whether or not they were found', () => {
    expect(run('info proc mappings')).toMatch(/^0x\w{16} 0x\w{16} 0x1000 +0x0 +\/opt\/fixtures\/ledger-O2 $/m);
    expect(run('info sharedlibrary audit')).toMatch(/\n0x\w{16} {2}0x\w{16} {2}No {10}\/opt\/fixtures\/libaudit.so$/);
  });

  it('has the symbols of its vDSO', () => {
    expect(session.target?.program.symbolNamed('__vdso_clock_gettime')?.module.kind).toBe('vdso');
  });
});

describe('libraries', () => {
  it('are found under a sysroot that is set later', () => {
    scratchFile(join('root with spaces é', LIBRARY), fixtureBytes('libaudit.so'));
    const { run, warnings } = openCrash('ledger-O2');
    expect(unwindsLibrary(run)).toBe(false);
    expect(warnings.join()).toMatch(
      /Could not find \/opt\/fixtures\/libaudit.so \(build ID \w+\)\. Do you need "set sysroot"/,
    );
    run(`set sysroot ${join(scratch, 'root with spaces é')}`);
    expect(unwindsLibrary(run)).toBe(true);
  });

  it("are found through a container's absolute links, inside its root", () => {
    scratchFile('container/real/libaudit.so', fixtureBytes('libaudit.so'));
    mkdirSync(join(scratch, 'container/opt'));
    symlinkSync('/real', join(scratch, 'container/opt/fixtures'));
    expect(unwindsLibrary(openCrash('ledger-O2', undefined, root('container')).run)).toBe(true);
  });

  it('are not used if they were rebuilt', () => {
    const rebuilt = fixtureBytes('libaudit.so');
    rebuilt[rebuilt.indexOf(Buffer.from(elfOf(rebuilt).buildId ?? '', 'hex'))] ^= 1;
    scratchFile(join('rebuilt', LIBRARY), rebuilt);
    const { run, warnings } = openCrash('ledger-O2', undefined, root('rebuilt'));
    expect(unwindsLibrary(run)).toBe(false);
    expect(warnings.join()).toMatch(/libaudit.so" has build ID \w+ instead of \w+, and is not used/);
  });

  it('are not read from a FIFO', () => {
    mkdirSync(dirname(join(scratch, 'fifo', LIBRARY)), { recursive: true });
    execFileSync('mkfifo', [join(scratch, 'fifo', LIBRARY)]);
    expect(openCrash('ledger-O2', undefined, root('fifo')).run('info sharedlibrary audit')).toMatch(/ No /);
  });

  it('do not include an entry of the link map that names and places nothing', () => {
    const entry = openCrash('ledger-O2').session.target?.program.modules[1].options.linkMap ?? 0n;
    const core = fixtureBytes('ledger-O2.core');
    for (const offset of [0n, 8n, 16n]) patchPointer(core, entry + offset, 0n);
    const list = openFiles({ executable: fixture('ledger-O2'), core: lonelyCore('wiped', core) }).run('info shared');
    expect(list).toContain('libaudit');
    expect(list).not.toContain('library at');
  });

  it('are still known, from the mappings, when the link map loops', () => {
    const entry = openCrash('ledger-O2').session.target?.program.modules[1].options.linkMap ?? 0n;
    const core = fixtureBytes('ledger-O2.core');
    patchPointer(core, entry + 24n, entry);
    const { run, warnings } = openFiles({ executable: fixture('ledger-O2'), core: lonelyCore('loop', core) });
    expect(warnings.join()).toMatch(/the list of shared libraries is damaged: it loops/);
    expect(run('info sharedlibrary')).toMatch(/libaudit[^]*libc\.so/);
  });
});

describe('the executable', () => {
  it('is found from the core', () => {
    scratchFile('whole/opt/fixtures/ledger-O2', fixtureBytes('ledger-O2'));
    expect(frameNames(openFiles({ executable: lonelyCore('found') }, root('whole')).run('bt 1'))).toEqual(['margin']);
  });

  it('is not needed for registers and memory', () => {
    const { print, warnings } = openFiles({ core: lonelyCore('absent') });
    const whole = openCrash('ledger-O2');
    expect(warnings.join()).toContain('Could not find /opt/fixtures/ledger-O2');
    expect(print('*(long *)$sp')).toBe(whole.print('*(long *)$sp'));
    expect(print('/x $pc')).toBe(whole.print('/x $pc'));
  });

  it('is not used for the core of another program', () => {
    const { run, warnings } = openFiles({ executable: fixture('ledger-O0'), core: lonelyCore('other') });
    expect(warnings).toEqual([expect.stringMatching(/core is not a core of this program: ".*ledger-O0" has build ID/)]);
    expect(frameNames(run('bt 1'))).toEqual(['??']);
  });

  it('may come after the core', () => {
    const { run, warnings } = openFiles({ executable: fixture('ledger-O2.core'), core: fixture('ledger-O2') });
    expect(warnings[0]).toContain('the arguments are swapped');
    expect(frameNames(run('bt 1'))).toEqual(['margin']);
  });
});

describe('a truncated core', () => {
  const whole = fixtureBytes('ledger-O2.core');
  const kept = coreOffsetOf(
    whole,
    openCrash('ledger-O2').session.target?.program.symbolNamed('accounts')?.address ?? 0n,
  );
  const { run, print, warnings } = openFiles({
    executable: fixture('ledger-O2'),
    core: lonelyCore('cut', whole.subarray(0, kept)),
  });

  it('says how much is missing', () => {
    expect(warnings[0]).toContain(
      `the core file is truncated: ${whole.length - kept} of ${whole.length} bytes are missing`,
    );
  });

  it("gives neither zeros nor the file's initial values for what is lost", () => {
    expect(print('accounts[1].balance')).toMatch(
      /^Cannot access memory at address 0x\w+ \(the core file is truncated\)$/,
    );
  });

  it('keeps what is intact', () => {
    expect(run('bt')).toMatch(/^#0 .*margin[^]*Backtrace stopped: Cannot access memory/);
  });
});

it('tells a deleted file from its name', () => {
  const data = new Bytes().u64(1, 4096, 0x1000, 0x2000, 3).string('/srv/a b (deleted)').build();
  expect(readFileMappings(elfOf({ type: ET.CORE, notes: [{ owner: 'CORE', type: 0x46494c45, data }] }))).toEqual([
    { start: 0x1000n, end: 0x2000n, offset: 3 * 4096, path: '/srv/a b', isDeleted: true },
  ]);
});

it.each([
  [{ notes: [{ owner: 'FreeBSD', type: 1, data: Buffer.alloc(8) }] }, 'this is a FreeBSD core file'],
  [{ machine: 8 }, /core file for mips.*not supported/],
])('names a core that it cannot read, and still opens the program (%#)', (spec, problem) => {
  const { errors, run } = openFiles({
    executable: fixture('ledger-O2'),
    core: scratchFile('foreign', buildElf({ type: ET.CORE, ...spec })),
  });
  expect(errors).toEqual([expect.stringMatching(problem)]);
  expect(run('info symbol main')).toBe('main in section .text');
});

it('reads notes whose owner is LINUX in place of CORE', () => {
  // Both names take eight bytes with their padding.
  const text = fixtureBytes('ledger-O0.core').toString('latin1');
  const renamed = text.replace(/\x05(\0\0\0[^]{8})CORE\0/g, '\x06$1LINUX'); // eslint-disable-line no-control-regex
  expect(renamed).not.toBe(text);
  const core = scratchFile('owner.core', Buffer.from(renamed, 'latin1'));
  const { run } = openFiles({ executable: fixture('ledger-O0'), core });
  expect(run('info threads', 'p $_siginfo')).toBe(openCrash('ledger-O0').run('info threads', 'p $_siginfo'));
});

it('names the executable in a warning even if the core has lost its path', () => {
  const text = fixtureBytes('ledger-O0.core').toString('latin1').replace('ELIF', 'XXXX');
  const bytes = Buffer.from(text.replaceAll('./ledger-O0\0', '\0'.repeat(12)), 'latin1');
  const { warnings } = openFiles({ core: lonelyCore('nameless', bytes) });
  expect(warnings.join()).toContain('Could not find the executable');
});
