import type { RegisterType } from '../arch/registers.js';
import { sizeOfRegisterType } from '../arch/register-types.js';
import { memoize } from '../util/lazy.js';
import { CODE, VOID } from '../types/builtin-types.js';
import type { Field, Type } from '../types/type.js';

const converted = new WeakMap<RegisterType, Type>();

function convert(type: RegisterType): Type {
  switch (type.kind) {
    case 'int':
      return type.name === 'bool' ? { ...type, kind: 'bool' } : { ...type, isCharacter: false };
    case 'float':
    case 'flags':
      return type;
    case 'pointer':
      return { kind: 'pointer', size: type.size, target: type.to === 'code' ? CODE : VOID };
    case 'enum':
      return {
        kind: 'enum',
        name: type.name,
        size: type.size,
        signed: false,
        isScoped: false,
        enumerators: type.values,
      };
    case 'vector': {
      const array: Type = { kind: 'array', element: typeOfRegister(type.element), count: type.count, isVector: true };
      return type.name ? { kind: 'typedef', name: type.name, target: array } : array;
    }
    case 'union':
    case 'struct': {
      let offset = 0;
      const fields = type.fields.map((field): Field => {
        const bitOffset = offset * 8;
        if (type.kind === 'struct') offset += sizeOfRegisterType(field.type);
        return { name: field.name, type: typeOfRegister(field.type), bitOffset };
      });
      return { kind: 'struct', keyword: type.kind, name: type.name, size: sizeOfRegisterType(type), bases: [], fields };
    }
  }
}

/** The type that expressions see a register as. */
export function typeOfRegister(type: RegisterType): Type {
  return memoize(converted, type, convert);
}
