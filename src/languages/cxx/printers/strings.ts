import { attempt } from '../../../util/errors.js';
import { Value } from '../../../values/value.js';
import { checkExtent, known, member, targetOf, tryMember, type Subject } from './layout.js';
import type { View } from '../../../values/printer.js';

function textView(subject: Subject, first: Value, length: bigint): View {
  const { address, space } = first;
  // Where even the start is unreadable, printing it says so.
  if (address !== undefined && attempt(() => space.memory.read(address, 1)))
    checkExtent(subject, address, length * BigInt(first.size));
  return { text: { first, length: Number(length) } };
}

function libstdcxxString(subject: Subject, data: Value): View {
  const { memory } = data.space;
  // Before C++11, the length was the first of three words that precede the characters.
  const length =
    tryMember(subject.value, '_M_string_length')?.toBigInt() ??
    memory.pointer(data.toBigInt() - BigInt(3 * memory.pointerSize));
  return textView(subject, Value.at(data.space, targetOf(data), data.toBigInt()), length);
}

function libcxxString(subject: Subject): View {
  const representation = member(subject.value, '__rep_', '__r_');
  const start = known(representation.address);
  const [short, long] = [member(representation, '__s'), member(representation, '__l')];
  const flag = tryMember(short, '__is_long_');
  const stored = member(short, '__size_').toBigInt();
  // Up to version 14 the flag is a bit of the size: whichever overlaps the end of the long form's capacity that is free.
  const isDataFirst = member(long, '__data_').address === start;
  const isLowBit = !flag && subject.value.space.memory.littleEndian !== isDataFirst;
  const isLong = flag ? flag.toBigInt() : stored & (isLowBit ? 1n : 0x80n);
  if (isLong) return textView(subject, member(long, '__data_').dereference(), member(long, '__size_').toBigInt());
  return textView(subject, member(short, '__data_').element(0), isLowBit ? stored >> 1n : stored);
}

export function stringView(subject: Subject): View {
  const data = tryMember(subject.value, '_M_dataplus._M_p');
  return data ? libstdcxxString(subject, data) : libcxxString(subject);
}

export function stringViewView(subject: Subject): View {
  const { value } = subject;
  return textView(
    subject,
    member(value, '_M_str', '__data_', '__data').dereference(),
    member(value, '_M_len', '__size_', '__size').toBigInt(),
  );
}
