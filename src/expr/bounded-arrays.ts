import { dimensionsOf } from '../types/dwarf-arrays.js';
import { bare } from '../types/type.js';
import { DebuggerError } from '../util/errors.js';
import type { Value } from '../values/value.js';

/** `array[index]`. Where the language gives an array a first index, it counts from there and is checked. */
export function elementAt(array: Value, index: bigint): Value {
  const type = bare(array.type);
  if (type.kind !== 'array' || type.lowerBound === undefined) return array.element(index);
  const position = index - BigInt(type.lowerBound);
  if (position < 0n || position >= (type.count ?? Infinity)) throw new DebuggerError('no such vector element');
  return array.element(position);
}

/** `array(i, j)`, as Fortran and Ada write it. Undefined if the value is not one of their arrays. */
export function subscripted(array: Value, indexes: () => bigint[]): Value | undefined {
  const type = bare(array.type);
  if (type.kind !== 'array' || type.lowerBound === undefined) return undefined;
  const given = indexes();
  if (given.length !== dimensionsOf(type).dimensions.length) throw new DebuggerError('Wrong number of subscripts');
  return (type.symbol?.die.unit.dialect.isColumnMajor ? given.reverse() : given).reduce(elementAt, array);
}
