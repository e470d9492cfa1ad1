import { describe, expect, it } from 'vitest';
import { complete } from '../../../src/commands/interpreter/completion.js';
import { commandFamilies, commandTree } from '../../../src/commands/registry.js';
import { openCrash, scratch, scratchFile } from '../../support/run.js';

const { session, run } = openCrash('ledger-O0');

/** The lines that Tab offers. */
function offered(line: string) {
  const { word, candidates, suffix } = complete(session, commandTree(), line);
  return candidates.map(
    (name) => line.slice(0, line.length - word.length) + name + (candidates.length > 1 ? '' : suffix),
  );
}

describe('completion', () => {
  it.each([
    ['inf', ['inferior', 'info']],
    ['i loc', ['i locals', 'i locks']],
    ['i loca', ['i locals ']],
    ['set print pretty o', ['set print pretty off', 'set print pretty on']],
    ['help backt', ['help backtrace ']],
    ['thread apply all', ['thread apply all ']],
    ['thread apply all -q p accou', ['thread apply all -q p account', 'thread apply all -q p accounts']],
    ['p spa', ['p span', 'p spare']],
    ['p 1+close_', ['p 1+close_day']],
    ['list within', ['list within_limit']],
    ['p/x account->b', ['p/x account->balance']],
    ['p 2*accounts[limit - 99].', ['p 2*accounts[limit - 99].balance', 'p 2*accounts[limit - 99].owner']],
    ['p ((struct span *) $sp)->h', ['p ((struct span *) $sp)->high']],
    ['p $_siginfo.si_si', ['p $_siginfo.si_signo']],
    ['x/i $rb', ['x/i $rbp', 'x/i $rbx']],
    ['p $_sigi', ['p $_siginfo']],
    ['info registers ri', ['info registers rip ']],
    ['p nothing.', []],
    ['contin', []],
    ['nonsense a', []],
  ])('completes "%s"', (line, lines) => expect(offered(line)).toEqual(lines));

  it('evaluates nothing', () => {
    run('set $count = 0');
    expect(offered('p accounts[$count++].o')).toHaveLength(1);
    expect([offered('p $cou'), run('output $count')]).toEqual([['p $count'], '0']);
  });

  it('escapes or quotes file names, and leaves out those with control characters', () => {
    scratchFile("my files/it's.gdb", '');
    scratchFile('my files/i\x1b[2J', '');
    expect(offered(`source ${scratch}/my`)).toEqual([`source ${scratch}/my\\ files/`]);
    expect(offered(`source ${scratch}/my\\ files/i`)).toEqual([`source ${scratch}/my\\ files/it\\'s.gdb `]);
    expect(offered(`source "${scratch}/my files/`)).toEqual([`source "${scratch}/my files/it's.gdb" `]);
  });

  it('is also a command', () => expect(run('complete p account->')).toBe('p account->balance\np account->owner'));
});

describe('help', () => {
  it('explains every command, with examples that lead to it', () => {
    for (const command of commandFamilies().flatMap(({ commands }) => commands)) {
      expect(run(`help ${command.name}`)).toContain(`${command.summary}\n`);
      expect(command.summary, command.name).toMatch(/^[A-Z].*\.$/);
      expect(
        command.examples.map((example) => commandTree().resolve(example).node.command),
        command.name,
      ).toContain(command);
    }
  });
});
