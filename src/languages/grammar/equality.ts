import { isNumber } from '../../expr/conversions.js';
import type { ComparisonOperator } from '../../expr/tree.js';
import { asStruct } from '../../types/members.js';
import { bare, checkTypeDepth } from '../../types/type.js';
import { DebuggerError } from '../../util/errors.js';
import { findView, type Printer, type View } from '../../values/printer.js';
import { Value } from '../../values/value.js';
import { activeVariant } from '../../values/variants.js';
import { holds, type Numbers } from './numbers.js';
import { sequenceOf, stringBytes } from './sequences.js';

const MAX_COMPARED_VALUES = 1_000_000;

/** Compares values by their contents, as a language's `==` does where the program has not redefined it. */
export class Comparison {
  private budget = MAX_COMPARED_VALUES;

  constructor(
    private readonly numbers: Numbers,
    private readonly printers: readonly Printer[],
    /** What stands for an operand, such as the object behind a reference. */
    private readonly unwrap: (value: Value, other: Value) => Value,
  ) {}

  holds(operator: ComparisonOperator, first: Value, second: Value): boolean {
    const [left, right] = [this.unwrap(first, second), this.unwrap(second, first)];
    if (isScalar(left) && isScalar(right)) return this.numbers.compare(operator, left, right);
    const [a, b] = [stringBytes(left, this.printers), stringBytes(right, this.printers)];
    if (a && b) return holds(operator, a.compare(b));
    const isEqual = operator === '==' || operator === '!=' ? this.areEqual(left, right) : undefined;
    return isEqual === undefined ? this.numbers.compare(operator, left, right) : isEqual === (operator === '==');
  }

  /** Undefined if a map has no such key. */
  lookUp(map: View, wanted: Value): Value | undefined {
    for (const { key, value } of map.children?.() ?? []) {
      this.budget = MAX_COMPARED_VALUES;
      if (typeof key === 'object' && typeof value === 'object' && this.areEqual(key, wanted)) return value;
    }
    return undefined;
  }

  /** Undefined if they cannot be compared. */
  private areEqual(first: Value, second: Value, depth = 0): boolean | undefined {
    checkTypeDepth(depth);
    if (--this.budget < 0) throw new DebuggerError('The values are too large to compare.');
    const { printers } = this;
    const [left, right] = [this.unwrap(first, second), this.unwrap(second, first)];
    if (isScalar(left) || isScalar(right))
      return isScalar(left) && isScalar(right) ? this.numbers.compare('==', left, right) : undefined;
    const [a, b] = [stringBytes(left, printers), stringBytes(right, printers)];
    if (a && b) return a.equals(b);
    const allEqual = (count: number, pair: (index: number) => readonly [Value, Value]): boolean | undefined => {
      for (let index = 0; index < count; index++) {
        const isEqual = this.areEqual(...pair(index), depth + 1);
        if (!isEqual) return isEqual;
      }
      return true;
    };
    const [ours, theirs] = [sequenceOf(left, printers), sequenceOf(right, printers)];
    if (ours && theirs)
      return ours.length === theirs.length && allEqual(ours.length, (i) => [ours.at(i), theirs.at(i)]);
    // A container's members say where its contents are, not what they are.
    if ([left, right].some((each) => findView(each, printers)?.children)) return undefined;
    const [x, y] = [activeVariant(left) ?? left, activeVariant(right) ?? right];
    const [xType, yType] = [asStruct(x.type), asStruct(y.type)];
    if (!xType || !yType) return undefined;
    const areTuples = [xType, yType].every(({ name }) => name?.startsWith('('));
    if (areTuples ? xType.fields.length !== yType.fields.length : xType.name !== yType.name)
      return x !== left && bare(left.type).name === bare(right.type).name ? false : undefined;
    return allEqual(Math.min(xType.fields.length, yType.fields.length), (i) => [
      x.field(xType.fields[i]),
      y.field(yType.fields[i]),
    ]);
  }
}

export function isScalar(value: Value): boolean {
  return isNumber(value) || bare(value.type).kind === 'pointer';
}

export function isComparison(operator: string): operator is ComparisonOperator {
  return ['==', '!=', '<', '>', '<=', '>='].includes(operator);
}

export function truthValue({ space, builtins }: Value, truth: boolean): Value {
  return Value.ofInteger(space, builtins.bool, BigInt(truth));
}
