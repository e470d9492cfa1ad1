import type { FloatFormat, RegisterFlag, RegisterType } from './registers.js';

export function integer(name: string, size: number, signed: boolean): RegisterType {
  return { kind: 'int', name, size, signed };
}

export function signedInt(bits: number): RegisterType {
  return integer(`int${bits}_t`, bits / 8, true);
}

export function unsignedInt(bits: number): RegisterType {
  return integer(`uint${bits}_t`, bits / 8, false);
}

function float(name: string, size: number, format: FloatFormat): RegisterType {
  return { kind: 'float', name, size, format };
}

export const INT = integer('int', 4, true);
export const LONG = integer('long', 8, true);
export const HALF = float('half', 2, 'half');
export const BFLOAT16 = float('bfloat16', 2, 'bfloat16');
export const FLOAT = float('float', 4, 'single');
export const DOUBLE = float('double', 8, 'double');
export const IEEE_SINGLE = float('builtin_type_ieee_single', 4, 'single');
export const IEEE_DOUBLE = float('builtin_type_ieee_double', 8, 'double');
export const X87_EXTENDED = float('builtin_type_i387_ext', 10, 'x87');
export const QUAD = float('float128_t', 16, 'quad');

export function pointer(to: 'code' | 'data', size: number): RegisterType {
  return { kind: 'pointer', to, size };
}

export function vector(element: RegisterType, count: number, name = ''): RegisterType {
  return { kind: 'vector', name, element, count };
}

export function union(name: string, fields: Readonly<Record<string, RegisterType>>): RegisterType {
  return { kind: 'union', name, fields: Object.entries(fields).map(([field, type]) => ({ name: field, type })) };
}

/** Each field is one bit, or a first bit, a last bit and perhaps a type. */
export function flags(
  name: string,
  size: number,
  bits: Readonly<Record<string, number | readonly [number, number, RegisterType?]>>,
): RegisterType {
  const fields = Object.entries(bits).map(([field, at]): RegisterFlag => {
    const [start, end, type] = typeof at === 'number' ? [at, at] : at;
    return { name: field, start, end, type };
  });
  return { kind: 'flags', name, size, fields };
}

/** The enumerators count from zero. */
export function enumeration(name: string, size: number, names: readonly string[]): RegisterType {
  return { kind: 'enum', name, size, values: names.map((label, index) => ({ name: label, value: BigInt(index) })) };
}

/** The views of a 128-bit vector register that several architectures share, under GDB's names. */
export function vectorViews(): Record<string, RegisterType> {
  return {
    v4_float: vector(IEEE_SINGLE, 4, 'v4f'),
    v2_double: vector(IEEE_DOUBLE, 2, 'v2d'),
    v16_int8: vector(signedInt(8), 16, 'v16i8'),
    v8_int16: vector(signedInt(16), 8, 'v8i16'),
    v4_int32: vector(signedInt(32), 4, 'v4i32'),
    v2_int64: vector(signedInt(64), 2, 'v2i64'),
    uint128: unsignedInt(128),
  };
}

/** Whether it is a vector, or a union with one somewhere inside. */
export function holdsVector(type: RegisterType): boolean {
  return type.kind === 'vector' || (type.kind === 'union' && type.fields.some((field) => holdsVector(field.type)));
}

export function sizeOfRegisterType(type: RegisterType): number {
  if (type.kind === 'vector') return type.count * sizeOfRegisterType(type.element);
  if ('size' in type) return type.size;
  const sizes = type.fields.map((field) => sizeOfRegisterType(field.type));
  return sizes.reduce((size, next) => (type.kind === 'union' ? Math.max(size, next) : size + next), 0);
}
