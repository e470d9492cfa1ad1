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
export const X87_EXTENDED = float('i387_ext', 10, 'x87');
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

/** Each field is one bit, or a first and a last bit. */
export function flags(
  name: string,
  size: number,
  bits: Readonly<Record<string, number | readonly [number, number]>>,
): RegisterType {
  const fields = Object.entries(bits).map(([field, at]): RegisterFlag => {
    const [start, end] = typeof at === 'number' ? [at, at] : at;
    return { name: field, start, end };
  });
  return { kind: 'flags', name, size, fields };
}

export function sizeOfRegisterType(type: RegisterType): number {
  if (type.kind === 'vector') return type.count * sizeOfRegisterType(type.element);
  if (type.kind !== 'union') return type.size;
  return type.fields.reduce((size, field) => Math.max(size, sizeOfRegisterType(field.type)), 0);
}
