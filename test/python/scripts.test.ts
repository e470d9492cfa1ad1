import { describe, expect, it } from 'vitest';
import { VariableNode } from '../../src/session/browse/variable-node.js';
import { evaluate } from '../../src/session/evaluate.js';
import { printOptions } from '../../src/session/print-settings.js';
import { lacks } from '../support/programs.js';
import { openWithPython } from '../support/python.js';
import { fixture, frameNames, runCli, scratchFile } from '../support/run.js';

const LIBSTDCXX = '/usr/share/gcc/python';

/** A script with a printer for one type, whose methods are `body`. */
const printer = (type: string, body: string) => `
class Printer:
    def __init__(self, value): self.value = value
${body.replace(/^/gm, '    ')}
gdb.pretty_printers[:] = [lambda value: Printer(value) if str(value.type) == "${type}" else None]`;

describe.skipIf(lacks('python3'))('printers', () => {
  const { script, print, run, warnings, session } = openWithPython('ledger-O0');
  const account = (body: string) => script(printer('struct account', body));

  it('apply inside other values, to scalars, and in backtraces', () => {
    account('def to_string(self): return self.value["owner"].string()\ndef display_hint(self): return "string"');
    expect(print('accounts')).toBe('{"north", "south"}');
    expect(print('/r accounts[0]')).toContain('balance = 250');
    script(printer('long', 'def to_string(self): return "%d cents" % self.value'));
    expect(print('accounts[1]')).toContain('balance = -40 cents}');
    script(printer('struct account *', 'def to_string(self): return self.value["owner"].lazy_string(length=2)'));
    expect(run('bt 2')).toContain('within_limit (account="so",');
  });

  it("reach an editor's tree of variables", () => {
    account('def to_string(self): return "A"\ndef children(self): yield "x", self.value["balance"]');
    const read = () => evaluate(session, 'accounts[1]');
    const node = new VariableNode({ name: 'a', role: 'variable', read }, printOptions(session));
    expect(node.children(0, 10).map((child) => child.text())).toEqual(['-40']);
  });

  it('are asked about each value if they look at it', () => {
    script(`${printer('', 'def to_string(self): return "debt"')}
gdb.pretty_printers[:] = [lambda v: Printer(v) if str(v.type) == "long" and v < 0 else None]`);
    expect(print('accounts')).toMatch(/balance = 250.*balance = debt/);
  });

  it('give maps, named children and long sequences', () => {
    account('def children(self): return [("k", "a"), ("v", 1)]\ndef display_hint(self): return "map"');
    expect(print('accounts[0]')).toBe('{[a] = 1}');
    account('def to_string(self): return "A"\ndef children(self): yield "x", self.value["balance"]');
    expect(print('-pretty -- accounts[0]')).toBe('A = {\n  x = 250\n}');
    account('def children(self): return (("", n) for n in range(3000))\ndef display_hint(self): return "array"');
    expect(print('-elements unlimited -- accounts[0]')).toBe(`{${[...Array(3000).keys()].join(', ')}}`);
  });

  it('turn exceptions into messages', () => {
    account('def to_string(self): return 1 / 0');
    expect(print('accounts[0]')).toMatch(
      /^<error reading variable: Python Exception .*division by zero \(at .*py:4\)>$/,
    );
    account('def children(self):\n    yield "a", 1\n    gdb.parse_and_eval("*missing").fetch_lazy()');
    expect(print('accounts[0]')).toBe('{a = 1, <error reading variable: Cannot access memory at address 0x0>}');
    script('gdb.pretty_printers[:] = [lambda value: value.nothing]');
    expect(print('accounts[1].balance')).toBe('-40');
    expect(warnings.at(-1)).toContain('AttributeError');
  });

  it('are stopped if they never end', () => {
    account('def children(self):\n    while True: yield "a", 1');
    expect(print('-elements 2 -- accounts[0]')).toBe('{a = 1, a = 1...}');
    account('def to_string(self): return self.value');
    expect(print('accounts[0]')).toBe('{...}');
    account('def to_string(self): return str(self.value)');
    expect(print('accounts[0]')).toContain('balance = 250');
    expect(warnings.at(-1)).toContain('call each other more than');
    run('set python printer-timeout 1');
    account('def to_string(self):\n    while True: pass');
    expect(print('accounts')).toMatch(/balance = 250.*balance = -40/);
    expect(warnings.at(-1)).toContain('printer of struct account did not end');
    expect(run('python print(Printer.__name__)')).toBe('Printer');
  });

  it.skipIf(lacks(LIBSTDCXX))('of libstdc++ work unchanged, and leave expressions to ours', () => {
    const cxx = openWithPython('containers-libstdcxx');
    const names = ['sentence', 'rows', 'ages', 'ends', 'chain', 'names', 'bits', 'flags', 'wide', 'numbers.size()'];
    const builtIn = names.map(cxx.print);
    cxx.script(`sys.path.insert(0, "${LIBSTDCXX}")\nimport libstdcxx.v6 as v6\nv6.register_libstdcxx_printers(None)`);
    expect(names.map(cxx.print)).toEqual(builtIn);
    expect(cxx.python('type(gdb.default_visualizer(P("ages"))).__name__, P("triple").type.template_argument(1)')).toBe(
      'StdMapPrinter 3',
    );
    expect(cxx.run('with language c -- p ages')).toContain('{["ann"] = 30,');
    expect(cxx.warnings.filter((text) => text.includes('Python'))).toEqual([]);
  });
});

describe.skipIf(lacks('python3'))('what scripts define', () => {
  const { script, print, run, warnings } = openWithPython('ledger-O0');

  it('commands, with help and completion, which may replace ours', () => {
    script(`
class Threads(gdb.Command):
    """Mine.

    More."""
    def invoke(self, text, from_tty):
        if not text: raise gdb.GdbError("say something")
        print(gdb.string_to_argv(text))
    def complete(self, text, word): return ["alpha", "beta"]
Threads("info threads", gdb.COMMAND_DATA)
gdb.Command("group", gdb.COMMAND_USER, prefix=True)
Threads("group one", gdb.COMMAND_DATA)`);
    expect(run('i thr a "b c"', 'group one')).toBe("['a', 'b c']\nsay something");
    expect(run('help info threads', 'complete group one a')).toBe('Mine.\n\nMore.\ngroup one alpha');
    expect(run('group')).toContain('subcommand: one.');
    expect(run('thread apply 1 -q group one x')).toBe("['x']");
  });

  it('functions and parameters', () => {
    script(`
class Sum(gdb.Function):
    def invoke(self, *values): return sum(values)
Sum("sum")
class Level(gdb.Parameter):
    def get_set_string(self):
        if self.value == 13: raise gdb.GdbError("unlucky")
        return ""
level = Level("print level", gdb.COMMAND_DATA, gdb.PARAM_UINTEGER)`);
    expect(print('$sum(1, 2, accounts[1].balance)')).toBe('-37');
    expect(run('set print level 2 * 3', 'set print level 13', 'show print level')).toMatch(/^unlucky\n.* is "6"/);
    expect(run('with print level unlimited -- python print(level.value)', 'python print(level.value)')).toBe('None\n6');
  });

  it('frame filters', () => {
    script(`
from gdb.FrameDecorator import FrameDecorator
class Folded(FrameDecorator):
    def function(self): return "both"
    def elided(self): return [self.inner]
class Filter:
    enabled, priority = True, 1
    def filter(self, frames):
        inner, outer = next(frames), Folded(next(frames))
        outer.inner = inner
        yield outer
        yield from frames
gdb.frame_filters["fold"] = Filter()`);
    expect(run('bt 1')).toMatch(/^#1 {2}both \(account=.*:27\n {4}#0 .* margin /);
    expect(frameNames(run('bt -hide 1', 'bt -no-filters 1', 'disable frame-filter all', 'bt 1'))).toEqual([
      'both',
      'margin',
      'margin',
    ]);
  });

  it('listeners, which hear of the files that are opened later', () => {
    const listen = 'python gdb.events.new_objfile.connect(lambda event: print(event.new_objfile.username[-9:]))';
    const farewell = 'python gdb.events.gdb_exiting.connect(lambda event: print("bye"))';
    const args = [
      '-batch',
      '-iex',
      listen,
      '-iex',
      farewell,
      '-ex',
      'python-i 1',
      '-ex',
      'python-i 2',
      fixture('ledger-O0'),
    ];
    expect(runCli(args).stdout).toBe('ledger-O0\n1\n2\nbye\n');
  });

  it('what cannot be used here, without stopping', () => {
    const text = `import gdb.unwinder
gdb.Breakpoint("main").silent = True
gdb.events.stop.connect(print)
gdb.unwinder.register_unwinder(None, gdb.unwinder.Unwinder("jit"))
print("loaded \\x1b[1m\\x07")`;
    expect(script(text)).toBe('loaded \x1b[1m\\007');
    expect(warnings.slice(-2).join()).toMatch(/never be hit.*will not be used/);
    expect(run('info xmethod')).toContain('does not use');
  });

  it('and lose if Python dies, which leaves the session usable', () => {
    expect(run('python import os; os.kill(os.getpid(), 9)')).toContain('Python was killed by signal 9');
    expect(print('$sum(1)')).toContain('load them again');
    expect(run('p 1 + 1', 'python print(6 * 7)')).toMatch(/= 2\n42$/);
  });
});

describe('the Python process', () => {
  it('is needed only when it is asked for', () => {
    const env = { ...process.env, TSDBG_PYTHON: 'no-such-python' };
    const { stdout, stderr } = runCli(['-batch', '-ex', 'python print(1)', '-ex', 'p 2'], { env });
    expect([stdout, stderr]).toEqual(['$1 = 2\n', expect.stringMatching(/^Python scripts need no-such-python.*\n$/)]);
  });

  it('must be Python', () => {
    const { stderr } = runCli(['-batch', '-ex', 'python 1'], { env: { ...process.env, TSDBG_PYTHON: 'false' } });
    expect(stderr).toContain('before it could run a script');
  });

  it.skipIf(lacks('python3'))('runs blocks, keeps output in order, and can end the session', () => {
    const text = 'python\nimport os\nprint("a", flush=True)\nos.system("echo b")\nend\npython gdb.execute("quit 7")';
    expect(runCli(['-batch', '-x', scratchFile('block.gdb', text)])).toEqual({
      status: 7,
      stdout: 'a\nb\n',
      stderr: '',
    });
  });
});
