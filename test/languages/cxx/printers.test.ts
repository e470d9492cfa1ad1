import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadPrinterModule } from '../../../src/session/printer-modules.js';
import { shortName } from '../../../src/types/short-names.js';
import { openCrash, ROOT, scratchFile } from '../../support/run.js';
import { withoutAddresses } from '../../support/value-text.js';

describe.each(['libstdcxx', 'libcxx14', 'libcxx22'])('the printers for %s', (library) => {
  const { run, print } = openCrash(`containers-${library}`);
  const text = (expression: string) => withoutAddresses(print(expression)).replace('__cxx11::', '');

  it.each([
    ['word', '"short"'],
    ['word_ref', '"short"'],
    ['sentence', '"a string that is too long to be stored inline"'],
    ['none', '""'],
    ['binary', '"a\\000b\\000"'],
    ['wide', 'L"wide"'],
    ['utf16', 'u"sixteen bits, stored on the heap"'],
    ['view', '"string"'],
    [
      'rows',
      'std::vector of length 2, capacity 2 = {std::vector of length 1, capacity 1 = {1}, std::vector of length 0, capacity 0}',
    ],
    ['-elements 2 -- many', 'std::vector of length 300, capacity 300 = {7, 7...}'],
    ['-max-depth 0 -- numbers', 'std::vector of length 3, capacity 3 = {...}'],
    ['bits', 'std::vector<bool> of length 3, capacity 64 = {true, false, true}'],
    ['window', 'std::span of length 2 = {2, 3}'],
    ['fixed_window', 'std::span of length 3 = {4, 5, 6}'],
    ['chain', 'std::list = {[0] = 7, [1] = 8}'],
    ['no_chain', 'empty std::list'],
    ['forward', 'std::forward_list = {[0] = 1, [1] = 2}'],
    ['pile', 'std::stack wrapping: std::deque with 3 elements = {1, 2, 3}'],
    ['ages', 'std::map with 2 elements = {["ann"] = 30, ["bob"] = 40}'],
    ['-pretty -- /x ages', 'std::map with 2 elements = {\n  ["ann"] = 0x1e,\n  ["bob"] = 0x28\n}'],
    ['places', 'std::multimap with 2 elements = {[1] = {x = 1, y = 2}, [1] = {x = 3, y = 4}}'],
    ['primes', 'std::set with 5 elements = {[0] = 2, [1] = 3, [2] = 5, [3] = 7, [4] = 11}'],
    ['tags', 'std::unordered_set with 1 element = {[0] = "tag"}'],
    ['weights', 'std::unordered_multimap with 1 element = {[2] = 0.5}'],
    ['owned', 'std::unique_ptr<Point> = {get() = ADDR}'],
    ['shared', 'std::shared_ptr<Point> (use count 1, weak count 1) = {get() = ADDR}'],
    ['no_shared', 'std::shared_ptr<Point> (empty) = {get() = 0x0}'],
    ['expired', 'std::weak_ptr<Point> (expired, weak count 1) = {get() = ADDR}'],
    ['some_word', 'std::optional<std::string> = {[contained value] = "maybe"}'],
    ['nothing', 'std::optional<int> [no contained value]'],
    ['some_numbers', 'std::optional<std::vector<int>> containing std::vector of length 3, capacity 3 = {1, 2, 3}'],
    ['second', 'std::variant<int, std::string> [index 1] = {"text"}'],
    ['sparse', 'std::tuple containing = {[1] = {<No data fields>}, [2] = 2}'],
    ['no_tuple', 'empty std::tuple'],
    ['couple', '{first = 8, second = false}'],
    ['flags', 'std::bitset = {[0] = 1, [2] = 1}'],
    ['counter', 'std::atomic<int> = { 3 }'],
    ['*number_at + *chain_at + *prime_at + *end_at', '12'],
    ['any_number', 'std::any containing int = {[contained value] = 3}'],
    ['-characters 3 -- any_word', 'std::any containing std::string = {[contained value] = "a s"...}'],
    ['no_any', 'std::any [no contained value]'],
    ['file', 'filesystem::path "/usr/lib" = {[root-directory] = "/", [1] = "usr", [2] = "lib"}'],
    ['age_at', '{first = "ann", second = 30}'],
    ['age_at->second + name_at->first + *forward_at', '32'],
    ['numbers[1] + numbers.size() + numbers.back() + triple[0]', '12'],
    ['long_ends[0] + long_ends[1500] + long_ends.back()', '4498'],
    ['chain[1] + chain.size() + pile.top()', '13'],
    ['ages["bob"] + places[1].y', '42'],
    ['owned->x + (*shared).y + buffer[1] + *some', '26'],
    ['word[1]', "104 'h'"],
    ['no_numbers.empty() && $_streq(names[1], "one")', 'true'],
    ['sizeof(no_numbers[0]) + sizeof(ages["ann"])', '8'],
    ['numbers[3]', 'Index 3 is out of range: the size is 3.'],
    ['ages["eve"]', 'The container has no such key.'],
    ['*nothing', 'The std::optional has no value.'],
    ['backwards', '<error reading variable: corrupt std::vector: its length is -2 and its capacity 0>'],
    ['wild', '<error reading variable: corrupt std::vector: its 70368744173568 bytes at 0x1000 are not all mapped>'],
    ['looped.size()', 'corrupt std::list: its links form a cycle at ADDR'],
    [
      '-elements unlimited -- knotted',
      'std::map with 3 elements = {<error reading variable: corrupt std::map: its links form a cycle at ADDR>}',
    ],
  ])('%s', (expression, expected) => expect(text(expression)).toBe(expected));

  it('shows the raw form on request, and short names for types', () => {
    expect(print('/r numbers')).toMatch(/_M_start|__begin_/);
    expect(run('whatis ages', 'printf "%s", word')).toBe('type = std::map<std::string, int>\nshort');
  });
});

it('drops only those template arguments that are the defaults', () => {
  expect(shortName('std::set<int, std::greater<int>, std::allocator<int> >')).toBe(
    'std::set<int, std::greater<int>, std::allocator<int> >',
  );
  expect(shortName('Box<std::vector<char, std::allocator<char> > const*>::Lid')).toBe(
    'Box<std::vector<char> const*>::Lid',
  );
});

describe("users' printers", () => {
  const withModule = async (name: string, source: string) => {
    const crash = openCrash('values');
    await loadPrinterModule(crash.session, scratchFile(name, source));
    return crash;
  };

  it('walks an intrusive list with the example, and indexes its children', async () => {
    const { session, print } = openCrash('values');
    await loadPrinterModule(session, join(ROOT, 'examples', 'intrusive-list.mjs'));
    expect(print('tasks')).toMatch(/^list of struct task = \{\{id = 1, .*\}, \{id = 2, .*"second"\}\}$/);
    expect([print('tasks[1].id'), print('tasks.size()')]).toEqual(['2', '2']);
    expect(print('/r tasks')).toMatch(/^\{head = /);
  });

  it('matches typedefs and patterns, and takes named and keyed children', async () => {
    const { print } = await withModule(
      'shapes.mjs',
      `export default [
        { type: 'point_t', summary: (p) => \`(\${p.member('x')}, \${p.member('y').toNumber()})\` },
        { type: /^struct ta.k$/, children: (t) => [{ name: 'id', value: t.member('id') }, { key: t.member('name').string(), value: t.size }] },
      ];`,
    );
    expect([print('nested.corners'), print('first')]).toEqual(['{(4, 5), (6, 7)}', '{id = 1, [first] = 32}']);
  });

  it('survives a printer that throws, never ends or prints itself', async () => {
    const { print } = await withModule(
      'faulty.mjs',
      `export default [
        { type: 'point', summary() { throw new Error('oops'); } },
        { type: 'bits', *children() { for (;;) yield 1; } },
        { type: 'packed', summary: (value) => value },
      ];`,
    );
    expect(print('origin')).toMatch(/^<error reading variable: .*faulty.mjs: oops>$/);
    expect([print('-elements 2 -- bits'), print('packed')]).toEqual(['{1, 1...}', '{...}']);
  });

  it.each([
    ['export const a = 1;', 'its default export must be a printer or an array of printers'],
    ['export default { summary() {} };', '"type" must be a string or a RegExp'],
    ["export default { type: 'a' };", 'needs a "summary" or a "children" function'],
    ['throw new Error("at load");', 'at load'],
  ])('refuses a module that is %s', async (source, message) => {
    await expect(withModule(`bad-${source.length}.mjs`, source)).rejects.toThrow(message);
  });
});
