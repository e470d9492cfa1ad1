import { asStruct } from '../../../types/members.js';
import { bare, sizeOf, type Type } from '../../../types/type.js';
import type { Child, View } from '../../../values/printer.js';
import { Value } from '../../../values/value.js';
import { counted } from '../../grammar/sequences.js';
import { lengthOf } from '../values.js';
import { corrupt, integerIn, known, member, typeArgument, unwrapped, type ViewMaker } from './layout.js';
import { someOf } from './sequences.js';

const CONTROL_BYTES_PER_READ = 4096;
/** A control byte with this bit marks a bucket that is empty, or whose entry was removed. */
const IS_VACANT = 0x80;
/** Each level has at least six times the entries of the one above. */
const MAX_TREE_HEIGHT = 32;

type Entry = readonly [key: Value, value: Value];

function mapView(label: string, length: number, entries: () => Iterable<Entry>): View {
  function* children(): Generator<Child> {
    for (const [key, value] of entries()) yield label.endsWith('Set') ? { value: key } : { key, value };
  }
  return {
    summary: `${label}(size=${length})`,
    size: () => length,
    children: () => counted(children(), length, label),
  };
}

/** hashbrown's table: a byte for each bucket, and the buckets before those bytes, in reverse. */
export const hashView: ViewMaker = (map, label) => {
  const table = member(map, 'base.table', 'base.map.table', 'table', 'map.table');
  const [mask, control] = ['bucket_mask', 'ctrl'].map((name) => integerIn(member(table, `table.${name}`, name)));
  const length = lengthOf(member(table, 'table.items', 'items'), label);
  if (mask & (mask + 1n) || length > mask + 1n)
    throw corrupt(label, `it has ${length} entries in ${mask + 1n} buckets`);
  const pair = typeArgument(table, 'T');
  const { space } = map;
  return mapView(label, length, function* () {
    for (let first = 0n; first <= mask; first += BigInt(CONTROL_BYTES_PER_READ)) {
      const bytes = space.memory.read(control + first, Math.min(CONTROL_BYTES_PER_READ, Number(mask + 1n - first)));
      for (const [index, byte] of bytes.entries()) {
        if (byte & IS_VACANT) continue;
        const entry = Value.at(space, pair, control - (first + BigInt(index + 1)) * BigInt(sizeOf(pair)));
        yield [entry.member('__0'), entry.member('__1')];
      }
    }
  });
};

/** Only a leaf's pointer to its parent names the type of the nodes above. */
function innerNodeType(leaf: Value): Type {
  const variants = asStruct(member(leaf, 'parent').type)?.variantPart?.variants;
  const link = variants?.flatMap(({ field }) => asStruct(field.type)?.fields ?? []).at(0);
  return unwrapped(leaf.part(known(link).type)).dereference().type;
}

export const treeView: ViewMaker = (container, label) => {
  const map = label.endsWith('Set') ? member(container, 'map') : container;
  const length = lengthOf(member(map, 'length'), label);
  const [keyType, valueType] = ['K', 'V'].map((name) => typeArgument(map, name));
  function* walk(node: Value, height: number, seen: Set<bigint | undefined>): Generator<Entry> {
    const [keys, values] = [member(node, 'keys'), member(node, 'vals')];
    const count = member(node, 'len').toNumber();
    const room = bare(keys.type);
    if (room.kind !== 'array' || count > (room.count ?? 0)) throw corrupt(label, `a node has ${count} entries`);
    if (seen.has(node.address)) throw corrupt(label, 'its nodes form a cycle');
    seen.add(node.address);
    const edges = height ? member(node.part(innerNodeType(node)), 'edges') : undefined;
    for (let index = 0; index <= count; index++) {
      const below = edges && node.space.memory.pointer(edges.element(index).requireAddress());
      if (below !== undefined) yield* walk(Value.at(node.space, node.type, below), height - 1, seen);
      if (index < count) yield [keys.element(index).part(keyType), values.element(index).part(valueType)];
    }
  }
  return mapView(label, length, () => {
    const root = someOf(member(map, 'root'));
    const height = root ? member(root, 'height').toNumber() : 0;
    if (height > MAX_TREE_HEIGHT) throw corrupt(label, `its height is ${height}`);
    return root ? walk(unwrapped(member(root, 'node')).dereference(), height, new Set()) : [];
  });
};
