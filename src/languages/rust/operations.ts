import { cast } from '../../expr/casts.js';
import { isNumber, isTrue, realOf } from '../../expr/conversions.js';
import { findMemberValue } from '../../expr/member-access.js';
import type { Scope } from '../../expr/scope.js';
import type { Evaluation } from '../../expr/tree.js';
import { typeName } from '../../types/type-name.js';
import { bare, type Type } from '../../types/type.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import { compareReals, ratio, truncated } from '../../values/floats.js';
import { findView, type Printer } from '../../values/printer.js';
import { Value } from '../../values/value.js';
import { activeVariant } from '../../values/variants.js';
import { Comparison, isComparison, isScalar, truthValue } from '../grammar/equality.js';
import { isArithmetic } from '../grammar/numbers.js';
import { indexOf, notIndexable, ofWords, sequenceOf } from '../grammar/sequences.js';
import { usize } from './printers/layout.js';
import { someOf } from './printers/sequences.js';
import { isRustType, rustArray, rustNumbers, sliceType } from './types.js';

const MAX_DEREFERENCES = 16;

function pointerName({ type }: Value): string | undefined {
  const inner = bare(type);
  return inner.kind === 'pointer' ? (inner.symbol?.die.name ?? '') : undefined;
}

/** The value, and then each thing that it leads to, as auto-dereference tries them. */
function* dereferences(first: Value, printers: readonly Printer[]): Generator<Value> {
  let value: Value | undefined = first.referent();
  for (let depth = 0; value && depth < MAX_DEREFERENCES; depth++) {
    yield value;
    value = pointerName(value) === undefined ? findView(value, printers)?.target?.() : value.dereference();
  }
}

/** A reference stands for what it refers to, unless it is being compared with an address. */
function behindReferences(operand: Value, other: Value, printers: readonly Printer[]): Value {
  let value = operand;
  for (let depth = 0; depth < MAX_DEREFERENCES; depth++) {
    const number = bare(value.type).kind === 'struct' ? findView(value, printers)?.summary : undefined;
    if (number instanceof Value) value = number;
    else if (isRustType(value.type) && pointerName(value)?.startsWith('&')) value = value.dereference();
    else break;
  }
  const isAddressMeant =
    isScalar(operand) && (isScalar(value) ? pointerName(other) === '' : isNumber(other) || pointerName(other) === '');
  return isAddressMeant ? operand : value;
}

function comparison({ options: { printers } }: Evaluation): Comparison {
  return new Comparison(rustNumbers(), printers, (value, other) => behindReferences(value, other, printers));
}

export function binary(operator: string, left: Value, right: Value, evaluation: Evaluation): Value {
  if (isComparison(operator))
    return truthValue(left, evaluation.isTypeOnly || comparison(evaluation).holds(operator, left, right));
  const { printers } = evaluation.options;
  const [a, b] = [behindReferences(left, right, printers), behindReferences(right, left, printers)];
  return rustNumbers().binary(isArithmetic(operator) ? operator : '+', a, b, evaluation);
}

export function unary(operator: '-' | '+' | '!' | '~', operand: Value, { options }: Evaluation): Value {
  const behind = behindReferences(operand, operand, options.printers);
  const value = isNumber(behind) ? behind : operand;
  if (operator !== '!') return rustNumbers().unary(operator, value);
  if (!isScalar(value)) throw new DebuggerError(`Cannot apply ! to a value of type ${typeName(value.type, options)}.`);
  return rustNumbers().typeOf(value) ? rustNumbers().unary('~', value) : truthValue(value, !isTrue(value));
}

/** `value as type`. A float that is out of range gives the nearest integer, and NaN gives 0. */
export function convert(value: Value, type: Type): Value {
  const to = bare(type);
  if (to.kind !== 'int' || bare(value.type).kind !== 'float') return cast(value, type);
  const highest = (1n << BigInt(to.size * 8 - Number(to.signed))) - 1n;
  const lowest = to.signed ? -highest - 1n : 0n;
  const real = realOf(value);
  const [isAbove, isBelow] = [compareReals(real, ratio(highest)) > 0, compareReals(real, ratio(lowest)) < 0];
  return Value.ofInteger(value.space, type, isAbove ? highest : isBelow ? lowest : (truncated(real) ?? 0n));
}

export function variantName(value: Value): string | undefined {
  return activeVariant(value)?.type.name?.split('::').at(-1);
}

/** The members of a smart pointer are private, so those of its contents come first. */
export function field(scope: Scope, object: Value, name: string, { options }: Evaluation): Value {
  const key = /^\d/.test(name) ? `__${name}` : name;
  const wrappers: Value[] = [];
  let problem: string | undefined;
  attempt(
    () => {
      for (const value of dereferences(object, options.printers)) wrappers.unshift(value);
    },
    (message) => (problem = message),
  );
  for (const value of wrappers.filter((each) => bare(each.type).kind === 'struct')) {
    const found = findMemberValue(scope, value, key);
    if (found) return found;
  }
  const [innermost] = wrappers;
  const shown = activeVariant(innermost) ?? innermost;
  throw new DebuggerError(problem ?? `There is no member named ${name} in ${typeName(shown.type, options)}.`);
}

export function index(object: Value, subscript: Value, evaluation: Evaluation): Value {
  const { printers } = evaluation.options;
  // Rust cannot index a raw pointer. A debugger can, as in C.
  for (const value of pointerName(object)?.startsWith('*') ? [] : dereferences(object, printers)) {
    const sequence = sequenceOf(value, printers);
    if (sequence) {
      const position = indexOf(behindReferences(subscript, value, printers));
      if (evaluation.isTypeOnly || (position >= 0 && position < sequence.length)) return sequence.at(position);
      throw new DebuggerError(`Index out of bounds: the length is ${sequence.length} but the index is ${position}.`);
    }
    const view = findView(value, printers);
    if (!view?.size) continue;
    const [first] = view.children?.() ?? [];
    if (first && first.key === undefined) break;
    const key = pointerName(subscript) === '' && subscript.address === undefined ? subscript.dereference() : subscript;
    const found = comparison(evaluation).lookUp(view, key);
    if (!found) throw new DebuggerError('The map has no such key.');
    return found;
  }
  if (pointerName(object) === undefined) throw notIndexable(object, evaluation);
  return object.element(indexOf(subscript));
}

/** `object[start..end]`. A raw pointer needs an end, and is not checked. */
export function slice(object: Value, start: number, givenEnd: number | undefined, evaluation: Evaluation): Value {
  const { printers } = evaluation.options;
  const { space } = object;
  const isSliceable = (value: Value): boolean =>
    bare(value.type).kind === 'array' || Boolean(findView(value, printers)?.text);
  const whole = pointerName(object)?.startsWith('*')
    ? undefined
    : [...dereferences(object, printers)].find(isSliceable);
  const sequence = whole && sequenceOf(whole, printers);
  const end = givenEnd ?? sequence?.length;
  if (end === undefined || (!sequence && pointerName(object) === undefined))
    throw new DebuggerError(`Cannot take a range of a value of type ${typeName(object.type, evaluation.options)}.`);
  const length = sequence?.length ?? Infinity;
  if (!evaluation.isTypeOnly && !(start >= 0 && start <= end && end <= length))
    throw new DebuggerError(
      `The range ${start}..${end} is out of bounds${sequence ? `: the length is ${length}` : ''}.`,
    );
  const first = sequence?.at(0) ?? object.dereference();
  if (whole && first.address === undefined) return whole.part(rustArray(first.type, end - start), start * first.size);
  const isText = whole !== undefined && bare(whole.type).kind !== 'array';
  const splitsCharacter = (at: number): boolean => at < length && (sequence?.at(at).toNumber() ?? 0) >> 6 === 2;
  if (isText && !evaluation.isTypeOnly && [start, end].some(splitsCharacter))
    throw new DebuggerError(`The range ${start}..${end} does not lie between characters.`);
  const type = sliceType(space, first.type, isText ? '&str' : undefined);
  return ofWords(space, type, [first.requireAddress() + BigInt(start) * BigInt(first.size), end - start]);
}

/** The methods that can be worked out from memory. Undefined for any other. */
export function method(object: Value, name: string, { options: { printers } }: Evaluation): Value | undefined {
  for (const value of dereferences(object, printers)) {
    const view = findView(value, printers);
    if (view?.methods && Object.hasOwn(view.methods, name)) return view.methods[name]();
    const length = sequenceOf(value, printers)?.length ?? view?.size?.();
    if (length !== undefined && name === 'len') return usize(value, length);
    if (length !== undefined && name === 'is_empty') return truthValue(value, length === 0);
    const variant = /^core::(option::Option|result::Result)</.test(bare(value.type).name ?? '')
      ? variantName(value)
      : undefined;
    if (variant && /^is_(some|none|ok|err)$/.test(name))
      return truthValue(value, name === `is_${variant.toLowerCase()}`);
    if (!variant || name !== 'unwrap') continue;
    const held = variant === 'Err' ? undefined : someOf(value);
    if (!held) throw new DebuggerError(`Cannot unwrap a value that is ${variant}.`);
    return held;
  }
  return undefined;
}
