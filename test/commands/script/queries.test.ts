import { dirname } from 'node:path';
import { describe, expect, it } from 'vitest';
import { HistorySearch } from '../../../src/frontends/cli/shell-search.js';
import {
  fixture,
  fixtureBytes,
  frameNames,
  openCrash,
  openFiles,
  PROGRAMS,
  runCli,
  scratch,
  scratchFile,
} from '../../support/run.js';

describe("bt's options", () => {
  const { run } = openCrash('ledger-O0');

  it('hold for one backtrace', () => {
    expect(run('bt -frame-arguments presence -frame-info short-location 1')).toMatch(
      /^#0 {2}0x\w+ in margin \(\.\.\.\)$/,
    );
    expect(run('bt -frame-info source-and-location 1')).toMatch(/ledger.c:19\n19\t {2}long spare/);
    expect(run('bt -entry-values both 1')).toContain('limit@entry=<optimized out>');
    expect(run('bt 1')).toMatch(/margin \(.*limit=\d+.*\) at .*ledger.c:19$/);
    expect(run('bt -frame')).toContain('Ambiguous option');
  });

  it('keep the selected frame', () => {
    expect(run('frame 1', 'bt -past-main 0', 'frame')).toMatch(/^#1 [^]*\n#1 /);
  });

  it('respect the limit', () => {
    expect(frameNames(run('with backtrace limit 2 -- bt'))).toEqual(['margin', 'within_limit']);
    expect(frameNames(run('with backtrace limit 2 -- bt -1'))).toEqual(['within_limit']);
  });
});

describe('questions that scripts ask', () => {
  const { run } = openCrash('ledger-O0');

  it.each([
    ['faas -q p limit', /^\$\d+ = 100\n\$\d+ = 100$/],
    ['tfaas p number', /Thread 3 .*\n#0 .*clerk.*\n\$\d+ = \(void \*\) 0x1/],
    ['taas -q p $_thread', /= 3\n.*= 2\n.*= 1$/],
    ['thread find LWP', /^Thread 1 has target id 'LWP \d+'\nThread 2/],
    ['info scope close_day', /^Scope for close_day:\nSymbol round is a variable .*, length 4\./],
    ['info scope ledger.c:19', /Symbol spare/],
    ['info sources -basename ^ledger', /ledger-O0:\n\n\S*ledger\.c\n/],
    ['info signals 13', /\nSIGPIPE +Yes\tYes\tYes\t\tBroken pipe$/],
    ['info inferiors', /\* 1 +process \d+ +1 \(core\) .*ledger-O0\n\tcore file/],
    ['maint info sections .bss', /\] +0x5\w+->0x5\w+ at 0x\w+: \.bss ALLOC\nCore file/],
  ])('%s', (line, answer) => expect(run(line)).toMatch(answer));

  it('search the source both ways', () => {
    run('list 1,1');
    expect(run('search ^struct', 'search', 'p $_', 'reverse-search include')).toMatch(
      /^6\tstruct span.*\n7\tstruct account.*\n.* = 7\n4\t#include/,
    );
    expect(run('search nowhere')).toBe('Expression not found');
  });
});

describe('flags and folders', () => {
  const folder = dirname(fixture('ledger-O0'));
  const crash = () => ['--no-cache', '-d', PROGRAMS, '-cd', folder, 'ledger-O0', fixture('ledger-O0.core')];

  it('keeps the files and the selection across cd', () => {
    fixture('libaudit.so');
    const steps = ['set solib-search-path .', 'frame 1', 'cd /', 'pwd', 'frame', 'bt'].flatMap((line) => ['-ex', line]);
    const { stdout } = runCli(['-batch', '-readnow', ...steps, ...crash()]);
    expect(stdout).toMatch(/Working directory \/\.\n#1 .*within_limit[^]* in audit \(/);
  });

  it('prints only errors with -batch-silent', () => {
    expect(runCli(['-batch-silent', '-ex', 'p 1', '-ex', 'p 1/0'])).toEqual({
      status: 1,
      stdout: '',
      stderr: 'Division by zero\n',
    });
  });
});

it('lists the scripts that GDB would load, and runs none', () => {
  const program = scratchFile('auto load/ledger', fixtureBytes('ledger-O0'));
  const script = scratchFile('auto load/ledger-gdb.gdb', 'set $loaded = 1');
  const { run, print } = openFiles({ executable: program });
  expect(run('info auto-load gdb-scripts')).toContain(`  source "${scratch}/auto load/ledger-gdb.gdb"\n`);
  expect(print('$loaded')).toBe('void');
  expect(run(`source "${script}"`, 'p $loaded')).toContain('= 1');
});

it('searches the history backwards', () => {
  const search = new HistorySearch(['bt', 'p next', 'p next', 'p node'], 'typed');
  const lineAfter = (key: string) => search.press(key) && search.line;
  expect([...'p n\x12\x12'].map(lineAfter).slice(2)).toEqual(['p next', 'p node', 'p node']);
  expect(search.prompt).toBe("(failed reverse-i-search)`p n': ");
  expect([search.press('\n'), search.press('\x07'), search.line]).toEqual(['found', 'cancelled', 'typed']);
});
