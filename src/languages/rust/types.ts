import { RUST } from '../../dwarf/dialects.js';
import { typeName } from '../../types/type-name.js';
import {
  arrayOf,
  bare,
  dialectOfType,
  type ArrayType,
  type IntegerType,
  type StructType,
  type Type,
} from '../../types/type.js';
import { lazy } from '../../util/lazy.js';
import type { AddressSpace } from '../../values/value.js';
import { madeFloat, madeInteger, madeStruct } from '../grammar/made-types.js';
import { Numbers } from '../grammar/numbers.js';
import { rustName } from './type-syntax.js';

export const rustNumbers = lazy(() => {
  const widths = [4, 8, 16].map((size) => madeInteger(RUST, `i${size * 8}`, size, true));
  return new Numbers(RUST, [...widths, madeInteger(RUST, 'u128', 16, false)], false);
});

export function isRustType(type: Type): boolean {
  return dialectOfType(bare(type)) === RUST;
}

export function usizeIn({ memory }: AddressSpace): IntegerType {
  return madeInteger(RUST, 'usize', memory.pointerSize, false);
}

export const U8 = madeInteger(RUST, 'u8', 1, false);
export const CHAR: IntegerType = { ...madeInteger(RUST, 'char', 4, false), isCharacter: true };
export const F64 = madeFloat(RUST, 'f64', 8);

export function primitiveType(space: AddressSpace, name: string): Type | undefined {
  const [, sign, bits] = /^([iu])(8|16|32|64|128|size)$/.exec(name) ?? [];
  if (sign) return madeInteger(RUST, name, Number(bits) / 8 || space.memory.pointerSize, sign === 'i');
  if (name === 'f32' || name === 'f64') return madeFloat(RUST, name, Number(name.slice(1)) / 8);
  return name === 'bool' ? { kind: 'bool', name, size: 1 } : name === 'char' ? CHAR : undefined;
}

function nameOf(type: Type): string {
  return typeName(type, { language: { ...RUST, typeName: rustName } });
}

export function rustArray(element: Type, count: number): ArrayType {
  return { ...arrayOf(element, count), dialect: RUST };
}

export function pointerType({ memory }: AddressSpace, target: Type): Type {
  return { kind: 'pointer', target, size: memory.pointerSize };
}

export function sliceType(space: AddressSpace, element: Type, name = `&[${nameOf(element)}]`): StructType {
  return madeStruct(space, RUST, name, [
    ['data_ptr', pointerType(space, element)],
    ['length', usizeIn(space)],
  ]);
}

export function tupleType(space: AddressSpace, types: readonly Type[]): StructType {
  const name = `(${types.map(nameOf).join(', ')}${types.length === 1 ? ',' : ''})`;
  return madeStruct(
    space,
    RUST,
    name,
    types.map((type, index) => [`__${index}`, type]),
  );
}
