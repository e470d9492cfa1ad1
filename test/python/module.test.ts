import { dirname } from 'node:path';
import { describe, expect, it } from 'vitest';
import { lacks } from '../support/programs.js';
import { openWithPython } from '../support/python.js';
import { fixture } from '../support/run.js';

// The answers are GDB 18's.
describe.skipIf(lacks('python3'))('the gdb module', () => {
  const solibSearchPath = [dirname(fixture('libaudit.so'))];
  const { python, run } = openWithPython('ledger-O0', undefined, { solibSearchPath });

  it.each([
    ['P("accounts")[1]["balance"], P("&accounts[0]")["owner"].string()', '-40 north'],
    ['P("accounts[0].owner").string(length=3), P("accounts[0].owner").lazy_string(length=2).value()', 'nor "no"'],
    ['(P("&accounts[0]") + 1).dereference()["balance"], P("&accounts[1]") - P("&accounts[0]")', '-40 1'],
    [
      'P("(char)100") + P("(char)100"), P("-7") / 2, P("-7") % 2, (P("(short)1") + 1).type',
      "-56 '\\310' -3 -1 long long",
    ],
    ['P("(unsigned long)-1") == -1, P("1u") > P("-1"), P("1") == None, P("1.5") * 2 < 4', 'False True False True'],
    ['P("(unsigned long)0") - 1, ~P("3"), abs(P("-3")), P("2") ** 10, 1 << P("3")', '18446744073709551615 -4 3 1024 8'],
    ['int(P("3.7")), float(P("1.5f")), bool(P("missing")), [5, 6][P("1")], "%x" % P("255")', '3 1.5 False 6 ff'],
    [
      'V(b"\\1\\0\\0\\0\\2\\0\\0\\0", T("struct span"))["high"], V("ab").type, V(2**63).type',
      '2 char [3] unsigned long long',
    ],
    ['V(0).cast(T("struct account").pointer())["balance"].address, P("1").address', '0x8 None'],
    ['P("accounts[1]").format_string(format="x", address=False).endswith("0xffffffffffffffd8}")', 'True'],
    ['T("int").optimized_out(), T("int").optimized_out().is_optimized_out', '<optimized out> True'],
    [
      '[(f.name, f.bitpos, str(f.type)) for f in T("struct span").fields()]',
      "[('low', 0, 'int'), ('high', 32, 'int')]",
    ],
    [
      'T("int").array(2, 4).range(), T("int").const().pointer(), P("accounts").type.target().tag',
      '(2, 4) const int * account',
    ],
    ['T("int") == P("1").type, T("int") == T("int").const(), "low" in T("struct span").keys()', 'True False True'],
    ['gdb.lookup_global_symbol("rounds"), gdb.lookup_static_symbol("rounds").value()', 'None 2'],
    ['gdb.lookup_symbol("spare")[0].needs_frame, gdb.lookup_global_symbol("post").line', 'True 30'],
    ['gdb.selected_frame().type() == gdb.INLINE_FRAME, gdb.selected_frame().older().find_sal().line', 'True 27'],
    [
      'gdb.selected_frame().block().superblock.function, gdb.selected_frame().older().read_var("checks")',
      'within_limit 1',
    ],
    ['"main" in [s.name for s in gdb.selected_frame().block().global_block]', 'True'],
    [
      'gdb.block_for_pc(int(P("&post"))).function, gdb.block_for_pc(1), gdb.find_pc_line(P("&post")).line',
      'post None 31',
    ],
    [
      '[t.num for t in gdb.selected_inferior().threads()], gdb.selected_thread().ptid[1] == gdb.inferiors()[0].pid',
      '[1, 2, 3] True',
    ],
    ['bytes(gdb.selected_inferior().read_memory(P("accounts[0].owner"), 2))', "b'no'"],
    ['gdb.objfiles()[0].filename.endswith("ledger-O0"), gdb.current_objfile()', 'True None'],
    ['repr(gdb.execute("if 1\\noutput 5\\nend", to_string=True)), gdb.history(gdb.add_history(7))', "'5' 7"],
    ['gdb.parameter("print elements"), gdb.parameter("height"), gdb.parameter("language")', '200 None auto'],
  ])('%s', (expression, answer) => expect(python(expression)).toBe(answer));

  it.each([
    ['int(P("missing")["balance"])', "<class 'gdb.MemoryError'>: Cannot access memory at address 0x8"],
    ['P("accounts[0]")["nothing"]', "<class 'gdb.error'>: There is no member named nothing."],
    ['T("span")', 'No type named span.'],
    ['T("int").fields()', "<class 'TypeError'>"],
    ['gdb.selected_frame().read_var("nothing")', "<class 'ValueError'>: Variable 'nothing' not found."],
    ['P("main")()', 'needs a live process'],
    ['gdb.selected_inferior().write_memory(0, b"")', 'needs a live process'],
    ['gdb.lookup_type(5)', 'where a string is needed'],
  ])('refuses %s', (expression, message) => expect(python(expression)).toContain(message));

  it('selects threads and frames', () => {
    run('python gdb.selected_inferior().threads()[2].switch()');
    expect(run('p number')).toContain('0x1');
    run('thread 1', 'python gdb.newest_frame().older().select()');
    expect(run('frame')).toMatch(/^#1 /);
  });

  it('finds members and bases where expressions do', () => {
    const cxx = openWithPython('classes');
    const walk = `
def differences(value, text):
    for field in value.type.strip_typedefs().fields():
        if field.is_base_class: yield from differences(value[field], "((%s) %s)" % (field.type, text))
        elif field.name and not field.artificial: yield str(value[field]) == str(gdb.parse_and_eval(text + "." + field.name))
symbols = [s for s in gdb.selected_frame().block().global_block if s.is_variable]
agree = [each for s in symbols if s.type.code in (3, 4) for each in differences(s.value(), s.name)]
print(len(agree) > 10, all(agree))`;
    expect(cxx.script(walk)).toBe('True True');
  });

  it('follows the byte order of the program', () => {
    const big = openWithPython('machine-s390x');
    expect(
      big.python('gdb.selected_frame().read_register("pc") == gdb.selected_frame().pc(), V(1.5), V(258).bytes[-2:]'),
    ).toBe("True 1.5 b'\\x01\\x02'");
  });

  it('lets no frame outlive its dump', () => {
    const { python, run } = openWithPython('ledger-O0');
    run('python frame, thread = gdb.selected_frame(), gdb.selected_thread()');
    expect(python('frame.is_valid(), thread.is_valid()')).toBe('True True');
    run('core-file');
    expect(python('frame.is_valid(), thread.is_valid()')).toBe('False False');
    expect(python('frame.read_var("spare")')).toContain('Frame is invalid.');
  });
});
