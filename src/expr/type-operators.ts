import { canonicalName } from '../demangle/canonical-name.js';
import { CXX } from '../dwarf/dialects.js';
import { DebuggerError } from '../util/errors.js';
import { alignmentOf } from '../types/alignment.js';
import { builtinTypes, VOID } from '../types/builtin-types.js';
import { typeName } from '../types/type-name.js';
import { bare, checkTypeDepth, completed, lacksLength, sizeOf, type Type } from '../types/type.js';
import { Value, type AddressSpace } from '../values/value.js';

function referred(type: Type): Type {
  const outer = bare(type);
  return outer.kind === 'reference' ? outer.target : type;
}

/** Whether the size depends on a length that the frame no longer has. Such a struct is left with a size of 0. */
function hasLostBound(type: Type, depth = 0): boolean {
  checkTypeDepth(depth);
  const outer = bare(type);
  if (outer.kind === 'array') return Boolean(outer.isUnresolved) || hasLostBound(outer.element, depth + 1);
  return outer.kind === 'struct' && !outer.size && outer.fields.some((field) => hasLostBound(field.type, depth + 1));
}

export function measure(space: AddressSpace, operator: 'sizeof' | 'alignof', operand: Type, isMember = false): Value {
  const { arch } = space.program;
  const type = referred(operand);
  const definition = completed(type);
  if (definition.kind === 'unknown' || ('findDefinition' in definition && definition.findDefinition)) {
    throw new DebuggerError(`The size of \`${typeName(type)}' is not known.`);
  }
  const { unsignedLong } = builtinTypes(arch);
  if (operator === 'sizeof' && hasLostBound(type)) return Value.absent(space, unsignedLong, 'optimized out');
  // A flexible array member takes no room in its struct.
  if (operator === 'sizeof' && lacksLength(type) && !isMember)
    throw new DebuggerError(`The size of \`${typeName(type)}' is not known.`);
  const result = operator === 'sizeof' ? sizeOf(type) : alignmentOf(type, arch);
  if (!Number.isSafeInteger(result)) throw new DebuggerError(`\`${typeName(type)}' is too large.`);
  return Value.ofInteger(space, unsignedLong, BigInt(result));
}

/** The start of a type's std::type_info, as the Itanium C++ ABI fixes it. */
export function typeInfoOf(space: AddressSpace, operand: Type): Value {
  const name = canonicalName(typeName(bare(referred(operand)), { language: CXX }));
  const symbol = space.program.symbolNamed(`typeinfo for ${name}`);
  if (!symbol) throw new DebuggerError(`could not find typeinfo symbol for '${name}'`);
  const builtins = builtinTypes(space.program.arch);
  const table = builtins.pointerTo(builtins.pointerTo(VOID));
  const fields = [
    { name: '_vptr.type_info', type: table, bitOffset: 0 },
    { name: '__name', type: builtins.pointerTo(builtins.char), bitOffset: table.size * 8 },
  ];
  const type: Type = {
    kind: 'struct',
    keyword: 'struct',
    name: 'std::type_info',
    size: 2 * table.size,
    bases: [],
    fields,
  };
  return Value.at(space, type, symbol.address);
}
