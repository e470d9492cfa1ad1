import { copyFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { crc32Of } from '../../src/codecs/crc32.js';
import { BufferSource } from '../../src/io/source.js';
import { Bytes } from '../support/bytes.js';
import { buildDwarf, compileUnit, debugSections, die } from '../support/die-builder.js';
import { buildElf, elfOf } from '../support/elf-builder.js';
import { fixture, fixtureBytes, openFiles, scratch, scratchFile } from '../support/run.js';

/** Opens the program from a folder that holds only it and `beside`. */
function openAlone(program: string, core: string, beside: string[] = [], settings = {}) {
  const folder = `${program}+${beside.join('+')}`;
  for (const name of beside) scratchFile(join(folder, name), fixtureBytes(name));
  const executable = scratchFile(join(folder, program), fixtureBytes(program));
  return openFiles(
    { executable, core: fixture(core) },
    { solibSearchPath: [dirname(fixture('libaudit.so'))], ...settings },
  );
}

const SOURCE_LEVEL = /close_day \(round=round@entry=1, reason=reason@entry=0x\w+ "month end"\) at ledger.c:46/;

describe('debug information is found and read', () => {
  it.each([
    ['ledger-zlib', 'ledger-O2.core', []],
    ['ledger-zdebug', 'ledger-O2.core', []],
    ['ledger-zstd', 'ledger-O2.core', []],
    ['ledger-link', 'ledger-O2.core', ['ledger-link.debug']],
    ['ledger-dwz', 'ledger-O2.core', ['ledger-dwz.alt']],
    ['ledger-sup', 'ledger-O2.core', ['ledger-sup.sup']],
    ['ledger-split4', 'ledger-split4.core', ['ledger-split4-ledger.dwo']],
    ['ledger-split4', 'ledger-split4.core', ['ledger-split4.dwp']],
    ['ledger-split5', 'ledger-split5.core', ['ledger-split5-ledger.dwo']],
    ['ledger-split5', 'ledger-split5.core', ['ledger-split5.dwp']],
  ])('in %s, for %s, with %j', (program, core, beside) => {
    const { run, print, warnings } = openAlone(program, core, beside);
    expect(run('bt')).toMatch(SOURCE_LEVEL);
    expect(print('accounts[1].balance')).toBe('-40');
    expect(run('whatis accounts')).toBe('type = struct account [2]');
    expect(warnings.filter((text) => !/libc|ld-linux/.test(text))).toEqual([]);
  });

  it('by build ID', () => {
    const id = elfOf(fixtureBytes('ledger-link')).buildId ?? '';
    scratchFile(`debug/.build-id/${id.slice(0, 2)}/${id.slice(2)}.debug`, fixtureBytes('ledger-link.debug'));
    const { run } = openAlone('ledger-link', 'ledger-O2.core');
    expect(run('bt')).not.toMatch(SOURCE_LEVEL);
    expect(run(`set debug-file-directory /nowhere:${join(scratch, 'debug')}`, 'bt')).toMatch(SOURCE_LEVEL);
  });

  it('as symbols alone, in MiniDebugInfo', () => {
    expect(openAlone('ledger-mini', 'ledger-O2.core').run('bt 1')).toMatch(/^#0 {2}0x\w+ in within_limit \(\)$/);
  });

  it('in a relocatable object', () => {
    const { run, print } = openFiles({ executable: fixture('ledger.o') });
    expect(print('accounts[1].owner')).toMatch(/ "south"$/);
    expect(run('info line main')).toMatch(/^Line 59 of "ledger.c" starts at address 0x\w+ <main>/);
  });
});

describe('debug information that is missing or from another build', () => {
  it.each([
    ['ledger-dwz', 'ledger-O2.core', 'could not find its supplementary debug file "ledger-dwz.alt"'],
    ['ledger-split5', 'ledger-split5.core', 'could not find the split debug file "ledger-split5-ledger.dwo"'],
  ])('is named for %s, and the stack is still shown', (program, core, warning) => {
    const { run, warnings } = openAlone(program, core);
    expect(run('bt')).toMatch(/ in main \(/);
    expect(warnings.join('\n')).toContain(warning);
  });

  it('is not used when the .dwo has another ID', () => {
    const { run, warnings, session } = openAlone('ledger-split4', 'ledger-split4.core');
    copyFileSync(
      fixture('ledger-split5-ledger.dwo'),
      join(dirname(session.files.executable ?? ''), 'ledger-split4-ledger.dwo'),
    );
    expect(run('bt')).not.toMatch(SOURCE_LEVEL);
    expect(warnings.join('\n')).toContain('is from another build');
  });

  it.each([
    [0, 'type = number'],
    [1, 'No symbol "number" in current context.'],
  ])('is checked by CRC where there is no build ID (off by %i)', (error, answer) => {
    const { sections } = buildDwarf(
      compileUnit('a.c', 'c', die('base_type', { name: 'number', byte_size: 4, encoding: 5 })),
    );
    const debug = buildElf({ sections: debugSections(sections) });
    scratchFile('crc/.debug/a.debug', debug);
    const link = new Bytes()
      .string('a.debug')
      .align(4)
      .u32(crc32Of(new BufferSource(debug, '')) + error);
    const { run, warnings } = openFiles({
      executable: scratchFile('crc/a', buildElf({ sections: [{ name: '.gnu_debuglink', data: link.build() }] })),
    });
    expect(run('whatis number')).toBe(answer);
    expect(warnings.some((text) => text.includes('CRC mismatch'))).toBe(error === 1);
  });
});

it('says that a split unit names no file', () => {
  const bytes = Buffer.from(fixtureBytes('ledger-split5'));
  bytes[bytes.indexOf('ledger-split5-ledger.dwo')] = 0;
  const { run, warnings } = openFiles({ executable: scratchFile('nameless/program', bytes) });
  run('info functions');
  expect(warnings.join()).toContain('the split debug file, whose name is not recorded');
});
