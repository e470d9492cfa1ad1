import { GO } from '../../dwarf/dialects.js';
import { dialectOfType, sizeOf } from '../../types/type.js';
import { DebuggerError } from '../../util/errors.js';
import type { Printer, View } from '../../values/printer.js';
import { Value } from '../../values/value.js';
import { contiguous, counted, numbered } from '../grammar/sequences.js';
import { KIND } from './descriptors.js';
import { dynamicValue } from './interfaces.js';
import { mapEntries, mapLength } from './maps.js';
import { goName } from './type-syntax.js';
import { BYTE, GO_AT, intIn, kindOf, partType } from './types.js';

/** The runtime allocates nothing larger. */
const MAX_OBJECT_SIZE = 2n ** 48n;

function capacityMethod({ space }: Value, capacity: bigint): View['methods'] {
  return { capacity: () => Value.ofInteger(space, intIn(space), capacity) };
}

function stringView(text: Value): View {
  const length = text.member('len').toBigInt();
  if (length < 0n || length > MAX_OBJECT_SIZE) throw new DebuggerError(`corrupt string: its length is ${length}`);
  // Optimised code often keeps no pointer for an empty string.
  const address = length ? text.member('str').toBigInt() : 0n;
  return { text: { first: Value.at(text.space, BYTE, address), length: Number(length) } };
}

function sliceView(slice: Value): View {
  const length = slice.member('len').toBigInt();
  // Optimised code drops a capacity that it does not use, and the pointer of an empty slice.
  const pointer = slice.member('array');
  const first = (pointer.absence && !length ? Value.ofInteger(slice.space, pointer.type, 0n) : pointer).dereference();
  const stored = slice.member('cap');
  const capacity = stored.absence ? undefined : stored.toBigInt();
  if (length < 0n || length > (capacity ?? length) || length * BigInt(first.size) > MAX_OBJECT_SIZE)
    throw new DebuggerError(`corrupt slice: its length is ${length} and its capacity ${capacity ?? 'unknown'}`);
  const sizes = `len ${length}${capacity === undefined ? '' : `, cap ${capacity}`}`;
  return {
    summary: `${goName(slice.type)} ${first.address || length || pointer.absence ? sizes : 'nil'}`,
    ...contiguous(slice.space, first.type, first.requireAddress(), Number(length)),
    methods: { capacity: () => stored },
  };
}

function interfaceView(holder: Value): View {
  return {
    leavesText: true,
    *children() {
      const value = dynamicValue(holder);
      if (value) yield { name: 'data', value };
    },
  };
}

function mapView(map: Value): View {
  const length = mapLength(map);
  return {
    summary: `${goName(map.type)} len ${length}`,
    size: () => length,
    children: () => counted(mapEntries(map), length, 'map'),
  };
}

/** Its buffer, from the element that will be received next. */
function channelView(channel: Value): View | undefined {
  const element = partType(channel, GO_AT.element);
  const [length, capacity, next, buffer, isClosed] = ['qcount', 'dataqsiz', 'recvx', 'buf', 'closed'].map((name) =>
    channel.member(name).toBigInt(),
  );
  if (length > capacity || (next >= capacity && next > 0n))
    throw new DebuggerError(`corrupt channel: it holds ${length} of ${capacity}, from place ${next}`);
  if (!element) return undefined;
  const at = (index: number): Value =>
    Value.at(channel.space, element, buffer + ((next + BigInt(index)) % (capacity || 1n)) * BigInt(sizeOf(element)));
  return {
    summary: `${goName(channel.type)} len ${length}, cap ${capacity}${isClosed ? ', closed' : ''}`,
    ...numbered(Number(length), at),
    methods: capacityMethod(channel, capacity),
  };
}

export const goPrinter: Printer = {
  mayKnow: (type) => dialectOfType(type) === GO,
  view(value) {
    const kind = kindOf(value.type);
    if (kind === KIND.string) return stringView(value);
    return kind === KIND.slice ? sliceView(value) : kind === KIND.interface ? interfaceView(value) : undefined;
  },
  viewOfPointer(value) {
    const kind = kindOf(value.type);
    if (kind !== KIND.map && kind !== KIND.channel) return undefined;
    if (value.toBigInt() === 0n)
      return { summary: `${goName(value.type)} nil`, size: () => 0, methods: capacityMethod(value, 0n) };
    return kind === KIND.map ? mapView(value) : channelView(value);
  },
};
