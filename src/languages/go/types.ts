import { GO } from '../../dwarf/dialects.js';
import type { Die } from '../../dwarf/die.js';
import { typeOfDie } from '../../types/dwarf-types.js';
import { bare, checkTypeDepth, dialectOfType, type IntegerType, type StructType, type Type } from '../../types/type.js';
import { memoize } from '../../util/lazy.js';
import type { AddressSpace, Value } from '../../values/value.js';
import { madeFloat, madeInteger, madeStruct } from '../grammar/made-types.js';
import { Numbers } from '../grammar/numbers.js';
import { KIND } from './descriptors.js';

/** The attributes that Go adds to DWARF. */
export const GO_AT = {
  kind: 0x2900,
  key: 0x2901,
  element: 0x2902,
  isEmbedded: 0x2903,
  runtimeType: 0x2904,
  packageName: 0x2905,
} as const;

export const BYTE = madeInteger(GO, 'uint8', 1, false);
export const FLOAT64 = madeFloat(GO, 'float64', 8);

const numbersBySize = new Map<number, Numbers>();

export function intIn({ memory }: AddressSpace): IntegerType {
  return madeInteger(GO, 'int', memory.pointerSize, true);
}

export function goNumbers(space: AddressSpace): Numbers {
  return memoize(numbersBySize, space.memory.pointerSize, () => {
    const wider = [
      madeInteger(GO, 'int64', 8, true),
      madeInteger(GO, 'uint64', 8, false),
      madeInteger(GO, 'untyped int', 32, true),
    ];
    return new Numbers(GO, [intIn(space), ...wider], true);
  });
}

/** Maps, channels and interfaces are typedefs of their insides, so the first type in the chain that has a kind counts. */
export function underlying(declared: Type): Type {
  let type = declared;
  for (let depth = 0; type.kind === 'typedef' && !type.symbol?.die.number(GO_AT.kind); depth++) {
    checkTypeDepth(depth);
    type = type.target;
  }
  return type;
}

/** One of `KIND`; undefined for a type of another language. */
export function kindOf(declared: Type): number | undefined {
  if (dialectOfType(bare(declared)) !== GO) return undefined;
  const { symbol, name } = underlying(declared);
  if (symbol?.die.has(GO_AT.kind)) return symbol.die.number(GO_AT.kind);
  return name === 'string' ? KIND.string : name?.startsWith('[]') ? KIND.slice : undefined;
}

/** The type of a map's keys, or of a map's or a channel's elements. */
export function partType({ space, type }: Value, attribute: number): Type | undefined {
  const { symbol } = underlying(type);
  const die: Die | undefined = symbol?.die.reference(attribute);
  return symbol && die && typeOfDie(space.program, symbol.module, die);
}

export function pointerType({ memory }: AddressSpace, target: Type): Type {
  return { kind: 'pointer', target, size: memory.pointerSize, dialect: GO };
}

export function stringType(space: AddressSpace): StructType {
  return madeStruct(space, GO, 'string', [
    ['str', pointerType(space, BYTE)],
    ['len', intIn(space)],
  ]);
}

export function sliceType(space: AddressSpace, element: Type, elementName: string): StructType {
  const int = intIn(space);
  return madeStruct(space, GO, `[]${elementName}`, [
    ['array', pointerType(space, element)],
    ['len', int],
    ['cap', int],
  ]);
}

export function predeclaredType(space: AddressSpace, written: string): Type | undefined {
  const name = written === 'byte' ? 'uint8' : written === 'rune' ? 'int32' : written;
  const integer = /^(u?)int(8|16|32|64|(?<=uint)ptr|)$/.exec(name);
  if (integer) return madeInteger(GO, name, Number(integer[2]) / 8 || space.memory.pointerSize, !integer[1]);
  if (name === 'float32' || name === 'float64') return madeFloat(GO, name, Number(name.slice(-2)) / 8);
  return name === 'bool'
    ? { kind: 'bool', name, size: 1, dialect: GO }
    : name === 'string'
      ? stringType(space)
      : undefined;
}
