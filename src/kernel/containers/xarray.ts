import { hex } from '../../io/bytes.js';
import { DebuggerError } from '../../util/errors.js';
import type { KernelImage } from '../kernel-image.js';
import type { KernelObject } from '../kernel-object.js';
import { wordsOf } from './words.js';

/** What an xarray or a maple tree holds for the indexes `first` to `last`. */
export interface IndexedEntry {
  readonly first: bigint;
  readonly last: bigint;
  readonly entry: bigint;
}

/** Internal entries up to this are markers and siblings; larger ones are nodes. Maple trees use the same form. */
const LAST_MARKER = 4096n;
const MAX_SHIFT = 64;

export function isNodeEntry(entry: bigint): boolean {
  return (entry & 3n) === 2n && entry > LAST_MARKER;
}

export function isMarker(entry: bigint): boolean {
  return (entry & 3n) === 2n && entry <= LAST_MARKER;
}

interface XarrayNode {
  readonly shift: number;
  readonly slots: readonly bigint[];
}

/** Each level has a smaller shift than the one above, and names its parent, so no damage can make a walk endless. */
function nodeOf(kernel: KernelImage, entry: bigint, parent: bigint, parentShift: number): XarrayNode {
  const node = kernel.object('xa_node', entry - 2n);
  const shift = node.number('shift');
  if (shift >= parentShift || node.bigint('parent') !== parent)
    throw new DebuggerError(`The xarray is damaged: ${hex(node.address)} is not the node that belongs there.`);
  return { shift, slots: wordsOf(node.get('slots').value.bytes()) };
}

/** In the order of their indexes. An entry that covers several is given once. */
export function* walkXarray(kernel: KernelImage, xarray: KernelObject): Generator<IndexedEntry> {
  const seen = new Set<bigint>();
  function* under(entry: bigint, base: bigint, parent: bigint, parentShift: number): Generator<IndexedEntry> {
    if (seen.has(entry)) throw new DebuggerError(`The xarray is damaged: it has the node ${hex(entry - 2n)} twice.`);
    seen.add(entry);
    const { shift, slots } = nodeOf(kernel, entry, parent, parentShift);
    const indexOf = (slot: number): bigint => base + (BigInt(slot) << BigInt(shift));
    for (const [slot, held] of slots.entries()) {
      if (shift > 0 && isNodeEntry(held)) {
        yield* under(held, indexOf(slot), entry - 2n, shift);
      } else if (held && !isMarker(held)) {
        let end = slot + 1;
        while (slots[end] === ((BigInt(slot) << 2n) | 2n)) end++;
        yield { first: indexOf(slot), last: indexOf(end) - 1n, entry: held };
      }
    }
  }
  const head = xarray.bigint('xa_head');
  if (isNodeEntry(head)) yield* under(head, 0n, 0n, MAX_SHIFT);
  else if (head && !isMarker(head)) yield { first: 0n, last: 0n, entry: head };
}

export function* walkIdr(kernel: KernelImage, idr: KernelObject): Generator<IndexedEntry> {
  const base = idr.bigint('idr_base');
  for (const { first, last, entry } of walkXarray(kernel, idr.get('idr_rt')))
    yield { first: first + base, last: last + base, entry };
}

/** The entry for one index, and the first index that it covers. */
export function loadFromXarray(
  kernel: KernelImage,
  xarray: KernelObject,
  index: bigint,
): Omit<IndexedEntry, 'last'> | undefined {
  let [entry, first, parent, parentShift] = [xarray.bigint('xa_head'), 0n, 0n, MAX_SHIFT];
  if (!isNodeEntry(entry) && index) return undefined;
  while (isNodeEntry(entry) && parentShift > 0) {
    const { shift, slots } = nodeOf(kernel, entry, parent, parentShift);
    let slot = Number((index - first) >> BigInt(shift));
    if (slot >= slots.length) return undefined;
    if (isMarker(slots[slot]) && slots[slot] >> 2n < slot) slot = Number(slots[slot] >> 2n);
    [entry, first, parent, parentShift] = [slots[slot], first + (BigInt(slot) << BigInt(shift)), entry - 2n, shift];
  }
  return entry && !isMarker(entry) ? { first, entry } : undefined;
}
