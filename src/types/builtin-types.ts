import type { Architecture } from '../arch/architecture.js';
import type { FloatFormat } from '../arch/registers.js';
import { memoize } from '../util/lazy.js';
import type { BoolType, FloatType, FunctionType, IntegerType, PointerType, Type, VoidType } from './type.js';

export const VOID: VoidType = { kind: 'void', name: 'void', size: 1 };

/** What the program counter points at. */
export const CODE: FunctionType = {
  kind: 'function',
  size: 1,
  returns: VOID,
  parameters: [],
  isPrototyped: false,
  isVariadic: false,
};

export function integerType(name: string, size: number, signed: boolean): IntegerType {
  return { kind: 'int', name, size, signed };
}

export function floatType(name: string, size: number, format: FloatFormat): FloatType {
  return { kind: 'float', name, size, format };
}

/** The types that the language has without any debug information, as one ABI lays them out. */
export class BuiltinTypes {
  readonly bool: BoolType = { kind: 'bool', name: 'bool', size: 1 };
  readonly char: IntegerType;
  readonly int = integerType('int', 4, true);
  readonly unsignedInt = integerType('unsigned int', 4, false);
  readonly long: IntegerType;
  readonly unsignedLong: IntegerType;
  readonly longLong = integerType('long long', 8, true);
  readonly unsignedLongLong = integerType('unsigned long long', 8, false);
  readonly int128 = integerType('__int128', 16, true);
  readonly unsignedInt128 = integerType('unsigned __int128', 16, false);
  readonly float = floatType('float', 4, 'single');
  readonly double = floatType('double', 8, 'double');
  readonly longDouble: FloatType;
  private readonly all: readonly Type[];

  constructor(private readonly arch: Architecture) {
    const { abi, pointerSize } = arch;
    this.char = integerType('char', 1, abi.charIsSigned);
    this.long = integerType('long', pointerSize, true);
    this.unsignedLong = integerType('unsigned long', pointerSize, false);
    this.longDouble = floatType('long double', abi.longDouble.size, abi.longDouble.format);
    const character = (name: string, size: number, signed: boolean): Type => ({
      ...integerType(name, size, signed),
      isCharacter: true,
    });
    this.all = [
      ...[VOID, this.bool, this.char, this.int, this.unsignedInt, this.long, this.unsignedLong, this.longLong],
      ...[this.unsignedLongLong, this.int128, this.unsignedInt128, this.float, this.double, this.longDouble],
      { ...this.bool, name: '_Bool' },
      integerType('signed char', 1, true),
      integerType('unsigned char', 1, false),
      integerType('short', 2, true),
      integerType('unsigned short', 2, false),
      character('wchar_t', 4, true),
      character('char16_t', 2, false),
      character('char32_t', 4, false),
    ];
  }

  /** By its canonical name, such as `unsigned long`. */
  named(name: string): Type | undefined {
    return this.all.find((type) => type.name === name);
  }

  pointerTo(target: Type): PointerType {
    return { kind: 'pointer', target, size: this.arch.pointerSize };
  }
}

const byArchitecture = new WeakMap<Architecture, BuiltinTypes>();

export function builtinTypes(arch: Architecture): BuiltinTypes {
  return memoize(byArchitecture, arch, () => new BuiltinTypes(arch));
}
