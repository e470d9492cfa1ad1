import { expect, test } from 'vitest';
import { BusyKernel } from './busy-kernel.js';

const labels = (text: string) => text.split('\n').map((line) => line.replace(/ \(struct.*:/, ''));

function withItems() {
  const { kernel } = new BusyKernel(true);
  return { kernel, items: [1, 2, 3].map((key) => kernel.create('item', { key })) };
}

test('an xarray and an IDR are walked through their levels, with values and entries that cover several indexes', () => {
  const { kernel, items } = withItems();
  const top = kernel.create('xa_node', { shift: 6, 'slots.4': items[2], 'slots.5': (4 << 2) | 2 });
  const leaf = kernel.create('xa_node', {
    parent: top,
    'slots.0': items[0],
    'slots.3': 15,
    'slots.4': 0x406,
    'slots.63': items[1],
  });
  kernel.set('xa_node', top, { 'slots.1': leaf | 2n });
  kernel.words(kernel.variable('array', 'xarray'), top | 2n);
  kernel.words(kernel.variable('ids', 'idr'), items[0], 7);
  kernel.variable('nothing', 'xarray');
  const { run } = kernel.open();
  expect(labels(run('walk array, struct item, key'))).toEqual([
    '[64] key = 1',
    '[67] value 7',
    '[127] key = 2',
    '[0x100-0x17f] key = 3',
  ]);
  expect(labels(run('walk &ids, struct item, key', 'walk nothing'))).toEqual(['[7] key = 1', 'There are no entries.']);
  kernel.set('xa_node', top, { 'slots.2': top | 2n });
  expect(kernel.open().run('walk array')).toMatch(/\[127\].*\nThe xarray is damaged/);
});

test('a maple tree is walked by its pivots, and a slot past the last one is not an entry', () => {
  const { kernel, items } = withItems();
  const node = (fields: Record<string, bigint | number>) =>
    kernel.set('maple_range_64', kernel.heap.allocate(256, 256), fields);
  const left = node({
    'pivot.0': 0,
    'slot.0': items[0],
    'pivot.1': 9,
    'pivot.2': 99,
    'slot.2': items[1],
    'slot.3': items[0],
  });
  const right = node({ 'pivot.0': 199, 'slot.1': items[2] });
  const root = node({ 'pivot.0': 99, 'slot.0': left | 0xcn, 'slot.1': right | 0xcn });
  kernel.words(kernel.variable('tree', 'maple_tree'), root | 0x16n);
  expect(labels(kernel.open().run('walk tree, struct item, key'))).toEqual([
    '[0] key = 1',
    '[0xa-0x63] key = 2',
    '[0xc8-0xffffffffffffffff] key = 3',
  ]);
  kernel.set('maple_range_64', right, { 'pivot.0': 50 });
  expect(kernel.open().run('walk tree')).toMatch(
    /\[0xa-0x63\].*\nThe maple tree is damaged: .* has its pivots out of order/,
  );
});
