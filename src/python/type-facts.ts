import { AT } from '../dwarf/constants.js';
import { typeName } from '../types/type-name.js';
import { bare, completed, isSigned, qualifiersOf, sizeOf, unqualified, type Field, type Type } from '../types/type.js';
import { textEncoding } from '../values/format-text.js';
import { isLittleEndian, needsAddress } from '../values/value.js';
import type { Json } from './message.js';
import type { Wire } from './wire.js';

/** Two types are compared this many levels deep; below that, their names must do. */
const COMPARED_DEPTH = 4;

/** What follows `TYPE_CODE_` in the name of GDB's constant. */
function codeOf(declared: Type): string {
  const type = unqualified(declared);
  switch (type.kind) {
    case 'int':
      return type.isCharacter && !type.signed ? 'CHAR' : 'INT';
    case 'float':
      return 'FLT';
    case 'pointer':
      return 'PTR';
    case 'reference':
      return type.isRvalue ? 'RVALUE_REF' : 'REF';
    case 'member-pointer':
      return bare(type.target).kind === 'function' ? 'METHODPTR' : 'MEMBERPTR';
    case 'struct':
      return type.keyword === 'union' ? 'UNION' : 'STRUCT';
    case 'function':
      return 'FUNC';
    case 'void':
    case 'bool':
    case 'complex':
    case 'enum':
    case 'flags':
    case 'array':
    case 'typedef':
      return type.kind.toUpperCase();
    default:
      return 'ERROR';
  }
}

function nameOf(declared: Type): string | undefined {
  const { name, symbol } = unqualified(declared);
  return name ?? (symbol?.die.unit.dialect.namesDerivedTypes ? symbol.die.name : undefined);
}

/** What Python needs for most of its work with a type. A declaration's size waits, since it needs the name index. */
export function typeFacts({ space }: Wire, type: Type): Json {
  const inner = bare(type);
  const isSized = inner.kind !== 'array' && !('findDefinition' in inner && inner.findDefinition);
  const low = (inner.kind === 'array' && inner.lowerBound) || 0;
  return {
    code: codeOf(type),
    kind: codeOf(inner),
    name: nameOf(type),
    size: isSized ? inner.size : undefined,
    isSigned: isSigned(inner.kind === 'enum' ? completed(inner) : inner),
    isNumber: inner.kind === 'int' && inner.size > 1 && !inner.isCharacter && !textEncoding(type, true),
    isLittleEndian: isLittleEndian(space, type),
    pointerSize: space.memory.pointerSize,
    bounds: inner.kind === 'array' ? [low, low + (inner.count ?? 0) - 1] : undefined,
    isScattered: needsAddress(type),
    isDynamic: inner.kind === 'struct' && (inner.variantPart?.variants.length ?? 0) > 1,
  };
}

/** Null for a type that cannot have fields. */
export function fieldFacts(wire: Wire, declared: Type): Json {
  const type = completed(declared);
  const member = (field: Field): { readonly [fact: string]: Json } => ({
    name: field.name,
    type: wire.typeNumber(field.type),
    bitOffset: field.isStatic ? undefined : field.location ? null : field.bitOffset,
    bitSize: field.bitSize,
    isArtificial: field.die?.flag(AT.artificial),
  });
  if (type.kind === 'enum') return type.enumerators.map(({ name, value }) => ({ name, value: String(value) }));
  if (type.kind === 'function')
    return type.parameters.map((each) => ({ ...each, type: wire.typeNumber(each.type), bitOffset: 0 }));
  // GDB gives an array one field, whose type knows the bounds. The array's own type does too.
  if (type.kind === 'array') return [{ type: wire.typeNumber(type), bitOffset: 0 }];
  if (type.kind !== 'struct') return null;
  const { discriminant, variants = [] } = type.variantPart ?? {};
  return [
    ...type.bases.map((base) => ({ ...member(base), name: unqualified(base.type).name, isBase: true })),
    ...[...type.fields, ...(discriminant ? [discriminant] : []), ...variants.map(({ field }) => field)].map(member),
  ];
}

/** Whether two types are the same, typedefs apart, although different units may describe them. */
export function isSameType(first: Type, second: Type, depth = 0): boolean {
  const [a, b] = [bare(first), bare(second)];
  if (qualifiersOf(first).sort().join() !== qualifiersOf(second).sort().join() || codeOf(a) !== codeOf(b)) return false;
  if (a === b) return true;
  if (depth > COMPARED_DEPTH) return typeName(a) === typeName(b);
  const isSame = (x: Type, y: Type): boolean => isSameType(x, y, depth + 1);
  if ('target' in a && 'target' in b) return isSame(a.target, b.target);
  if (a.kind === 'array' && b.kind === 'array') return a.count === b.count && isSame(a.element, b.element);
  if (a.kind === 'function') return typeName(a, { resolvesTypedefs: true }) === typeName(b, { resolvesTypedefs: true });
  if (a.name !== b.name || sizeOf(a) !== sizeOf(b)) return false;
  const [x, y] = [completed(a), completed(b)];
  const layout = (type: Type): string[] =>
    type.kind === 'struct'
      ? type.fields.map((field) => `${field.name} ${field.bitOffset} ${typeName(field.type)}`)
      : type.kind === 'enum'
        ? type.enumerators.map(({ name, value }) => `${name} ${value}`)
        : [];
  return layout(x).join() === layout(y).join();
}
