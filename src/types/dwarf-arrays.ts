import { AT, ATE, TAG } from '../dwarf/constants.js';
import type { Die } from '../dwarf/die.js';
import { isConstantForm } from '../dwarf/forms.js';
import type { DebugSymbol } from '../symbols/program.js';
import { lazy } from '../util/lazy.js';
import { MAX_TYPE_DEPTH, sizeOf, type ArrayType, type Type } from './type.js';

/** The value of an attribute that is not a constant. `dimension` is for a subrange that stands for all of them. */
export type ComputeProperty = (die: Die, attribute: number, dimension?: number) => bigint;

type Dimension = Pick<ArrayType, 'count' | 'lowerBound' | 'bitStride'>;

const COLUMN_MAJOR = 1;
const MAX_RANK = 32;
const SHAPING = [AT.lower_bound, AT.upper_bound, AT.count, AT.byte_stride, AT.bit_stride, AT.string_length, AT.rank];

export function isComputed(die: Die, attribute: number): boolean {
  const form = die.form(attribute);
  return form !== undefined && !isConstantForm(form);
}

function rangesOf(array: Die): Die[] {
  const tags = [TAG.subrange_type, TAG.generic_subrange, TAG.enumeration_type];
  return array.tag === TAG.string_type ? [array] : array.children.filter(({ tag }) => tags.includes(tag));
}

/** A computed bound is as wide as the index's type, whose sign it has. */
function asIndex(range: Die, value: bigint): bigint {
  let type = range.tag === TAG.string_type ? undefined : range.type;
  for (let depth = 0; type && !type.has(AT.encoding) && depth < MAX_TYPE_DEPTH; depth++) type = type.type;
  const size = type?.number(AT.encoding) === ATE.signed ? type.number(AT.byte_size) : undefined;
  return BigInt.asIntN(Math.min(Math.max(size ?? 8, 1), range.unit.header.addressSize) * 8, value);
}

function constantBound(range: Die, attribute: number): bigint | undefined {
  const bound = range.constant(attribute);
  // Compilers write the bound of an empty array as -1 in an unsigned form.
  return bound === BigInt.asUintN(range.unit.header.addressSize * 8, -1n) || bound === 0xffffffffffffffffn
    ? -1n
    : bound;
}

function statedStride(die: Die, compute?: ComputeProperty, dimension?: number): number | undefined {
  const attribute = die.has(AT.bit_stride) ? AT.bit_stride : AT.byte_stride;
  const stride = isComputed(die, attribute) ? compute?.(die, attribute, dimension) : die.constant(attribute);
  if (stride === undefined) return undefined;
  return Number(BigInt.asIntN(die.unit.header.addressSize * 8, stride)) * (attribute === AT.bit_stride ? 1 : 8);
}

function readDimension(range: Die, compute?: ComputeProperty, dimension?: number): Dimension {
  const bound = (attribute: number): bigint | undefined =>
    isComputed(range, attribute)
      ? compute && asIndex(range, compute(range, attribute, dimension))
      : constantBound(range, attribute);
  const { firstIndex } = range.unit.dialect;
  if (range.tag === TAG.string_type) {
    // gfortran gives the size 0 to a string whose length it does not describe.
    const length = range.has(AT.string_length) ? bound(AT.string_length) : bound(AT.byte_size) || undefined;
    return { count: length === undefined ? undefined : Math.max(0, Number(length)), lowerBound: firstIndex };
  }
  if (range.tag === TAG.enumeration_type) return { count: range.children.length || undefined, lowerBound: 0 };
  const lower = range.has(AT.lower_bound) ? bound(AT.lower_bound) : BigInt(firstIndex ?? 0);
  const upper = range.has(AT.count) || lower === undefined ? undefined : bound(AT.upper_bound);
  const count = upper === undefined || lower === undefined ? bound(AT.count) : upper - lower + 1n;
  const isFlexible = count !== undefined && count < 0n && range.has(AT.count) && !isComputed(range, AT.count);
  return {
    count: count === undefined || isFlexible ? undefined : Math.max(0, Number(count)),
    lowerBound: lower || firstIndex !== undefined ? Number(lower ?? firstIndex) : undefined,
    bitStride: statedStride(range, compute, dimension),
  };
}

/** Gives every dimension a stride, or none if the elements lie end to end. The outermost comes first. */
function withStrides(dimensions: Dimension[], elementStride: number | undefined, element: () => Type): Dimension[] {
  if (elementStride === undefined && dimensions.every(({ bitStride }) => bitStride === undefined)) return dimensions;
  let packed = sizeOf(element()) * 8;
  let implied = elementStride ?? packed;
  let isPacked = true;
  const strided = dimensions.toReversed().map((dimension) => {
    const { bitStride = implied, count = 0 } = dimension;
    isPacked &&= bitStride === packed;
    [packed, implied] = [packed * count, bitStride * count];
    return { ...dimension, bitStride };
  });
  return strided.reverse().map((dimension) => (isPacked ? { ...dimension, bitStride: undefined } : dimension));
}

function readDimensions(array: Die, element: () => Type, compute?: ComputeProperty): Dimension[] {
  const ranges = rangesOf(array);
  const rank = compute && isComputed(array, AT.rank) ? Number(compute(array, AT.rank)) : array.number(AT.rank);
  if (rank !== undefined && (rank < 0 || rank > MAX_RANK || !ranges.length))
    array.unit.fail(`an array has rank ${rank}`);
  const declared =
    rank === undefined
      ? ranges.map((range) => readDimension(range, compute))
      : Array.from({ length: rank }, (_, dimension) => readDimension(ranges[0], compute, dimension));
  const ordering = array.number(AT.ordering);
  if (ordering === undefined ? array.unit.dialect.isColumnMajor : ordering === COLUMN_MAJOR) declared.reverse();
  // An assumed-rank argument may be a scalar, which is then shown as one element.
  if (!declared.length) return [{ count: rank === 0 ? 1 : undefined }];
  return withStrides(declared, statedStride(array, compute), element);
}

/** An array or a string. Without `compute`, one whose shape or place is not constant is marked `isUnresolved`. */
export function readArrayType(symbol: DebugSymbol, innermost: () => Type, compute?: ComputeProperty): ArrayType {
  const { die } = symbol;
  const isUnresolved =
    !compute &&
    (die.has(AT.data_location) ||
      [die, ...rangesOf(die)].some((part) => SHAPING.some((attribute) => isComputed(part, attribute))));
  const dimensions = readDimensions(die, innermost, compute);
  const nested = (index: number): ArrayType => {
    const element = lazy(() => (index + 1 < dimensions.length ? nested(index + 1) : innermost()));
    return {
      kind: 'array',
      symbol,
      name: index === 0 && die.unit.dialect.namesDerivedTypes ? die.name : undefined,
      ...dimensions[index],
      isVector: die.flag(AT.GNU_vector),
      isUnresolved,
      get element() {
        return element();
      },
    };
  };
  return nested(0);
}

/** The dimensions that one declaration gives an array, outermost first, and the type of its elements. */
export function dimensionsOf(array: ArrayType): { dimensions: ArrayType[]; element: Type } {
  const dimensions = [array];
  let { element } = array;
  while (element.kind === 'array' && element.symbol === array.symbol && dimensions.length < MAX_TYPE_DEPTH) {
    dimensions.push(element);
    element = element.element;
  }
  return { dimensions, element };
}
