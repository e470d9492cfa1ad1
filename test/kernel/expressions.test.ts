import { describe, expect, test } from 'vitest';
import { addModule, crashedKernel } from './scenes.js';

/** Four items with the keys 1 to 4, which are in a list, an hlist and a tree at once. */
function kernelWithItems() {
  const kernel = crashedKernel();
  const items = [1, 2, 3, 4].map((key) => kernel.create('item', { key }));
  const [list, hash, tree] = ['list', 'hash', 'tree'].map((member) =>
    items.map((item) => kernel.at('item', item, member)),
  );
  const head = kernel.emptyList(kernel.variable('list', 'list_head'));
  for (const node of list) kernel.append(head, node);
  [kernel.variable('bucket', 'hlist_head'), ...hash].forEach((node, i) => kernel.words(node, hash[i] ?? 0n));
  kernel.words(kernel.variable('tree', 'rb_root_cached'), tree[2]);
  kernel.set('rb_node', tree[2], { rb_left: tree[0], rb_right: tree[3] });
  kernel.set('rb_node', tree[0], { rb_right: tree[1] });
  return { kernel, items, list, hash, tree };
}

const keysIn = (text: string) => [...text.matchAll(/key = (\d)/g)].map((match) => match[1]).join('');

describe('walk', () => {
  test.each([
    'list, struct item, list',
    '&bucket, struct item *, hash',
    'tree, struct item, tree',
    'tree.rb_root, struct item, tree, key',
  ])('%s', (args) => {
    expect(keysIn(kernelWithItems().kernel.open().run(`walk ${args}`))).toBe('1234');
  });

  test('prints nodes, or fields of the entries', () => {
    const { kernel, list } = kernelWithItems();
    const { run } = kernel.open();
    expect(run('walk list')).toBe(list.map((node, i) => `[${i}] 0x${node.toString(16)}`).join('\n'));
    expect(
      run('walk $lx_per_cpu(runqueues, 0).idle->tasks, struct task_struct, tasks, pid, real_parent->comm[0]'),
    ).toMatch(
      /^\[0\] \(struct task_struct \*\) 0x\w+: pid = 1, real_parent->comm\[0\] = 115 's'\n\[1\] .*: pid = 7, .* 'i'$/,
    );
    expect(run('walk modules')).toBe('There are no entries.');
  });

  test('reports a cycle or a bad pointer after the entries before it', () => {
    const { kernel, list, hash, tree } = kernelWithItems();
    kernel.words(list[2], list[1]);
    kernel.words(hash[1], 0xdead000000000100n);
    kernel.set('rb_node', tree[3], { rb_right: tree[2] });
    const { run } = kernel.open();
    expect(run('walk list, struct item, list, key')).toMatch(/key = 3\nThe list has a cycle after 3 entries: /);
    expect(run('walk bucket, struct item, hash, key')).toMatch(
      /key = 2\nThe hlist has a bad pointer after 2 entries: .* points to 0xdead000000000100/,
    );
    expect(run('walk tree, struct item, tree, key')).toMatch(/key = 4\nThe tree has a cycle/);
  });

  test('warns of a node that does not point back', () => {
    const { kernel, list } = kernelWithItems();
    kernel.set('list_head', list[1], { prev: 0xdead000000000122n });
    const { run, warnings } = kernel.open();
    expect(keysIn(run('walk list, struct item, list'))).toBe('1234');
    expect(warnings).toEqual([expect.stringContaining('has prev = 0xdead000000000122')]);
  });

  test.each([
    ['', 'Usage: walk HEAD'],
    ['list, struct item', 'Usage: walk HEAD'],
    ['init_task', 'Cannot walk a struct task_struct'],
    ['list, struct item, nope', 'There is no member named nope in struct item.'],
    ['list, struct item, list, nope', 'There is no member named nope'],
  ])('refuses "%s"', (args, message) => {
    expect(kernelWithItems().kernel.open().run(`walk ${args}`).startsWith(message)).toBe(true);
  });
});

test.each([
  ['$lx_per_cpu(runqueues, 2).cpu', '2'],
  ['$lx_per_cpu(runqueues).cpu', '1'],
  ['$lx_per_cpu("runqueues", 0).cpu', '0'],
  ['$lx_per_cpu_ptr(&runqueues, 2)->cpu', '2'],
  ['$lx_per_cpu(runqueues, 3)', 'There is no CPU 3: the CPUs are 0 to 2.'],
  ['$lx_per_cpu(init_task, 1)', 'init_task is not a per-CPU variable.'],
  ['$lx_current().pid', '7'],
  ['&$lx_current(0) == &init_task', '1'],
  ['$lx_task_by_pid(8).tgid', '7'],
  ['$lx_task_by_pid(9)', 'No task has the ID 9.'],
  ['$lx_module("disk").refcnt.counter', '1'],
  ['$container_of(init_task.tasks.next, "struct task_struct", "tasks")->pid', '1'],
  ['$container_of(&init_task.thread.sp, "struct task_struct", "thread.sp") == &init_task', '1'],
])('p %s', (expression, expected) => {
  const kernel = crashedKernel();
  addModule(kernel, 'disk');
  expect(kernel.open().print(expression)).toBe(expected);
});
