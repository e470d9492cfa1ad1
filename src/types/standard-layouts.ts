import type { Architecture } from '../arch/architecture.js';
import { builtinTypes } from './builtin-types.js';
import { arrayOf, sizeOf, type StructType, type Type } from './type.js';

const LIBSTDCXX_STRING = /^std::__cxx11::basic_string<(char|wchar_t), std::char_traits<\1>, std::allocator<\1> >$/;
const LOCAL_BUFFER_SIZE = 16;

function packedStruct(name: string | undefined, members: Readonly<Record<string, Type>>): StructType {
  let size = 0;
  const fields = Object.entries(members).map(([field, type]) => {
    const bitOffset = size * 8;
    size += sizeOf(type);
    return { name: field, type, bitOffset };
  });
  return { kind: 'struct', keyword: 'struct', name, size, bases: [], fields };
}

/**
 * Clang only declares libstdc++'s strings, and leaves their description to the library's debug file, which is seldom
 * installed. Their layout is part of the library's ABI.
 */
export function standardLayout(name: string | undefined, arch: Architecture): StructType | undefined {
  const builtins = builtinTypes(arch);
  const character = builtins.named(LIBSTDCXX_STRING.exec(name ?? '')?.[1] ?? '');
  return (
    character &&
    packedStruct(name, {
      _M_dataplus: packedStruct(undefined, { _M_p: builtins.pointerTo(character) }),
      _M_string_length: builtins.unsignedLong,
      _M_local_buf: arrayOf(character, LOCAL_BUFFER_SIZE / sizeOf(character)),
    })
  );
}
