import { TAG } from '../../dwarf/constants.js';
import { GO } from '../../dwarf/dialects.js';
import { declaration, type NameStyle } from '../../types/type-name.js';
import { checkTypeDepth, dialectOfType, type FunctionType, type Type } from '../../types/type.js';
import { KIND } from './descriptors.js';
import { GO_AT, kindOf, underlying } from './types.js';

/** DW_AT_variable_parameter, with which Go marks a function's results. */
const IS_RESULT = 0x4b;

/** In the order of their kinds. */
const BASIC_TYPES =
  'bool int int8 int16 int32 int64 uint uint8 uint16 uint32 uint64 uintptr float32 float64 complex64 complex128';

function signature({ symbol, parameters }: FunctionType, name: (type: Type) => string): string {
  const dies = symbol?.die.lineage.at(-1)?.children.filter(({ tag }) => tag === TAG.formal_parameter) ?? [];
  const [given, results] = [false, true].map((isResult) =>
    parameters
      .filter((_, index) => Boolean(dies.at(index)?.flag(IS_RESULT)) === isResult)
      .map(({ type }) => name(type)),
  );
  return `(${given.join(', ')})${results.length > 1 ? ` (${results.join(', ')})` : results.map((each) => ` ${each}`).join('')}`;
}

/** Undefined for a type that is not made of Go's. */
function ownName(type: Type, depth = 0): string | undefined {
  checkTypeDepth(depth);
  const inner = (part: Type): string | undefined => ownName(part, depth + 1);
  const isOwn = dialectOfType(type) === GO;
  // In generic code, each type parameter is a typedef of the shape that the code was compiled for.
  if (type.kind === 'typedef' && type.name.startsWith('.param')) return inner(type.target);
  if (isOwn && type.kind === 'function') return `func${signature(type, (part) => inner(part) ?? '?')}`;
  const stated = isOwn ? (type.name ?? type.symbol?.die.name) : undefined;
  if (stated !== undefined || (type.kind !== 'pointer' && type.kind !== 'array')) return stated;
  const part = inner(type.kind === 'pointer' ? type.target : type.element);
  return part && (type.kind === 'pointer' ? '*' : `[${type.count ?? ''}]`) + part;
}

export function goName(type: Type, style: NameStyle = {}): string {
  return ownName(type) ?? declaration(type, '', style);
}

export function goDefinition(declared: Type): string | undefined {
  const type = underlying(declared);
  const kind = kindOf(type);
  if (kind === KIND.interface) return /^interface /.test(type.name ?? '') ? type.name : `interface ${type.name}`;
  const part = (attribute: number): string => type.symbol?.die.reference(attribute)?.name ?? '?';
  if (kind === KIND.map) return `map[${part(GO_AT.key)}]${part(GO_AT.element)}`;
  if (kind === KIND.slice && type.symbol) return `[]${part(GO_AT.element)}`;
  if (type.kind === 'array' && kind) return `[${type.count}]${goName(type.element)}`;
  if (kind && kind < KIND.array) return BASIC_TYPES.split(' ').at(kind - 1);
  if (type.kind !== 'struct' || kind !== KIND.struct) return ownName(type);
  const width = Math.max(0, ...type.fields.map(({ name = '' }) => name.length));
  const lines = type.fields.map(
    ({ name = '', type: member, die }) =>
      `    ${die?.flag(GO_AT.isEmbedded) ? '' : `${name.padEnd(width)} `}${goName(member)}\n`,
  );
  return `struct ${type.name?.startsWith('struct ') ? '' : `${type.name} `}{\n${lines.join('')}}`;
}
