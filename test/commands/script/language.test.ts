import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { commandTree } from '../../../src/commands/registry.js';
import { fixture, openCrash, openFiles, runCli, scratch, scratchFile } from '../../support/run.js';

let files = 0;
const source = (text: string) => `source ${scratchFile(`script-${files++}.gdb`, text)}`;
const script = (text: string, ...then: string[]) => openFiles({}).run(source(text), ...then);

describe('define', () => {
  it('substitutes its arguments as text, and keeps quotes', () => {
    const body = 'define f\n  echo $argc:$arg1:$arg0\nend\n';
    expect(script(body, 'f a "b c" d')).toBe('3:"b c":a');
    expect(script(body, 'f a')).toBe('Missing argument 1 in user function.');
    expect(script('define f\n eval "p $arg%d", 10\nend', 'f 0 1 2 3 4 5 6 7 8 9 77')).toBe('$1 = 77');
  });

  it('recurses to the limit, and no further', () => {
    const { run } = openFiles({});
    run(source('define dive\n if $arg0\n  eval "dive %d", $arg0 - 1\n else\n  echo floor\n end\nend'));
    expect(run('dive 1023')).toBe('floor');
    expect(run('dive 1024')).toBe('Max user call depth exceeded -- command aborted.');
    expect(run('set max-user-call-depth 2000', 'dive 1500')).toBe('floor');
    expect(run('set max-user-call-depth unlimited', 'dive -1')).toContain('nest too deeply');
  });

  it('stops other endless recursions too', () => {
    expect(script('set $s = "eval \\"%s\\", $s"\n', 'eval "%s", $s')).toContain('nest too deeply');
    expect(script('define f\n with print pretty -- f\nend', 'f')).toContain('more than 64 deep');
    expect(script('define f\n f $arg0$arg0\nend', 'f x')).toContain('longer than');
  });

  it('replaces a built-in command under its aliases, in that session only', () => {
    expect(script('define backtrace\n echo mine\nend', 'bt')).toBe('mine');
    expect(openFiles({}).run('bt')).toBe('No stack.');
    expect(script('define info\nend')).toContain(`Can't redefine built-in prefix command "info".`);
  });

  it('makes subcommands, help and listings', () => {
    const { run } = openFiles({});
    run(source('define-prefix my\ndefine my a.b\n if 1\n echo x\n else\n python\n  pass\n end\n end\nend\n'));
    run(source('document my a.b\nFirst.\n  Second.\nend\ndefine i mine\necho y\nend'));
    expect(run('my a.b', 'info mine')).toBe('xy');
    expect(run('my')).toBe('"my" must be followed by the name of a subcommand: a.b.');
    expect(run('help my a.b')).toBe('First.\n  Second.');
    expect(run('show user my a.b')).toBe(
      'User command "my a.b":\n  if 1\n    echo x\n  else\n    python\n  pass\n    end\n  end\n',
    );
    expect(run('help user-defined')).toMatch(/my a.b +First\./);
    expect(run('complete my a')).toBe('my a.b');
  });

  it('runs hooks around a command, but not around its use in them', () => {
    const hooks = 'define hook-p\n p 1\nend\ndefine hookpost-print\n echo after\nend\ndefine hook-stop\nend';
    expect(script(hooks, 'print 2')).toBe('$1 = 1\n$2 = 2\nafter');
  });

  it('may hold commands that cannot run here, with their blocks', () => {
    expect(script('define f\n break main\n commands\n  bt\n end\n run\nend\necho loaded')).toBe('loaded');
  });
});

describe('blocks', () => {
  it('loop, break and continue', () => {
    const loop =
      'set $i = 0\nwhile 1\n set $i++\n if $i == 2\n  loop_continue\n end\n if($i > 3)\n  loop_break\n end\n';
    expect(script(`${loop} # a comment\n\n output $i\nend`)).toBe('13');
  });

  it('take a variable with no value as false', () => {
    expect(script('if $unset\n echo yes\nelse\n echo no\nend')).toBe('no');
  });

  it.each([
    ['loop_break', '"loop_break" is not inside a "while".'],
    ['end', 'This command cannot be used at the top level.'],
    ['while 1\nelse\nend', '"else" has no "if".'],
    ['if\nend', '"if" and "while" need a condition.'],
    ['if 1\n'.repeat(300), 'Control nesting too deep!'],
  ])('refuse %j', (text, message) => expect(script(text)).toContain(message));

  it('name the line of a failure, and need their lines', () => {
    expect(script('p 1\nif 1\n nonsense\nend\np 2')).toMatch(/\.gdb:4: Error in sourced command file:\nUndefined/);
    expect(openFiles({}).run('if 1')).toContain('needs more lines');
    expect(openFiles({}).run('if 1\necho a\nend\necho b')).toBe('ab');
  });

  it('warn of a legacy code page', () => {
    const { run, warnings } = openFiles({});
    run(`source ${scratchFile('latin1.gdb', Buffer.from('if 1\necho caf\xe9\nend', 'latin1'))}`);
    expect(warnings).toEqual([expect.stringContaining('latin1.gdb:3: the block has bytes that are not UTF-8')]);
  });

  it('wait for a JavaScript module', () => {
    const module = scratchFile('none.mjs', 'export default [];');
    const file = scratchFile('waits.gdb', `define f\n if 1\n  source ${module}\n  echo a\n end\nend\nf\necho b`);
    expect(runCli(['-batch', '-x', file]).stdout).toBe('ab');
  });

  it('are read from standard input', () => {
    const input = 'define f\nif 1\np \\\n7\nend\ndont-repeat\nend\nf\n\nset prompt (x)\n';
    expect(runCli(['-q'], { input }).stdout).toBe('(tsdbg) > > >>>(tsdbg) $1 = 7\n(tsdbg) (tsdbg) (x) ');
  });
});

describe('settings', () => {
  it('are put back after `with`, even if the command fails', () => {
    const { run } = openFiles({});
    expect(run('alias px = with output-radix 16 -- print', 'px 17', 'px nonsense', 'p 17')).toMatch(/0x11\n.*\n.* 17$/);
    expect(run('with language c++ -- p 1 == 1', 'show language')).toMatch(/true\n.*"auto/);
    expect(run('alias p = bt')).toBe('Alias already exists: p');
  });

  it('include the radix of input', () => {
    const { run, print } = openFiles({});
    run('set input-radix 16');
    expect(['10', '1f', '010', '1.5', '"10"', '0t10'].map(print)).toEqual(['16', '31', '8', '1.5', '"10"', '10']);
    expect(run('set radix 10', 'show radix')).toContain('radices set to decimal 16');
    expect(run('set radix 0xa', 'set radix 7')).toContain('Unsupported');
  });

  it('can be read in expressions', () => {
    const { run, print } = openFiles({});
    run('set print elements unlimited', 'init-if-undefined $a = 1', 'init-if-undefined $a = 2');
    expect(['$_gdb_setting("p elem")', '$_gdb_setting_str("print elements")', '$a'].map(print)).toEqual([
      '0',
      '"unlimited"',
      '1',
    ]);
  });

  it('are accepted if they change no answer, and else work or are refused', () => {
    const { run } = openFiles({});
    const lines = ['set history save on', 'set style address foreground red', 'handle SIGPIPE nostop', 'set args -v'];
    expect(run(...lines, 'set print demangle on', 'set charset utf-8')).toBe('');
    expect(run('show history save')).toContain('is on');
    expect(run('set print demangle off')).toContain('not supported');
    expect(run('set endian big')).toContain('not supported');
  });

  it('each have a `show`', () => {
    const tree = commandTree();
    const names = tree.under('set').map(({ name }) => name.replace('set', 'show'));
    expect(names.filter((name) => !tree.named(name) && !/ (variable|on|off)$|^directory$/.test(name))).toEqual([]);
  });
});

describe('logging', () => {
  it('copies or diverts, from the middle of a command, with errors', () => {
    const [path, { run }] = [join(scratch, 'log'), openFiles({})];
    run(`set logging file ${path}`, source('define f\n set logging on\n p 1\n set logging off\n p 2\nend'));
    expect(run('f')).toBe('$1 = 1\n$2 = 2');
    expect(run('set logging redirect on', 'set logging enabled on', 'p 3', 'p 1/0', 'set logging enabled off')).toBe(
      'Division by zero',
    );
    expect(readFileSync(path, 'utf8')).toBe('$1 = 1\n$3 = 3\nDivision by zero\n');
    run('set logging overwrite on', 'with logging enabled -- p 4', 'p 5');
    expect(readFileSync(path, 'utf8')).toBe('$4 = 4\n');
  });

  it('never writes a file that is being debugged', () => {
    const { run } = openCrash('ledger-O0');
    expect(run(`set logging file ${fixture('ledger-O0.core')}`, 'set logging on')).toContain('never written');
  });
});
