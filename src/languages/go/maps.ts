import { bare, sizeOf, type Type } from '../../types/type.js';
import { DebuggerError } from '../../util/errors.js';
import type { Child } from '../../values/printer.js';
import { Value } from '../../values/value.js';
import { GO_AT, partType } from './types.js';

const SLOTS = 8;
/** Keys and elements of more bytes than this are kept behind pointers. */
const MAX_INLINE_SIZE = 128;
/** A smaller byte in `tophash` marks a slot that is empty or has been moved. */
const LOWEST_HASH = 5;
const GROWS_TO_SAME_SIZE = 8n;
/** A control byte with this bit marks a slot that is empty, or whose entry was deleted. */
const IS_VACANT = 0x80n;
const MAX_BUCKET_BITS = 32n;
const MAX_GROUPS_IN_TABLE = 2n ** 16n;
/** No map that is being walked has this many empty buckets in a row, unless its size is corrupt. */
const MAX_EMPTY_RUN = 2 ** 22;

type Entry = readonly [key: Value, element: Value];

function corrupt(problem: string): DebuggerError {
  return new DebuggerError(`corrupt map: ${problem}`);
}

/** Up to Go 1.23: buckets of eight, chained. While the map grows, each entry is live in the old array or the new. */
function* bucketEntries(header: Value): Generator<Entry> {
  const bits = header.member('B').toBigInt();
  if (bits > MAX_BUCKET_BITS) throw corrupt(`it has 2**${bits} buckets`);
  const oldBits = header.member('flags').toBigInt() & GROWS_TO_SAME_SIZE ? bits : bits - 1n;
  const overflows = new Set<bigint>();
  let emptyRun = 0;
  for (const [array, count] of [
    [header.member('buckets'), 1n << bits],
    [header.member('oldbuckets'), 1n << oldBits],
  ] as const) {
    for (let index = 0n; index < count && array.toBigInt() !== 0n; index++) {
      if (++emptyRun > MAX_EMPTY_RUN) throw corrupt('its buckets are empty');
      for (let bucket = array.dereference(index); ;) {
        for (const [slot, hash] of bucket.member('tophash').bytes().entries()) {
          if (hash < LOWEST_HASH) continue;
          emptyRun = 0;
          yield [bucket.member('keys').element(slot), bucket.member('values').element(slot)];
        }
        const next = bucket.member('overflow').toBigInt();
        if (next === 0n) break;
        if (overflows.has(next)) throw corrupt('its buckets form a cycle');
        overflows.add(next);
        bucket = Value.at(bucket.space, bucket.type, next);
      }
    }
  }
}

function* groupEntries(group: Value): Generator<Entry> {
  const control = group.member('ctrl').toBigInt();
  for (let slot = 0; slot < SLOTS; slot++) {
    if ((control >> BigInt(8 * slot)) & IS_VACANT) continue;
    const pair = group.hasMember('slots') ? group.member('slots').element(slot) : undefined;
    yield pair
      ? [pair.member('key'), pair.member('elem')]
      : [group.member('keys').element(slot), group.member('elems').element(slot)];
  }
}

/** Since Go 1.24: a directory of tables of groups of eight. A small map is one group, in the directory's place. */
function* swissEntries(header: Value): Generator<Entry> {
  const directory = header.member('dirPtr');
  const length = header.member('dirLen').toBigInt();
  const groupsOf = (table: Value): Value => table.member('groups').member('data');
  if (length === 0n) {
    const groupType = pointee(groupsOf(header.part(pointee(pointee(directory.type)))).type);
    return yield* groupEntries(Value.at(header.space, groupType, directory.toBigInt()));
  }
  if (length !== 1n << header.member('globalDepth').toBigInt()) throw corrupt(`its directory has ${length} entries`);
  // A table fills several entries of the directory until it is split.
  const seen = new Set<bigint | undefined>();
  for (let index = 0n; index < length; index++) {
    const table = directory.dereference(index).dereference();
    if (seen.has(table.address)) continue;
    seen.add(table.address);
    const mask = table.member('groups').member('lengthMask').toBigInt();
    if (mask & (mask + 1n) || mask >= MAX_GROUPS_IN_TABLE) throw corrupt(`a table has ${mask + 1n} groups`);
    const groups = groupsOf(table);
    for (let group = 0n; group <= mask; group++) yield* groupEntries(groups.dereference(group));
  }
}

function pointee(type: Type): Type {
  const pointer = bare(type);
  if (pointer.kind !== 'pointer') throw new DebuggerError('the layout of this map is not known');
  return pointer.target;
}

export function mapLength(map: Value): number {
  const header = map.dereference();
  const length = header.member(header.hasMember('dirPtr') ? 'used' : 'count').toBigInt();
  if (length < 0n || length > Number.MAX_SAFE_INTEGER) throw corrupt(`its length is ${length}`);
  return Number(length);
}

/** In the order in which they are stored. */
export function* mapEntries(map: Value): Generator<Child> {
  const header = map.dereference();
  const [keyOf, elementOf] = [GO_AT.key, GO_AT.element].map((attribute) => {
    const type = partType(map, attribute);
    const isIndirect = type && sizeOf(type) > MAX_INLINE_SIZE;
    return (stored: Value): Value =>
      isIndirect ? Value.at(map.space, type, stored.toBigInt()) : stored.part(type ?? stored.type);
  });
  for (const [key, element] of header.hasMember('dirPtr') ? swissEntries(header) : bucketEntries(header))
    yield { key: keyOf(key), value: elementOf(element) };
}
