import { cast } from '../../expr/casts.js';
import { stringValue } from '../../expr/literal-values.js';
import type { Evaluation } from '../../expr/tree.js';
import { VOID } from '../../types/builtin-types.js';
import { asStruct } from '../../types/members.js';
import { arrayOf, bare, type Type } from '../../types/type.js';
import { DebuggerError } from '../../util/errors.js';
import { findView } from '../../values/printer.js';
import { Value, type AddressSpace } from '../../values/value.js';
import { Comparison, isComparison, truthValue } from '../grammar/equality.js';
import { isArithmetic } from '../grammar/numbers.js';
import { indexOf, notIndexable, ofWords, sequenceOf, stringBytes } from '../grammar/sequences.js';
import { KIND } from './descriptors.js';
import { dynamicValue } from './interfaces.js';
import { goName } from './type-syntax.js';
import { BYTE, GO_AT, goNumbers, intIn, kindOf, partType, sliceType, stringType } from './types.js';

const NIL = 'untyped nil';
const MAX_INDIRECTIONS = 16;
const MAX_EMBEDDED = 256;

export function nil(space: AddressSpace): Value {
  return Value.ofInteger(space, { kind: 'pointer', name: NIL, target: VOID, size: space.memory.pointerSize }, 0n);
}

function isInterface({ type }: Value): boolean {
  return kindOf(type) === KIND.interface;
}

/** An interface or a slice is nil if its first word is. */
function comparable(value: Value, other: Value): Value {
  const isWide = isInterface(value) || kindOf(value.type) === KIND.slice;
  if (isWide && other.type.name === NIL) return value.part(other.type);
  return isInterface(value) ? (dynamicValue(value) ?? nil(value.space)) : value;
}

function comparison({ space, options }: Evaluation): Comparison {
  return new Comparison(goNumbers(space), options.printers, comparable);
}

export function binary(operator: string, left: Value, right: Value, evaluation: Evaluation): Value {
  const { space, options, isTypeOnly } = evaluation;
  const numbers = goNumbers(space);
  if (isComparison(operator)) {
    const types =
      isInterface(left) && isInterface(right) ? [left, right].map((each) => goName(comparable(each, each).type)) : [];
    if (types[0] !== types[1]) return truthValue(left, operator === '!=');
    return truthValue(left, isTypeOnly || comparison(evaluation).holds(operator, left, right));
  }
  if (!isArithmetic(operator))
    return numbers.binary('^', left, numbers.binary('&', left, right, evaluation), evaluation);
  const [a, b] = operator === '+' ? [left, right].map((each) => stringBytes(each, options.printers)) : [];
  return a && b ? stringValue(space, [...a, ...b]) : numbers.binary(operator, left, right, evaluation);
}

export function convert(value: Value, type: Type, { options }: Evaluation): Value {
  const { space } = value;
  const [from, to] = [kindOf(value.type), kindOf(type)];
  if (to !== KIND.string && to !== KIND.slice) return cast(value, type);
  const isOfBytes = (slice: Value): boolean => bare(slice.member('array').dereference().type).name === BYTE.name;
  if (from === to) return value.part(type);
  if (to === KIND.string && from === KIND.slice && isOfBytes(value)) return value.part(type);
  if (to === KIND.string && stringBytes(value, options.printers)) return value;
  if (to === KIND.string && bare(value.type).kind === 'int') {
    const code = value.toNumber();
    return stringValue(space, [code >= 0 && code <= 0x10ffff ? String.fromCodePoint(code) : '\ufffd']);
  }
  const length = from === KIND.string ? value.member('len').toBigInt() : undefined;
  const bytes =
    length === undefined ? undefined : ofWords(space, type, [value.member('str').toBigInt(), length, length]);
  if (bytes && isOfBytes(bytes)) return bytes;
  throw new DebuggerError(`Cannot convert a value of type ${goName(value.type)} to ${goName(type)}.`);
}

/** `holder.(type)`, or with no type `holder.(type)` as it is written in a switch. */
export function assertType(holder: Value, type: Type | undefined, { isTypeOnly }: Evaluation): Value {
  if (!isInterface(holder)) throw new DebuggerError(`A value of type ${goName(holder.type)} is not an interface.`);
  if (isTypeOnly && type) return holder.part(type);
  const value = dynamicValue(holder);
  if (value && (!type || goName(type) === goName(value.type))) return value;
  throw new DebuggerError(
    `The interface holds ${value ? goName(value.type) : 'nil'}${type ? `, not ${goName(type)}` : ''}.`,
  );
}

/** The struct's own field, or the one that is least deep in the structs that it embeds. */
function promotedField(object: Value, name: string): Value | undefined {
  let level = [{ type: object.type, read: () => object }];
  for (let seen = 0; level.length && seen < MAX_EMBEDDED; seen += level.length) {
    const fields = level.flatMap(({ type, read }) => {
      const inner = bare(type);
      const struct = asStruct(inner.kind === 'pointer' ? inner.target : inner);
      const whole = (): Value => (inner.kind === 'pointer' ? read().dereference() : read());
      return (struct?.fields ?? []).map((each) => ({ field: each, type: each.type, read: () => whole().field(each) }));
    });
    const named = fields.filter(({ field: each }) => each.name === name);
    if (named.length > 1 && name !== '_') throw new DebuggerError(`The selector ${name} is ambiguous.`);
    if (named.length) return named[0].read();
    level = fields.filter(({ field: each }) => each.name === undefined || each.die?.flag(GO_AT.isEmbedded));
  }
  return undefined;
}

/** Through pointers and interfaces. An interface's own two words come last. */
export function field(object: Value, name: string): Value {
  let value: Value | undefined = object.referent();
  let holder: Value | undefined;
  for (let depth = 0; value && depth < MAX_INDIRECTIONS; depth++) {
    if (isInterface(value)) [holder, value] = [value, /^(tab|_type)$/.test(name) ? undefined : dynamicValue(value)];
    else if (bare(value.type).kind === 'pointer') value = value.dereference();
    else break;
  }
  const found = (value && promotedField(value, name)) ?? (holder && promotedField(holder, name));
  if (found) return found;
  throw new DebuggerError(
    value ? `There is no member named ${name} in ${goName(value.type)}.` : 'The interface is nil.',
  );
}

/** A pointer to an array stands for the array. */
function container(object: Value): Value {
  const type = bare(object.type);
  return type.kind === 'pointer' && bare(type.target).kind === 'array' ? object.dereference() : object;
}

export function index(object: Value, subscript: Value, evaluation: Evaluation): Value {
  const { options, isTypeOnly, space } = evaluation;
  const element = kindOf(object.type) === KIND.map ? partType(object, GO_AT.element) : undefined;
  if (element) {
    const view = findView(object, options.printers);
    const found = isTypeOnly ? Value.at(space, element, 0n) : view && comparison(evaluation).lookUp(view, subscript);
    if (!found) throw new DebuggerError('The map has no such key.');
    return found;
  }
  const sequence = sequenceOf(container(object), options.printers);
  // Go cannot index a pointer. A debugger can, as in C.
  if (!sequence && bare(object.type).kind === 'pointer') return object.element(indexOf(subscript));
  if (!sequence) throw notIndexable(object, evaluation);
  const position = indexOf(subscript);
  if (isTypeOnly || (position >= 0 && position < sequence.length)) return sequence.at(position);
  throw new DebuggerError(`Index out of range [${position}] with length ${sequence.length}.`);
}

/** `object[low:high:max]`. */
export function slice(
  object: Value,
  [low = 0, givenHigh, givenMax]: readonly (number | undefined)[],
  evaluation: Evaluation,
): Value {
  const { space } = object;
  const whole = container(object);
  const kind = kindOf(whole.type);
  const sequence = kind === KIND.channel ? undefined : sequenceOf(whole, evaluation.options.printers);
  if (!sequence) throw new DebuggerError(`Cannot slice a value of type ${goName(object.type)}.`);
  const capacity =
    kind === KIND.slice && !whole.member('cap').absence ? whole.member('cap').toNumber() : sequence.length;
  const [high, max] = [givenHigh ?? sequence.length, givenMax ?? capacity];
  if (!evaluation.isTypeOnly && !(low >= 0 && low <= high && high <= max && max <= capacity)) {
    const bounds = [low, high, ...(givenMax === undefined ? [] : [max])].join(':');
    throw new DebuggerError(
      `Slice bounds out of range [${bounds}] with ${kind === KIND.slice ? 'capacity' : 'length'} ${capacity}.`,
    );
  }
  const first = sequence.at(0);
  if (whole.address === undefined && bare(whole.type).kind === 'array')
    return whole.part(arrayOf(first.type, high - low), low * first.size);
  const address = first.requireAddress() + BigInt(low) * BigInt(first.size);
  if (kind === KIND.string) return ofWords(space, stringType(space), [address, high - low]);
  const type = kind === KIND.slice ? whole.type : sliceType(space, first.type, goName(first.type));
  return ofWords(space, type, [address, high - low, max - low]);
}

export const BUILTINS = ['len', 'cap', 'real', 'imag'] as const;

export function builtin(
  name: (typeof BUILTINS)[number],
  operand: Value,
  { options: { printers }, space }: Evaluation,
): Value {
  const value = container(operand);
  const type = bare(value.type);
  let result: Value | number | undefined;
  if (name === 'real' || name === 'imag') {
    result = type.kind === 'complex' ? value.part(type.part, name === 'real' ? 0 : type.size / 2) : undefined;
  } else if (kindOf(type) === KIND.slice || (kindOf(type) === KIND.string && name === 'len')) {
    // The other members may have been optimised out.
    result = value.member(name);
  } else if (name === 'len' || type.kind === 'array') {
    result = sequenceOf(value, printers)?.length ?? findView(value, printers)?.size?.();
  } else if (kindOf(value.type) === KIND.channel) {
    result = findView(value, printers)?.methods?.capacity();
  }
  if (result === undefined || result === Infinity)
    throw new DebuggerError(`Cannot take ${name} of a value of type ${goName(operand.type)}.`);
  return typeof result === 'number' ? Value.ofInteger(space, intIn(space), BigInt(result)) : result;
}
