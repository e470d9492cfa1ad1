import { describe, expect, it } from 'vitest';
import { openCrash } from '../support/run.js';
import { withoutAddresses } from '../support/value-text.js';

const { run, print } = openCrash('classes');

describe('C++ expressions', () => {
  it.each([
    ['total + id + Root::id + made', '43'],
    ['this', '(Diamond * const) ADDR <diamond>'],
    ['count', '(int &) @ADDR: 7'],
    ['moved.y + at.x', '9'],
    ['busy', 'Diamond::busy'],
    ['scale + picked + detail::depth', '16'],
    ['bonus', 'No symbol "bonus" in current context.'],
    ['short_name::secret + geo::version', '12'],
    ['Unit::foot', 'geo::Unit::foot'],
    ['geo::nosuch', 'No symbol "nosuch" in namespace "geo".'],
    ['Diamond::nosuch', 'There is no field named nosuch'],
    ['main::count', '7'],
    ['Diamond::fail(int &, const geo::Point &, geo::Point &&)::calls', '2'],
    ['sizeof(geo::Ring< short unsigned int,2 >::value_type)', '2'],
    ['sizeof(geo::Ring<geo::Ring<const char*,1>,1>)', '24'],
    ['point.x < point.y > 0', 'true'],
    [
      'point',
      '{x = 3, y = 4, static zero = {x = 0, y = 0, static zero = <same as static member of an already seen type>, static dimensions = 2}, static dimensions = 2}',
    ],
    ['-static-members off -- point', '{x = 3, y = 4}'],
    ['only_base', '{<Empty> = {<No data fields>}, <No data fields>}'],
    [
      '*::right',
      '{<Root> = {_vptr.Root = ADDR <vtable for Diamond+96>, id = 1}, _vptr.Right = ADDR <vtable for Diamond+56>, right = 3}',
    ],
    ['both.B::same', '2'],
    [
      'both.same',
      "Request for member 'same' is ambiguous in type 'Both'. Candidates are:\n  'int A::same' (Both -> A)\n  'int B::same' (Both -> B)",
    ],
    ['A::same', 'Cannot reference non-static field "same"'],
    ['(Right *)&diamond', '(Right *) ADDR <diamond+16>'],
    ['(Right *)0', '(Right *) 0x0'],
    ['((Root &)diamond).id', '1'],
    ['static_cast<Diamond *>(root)', '(Diamond *) ADDR <diamond>'],
    ['dynamic_cast<Right *>(root)', '(Right *) ADDR <diamond+16>'],
    ['dynamic_cast<A *>(root)', '(A *) 0x0'],
    ['reinterpret_cast<Left *>(root)', '(Left *) ADDR <diamond+56>'],
    ['-object -- root', '(Diamond *) ADDR <diamond>'],
    ['coordinate', '&geo::Point::y'],
    ['no_coordinate', 'NULL'],
    ['point.*coordinate + (&point)->*&geo::Point::x', '7'],
    ['getter', '(int (B::*)(B * const, int)) ADDR <B::get(int)>'],
    ['&Root::rank', '&virtual Root::rank()'],
    ['root->*ranker', '{int (Root * const)} ADDR <Root::rank()>'],
    ['diamond.kind', '{int (const Diamond * const)} ADDR <Diamond::kind() const>'],
    ['twice(double)', '{double (double)} ADDR <twice(double)>'],
    ['same<int>', '{int (int)} ADDR <same<int>(int)>'],
    ['root == nullptr', 'false'],
    ['diamond.kind()', "You can't do that without a process to debug."],
  ])('%s', (expression, text) => expect(withoutAddresses(print(expression))).toBe(text));

  it('shows a virtual base once', () => {
    expect(print('diamond').match(/<Root> =/g)).toHaveLength(1);
    expect(print('-pretty -- diamond')).toContain('  <Right> = {\n    members of Right:\n');
  });

  it('uses the dynamic type only when asked to', () => {
    expect(print('root->total')).toBe('There is no member or method named total.');
    const text = run('set print object on', 'whatis root', 'output root->total', 'set print object off');
    expect(text).toBe('type = /* real type = Diamond * */\nRoot *\n40');
    expect(print('typeid(*root)')).toContain('<typeinfo name for Diamond>');
  });

  it('lists virtual tables', () => {
    expect(withoutAddresses(run('info vtbl root')).split('\n')).toEqual([
      "vtable for 'Root' @ ADDR (subobject @ ADDR):",
      '[0]: ADDR <virtual thunk to Diamond::kind() const>',
      '[1]: ADDR <Root::rank()>',
    ]);
    expect(run('info vtbl point')).toBe('This object does not have a virtual function table');
  });

  it('demangles', () => {
    expect(run('demangle -l c++ _ZN1B3getEi', 'demangle f')).toBe('B::get(int)\nCan\'t demangle "f"');
  });
});

describe('C++ types', () => {
  it('shows a class with its sections', () => {
    expect(run('ptype Diamond')).toBe(`type = class Diamond : public Left, public Right {
  public:
    static int made;
  protected:
    Diamond::State state;
    Diamond::Inner inner;
  private:
    count_t total;
    count_t &twin;

  public:
    Diamond(void);
    virtual int kind(void) const;
    int fail(int &, const geo::Point &, geo::Point &&);
    int fail(double);
    static int make(int, ...);
    operator bool(void) const;
    int operator[](int) volatile;

    typedef long count_t;
}`);
  });

  it('names template parameters, unless asked for the raw form', () => {
    expect(run('ptype/mt ring')).toBe(
      'type = struct geo::Ring<unsigned short, 2> [with T = unsigned short, N = 2] {\n    T slots[2];\n    T *cursor;\n}',
    );
    expect(run('ptype/r ring')).toContain('    unsigned short slots[2];');
  });

  it.each([
    ['ptype Left', 'struct Left : public virtual Root {\n    int left;\n}'],
    ['ptype Secret', 'class Secret {\n    int code;\n}'],
    ['ptype unit', 'enum class geo::Unit : char {\n    geo::Unit::metre = 109,\n    geo::Unit::foot = 102\n}'],
    ['ptype geo', 'namespace geo'],
    ['whatis &geo::Point::x', 'int geo::Point::*'],
    ['whatis diamond.kind()', 'int'],
    ['whatis count_t', 'long'],
  ])('%s', (command, text) => expect(run(command)).toBe(`type = ${text}`));
});
