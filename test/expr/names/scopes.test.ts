import { beforeAll, describe, expect, it } from 'vitest';
import { crashOf } from '../../support/linked-programs.js';
import { cannotCrash } from '../../support/live-crash.js';

const BUILDS = [
  ['g++', '-O0'],
  ['g++', '-O2 -flto'],
  ['clang++', '-O0'],
];

describe.skipIf(cannotCrash('g++', 'clang++')).each(BUILDS)('names in C++: %s %s', (compiler, flags) => {
  let crash: ReturnType<typeof crashOf>;
  beforeAll(() => {
    const exported = flags.includes('lto') ? ['-rdynamic'] : [];
    crash = crashOf('scopes', compiler, '-g', ...flags.split(' '), ...exported, 'scopes.cc', 'scopes-other.cc');
  }, 60_000);
  const printIn = (level: number, expression: string) => (crash.run(`select-frame ${level}`), crash.print(expression));

  it.each([
    ['depth', '94'],
    ['12 bitand 10 and not (compl 0 not_eq -1)', 'true'],
    ['linked', '95'],
    ['later', '2'],
    ['tint', '90'],
    ['::tint', '5'],
    ['from_other', '201'],
    ['only_declared', '202'],
    ['counter', '7'],
    ["'scopes-other.cc'::counter", '200'],
    ['secret', '22'],
    ['indigo + shop::indigo + store::indigo', '57'],
    ['shop::depth', '80'],
    ['ring_b::in_a', '20'],
    ['ring_b::nothing', 'No symbol "nothing" in namespace "ring_b".'],
    ['outer::release', '21'],
    ['grade', 'Reference to "grade" is ambiguous, possibilities are: east::grade and west::grade'],
    ['shade', 'Reference to "shade" is ambiguous, possibilities are: east::shade and shade'],
    ['Param * rows', '320'],
    ['(Thread) 70000', '4464'],
    ['sizeof(Count)', '8'],
    ['width', '93'],
    ['Stand<short>::width', '92'],
    ['Stand<short>::Frame<short>::width', '91'],
    ['this->Stand<short>::Frame<short>::width', '91'],
    ['pair.Left::id + 100 * pair.Right::Root::id', '3633'],
    ['pair.shared', '32'],
    ['pair.Top::level', "'Top' is not a base class of 'Pair'."],
    ['diamond.level + 100 * diamond.kept', '4142'],
    ['whole.Part::weight + 100 * whole.far::Part::weight', '4545'],
    ['Spool::wind()::calls', '50'],
    ['Spool::wind() const::calls', '60'],
    ["'Spool::wind(Turns) volatile'::calls", '70'],
    ['Reel::wind(short)::calls', '70'],
    ['sizeof(pit::Rig)', '4'],
    ['with_lambda::shade', '100'],
  ])('%s is %s', (expression, text) => expect(printIn(0, expression)).toBe(text));

  it.each(['id', 'clash'])('refuses pair.%s', (name) =>
    expect(printIn(0, `pair.${name}`)).toContain(`Request for member '${name}' is ambiguous in type 'Pair'.`),
  );

  it('sees in a lambda what it captured, and the statics around it', () => {
    expect(['captured + 0', 'by_reference + 0'].map((name) => printIn(1, name))).toEqual(['102', '101']);
    expect(printIn(1, 'shade')).toMatch(flags === '-O0' ? /^100$/ : /^(100|<optimized out>)$/);
  });

  it('lets a using-declaration hide a local', () => expect(printIn(2, 'depth')).toBe('80'));

  it('chooses functions', () => {
    expect(printIn(0, 'cut(Length)')).toContain('<cut(unsigned long)>');
    expect(printIn(0, 'cut(const Text *)')).toContain('<cut(char* const*)>');
    if (flags !== '-O0') return;
    expect(printIn(0, 'hider.Base::speak')).toContain('<Base::speak()>');
    expect(printIn(3, 'spool.~Spool')).toContain('<Spool::~Spool()>');
    expect(printIn(3, 'spool.Spool')).toContain('<Spool::Spool(int)>');
    expect(printIn(3, 'Reel::Spool(Text)')).toContain('<Spool::Spool(char*)>');
  });

  it.each([
    ['cut(Length)', 'int cut(Length n)'],
    ['Reel::wind() const', 'calls = 60'],
    ["'scopes.cc:Spool::wind(short) volatile'", 'calls = 70'],
    ['weave', 'int weave(Count rows)'],
    ['Loom::weave', 'int weave(Count rows)'],
    ['-qualified weave', 'Function "weave" not defined.'],
    ['-source scopes.cc -function cut(unsigned long)', 'int cut(Length n)'],
    ['scopes-other.cc:cut', 'Function "cut" not defined in "scopes-other.cc".'],
    ['main:done', 'done:'],
    ['-function main -label nosuch', 'No label "nosuch" defined in function "main".'],
    ['cut,main', "Specified first line 'cut' is ambiguous:"],
    ['scopes.cc:1,scopes-other.cc:2', 'Specified first and last lines are in different files.'],
  ])('lists %s', (location, text) => expect(crash.run('set listsize 1', `list ${location}`)).toContain(text));
});

describe.skipIf(cannotCrash('gcc'))('nested functions', () => {
  const open = (level: string) =>
    crashOf(`nested${level}`, 'gcc', '-g', level, '-Wl,-z,execstack', 'nested-functions.c');

  it('reads the call of the outer function that the static link names', () =>
    expect(['total', 'depth', 'step', 'hidden'].map(open('-O0').print)).toEqual(['100', '0', '7', '-2']));

  it('does not guess among several calls when the link is lost', () => {
    const { print } = open('-O2');
    expect(print('step')).toBe('7');
    expect(print('total')).toMatch(/^(100|No frame .*)$/);
  });
});
