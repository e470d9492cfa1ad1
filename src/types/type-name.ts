import { C, type Dialect } from '../dwarf/dialects.js';
import { checkTypeDepth, unqualified } from './type.js';
import type { ArrayType, FunctionType, Qualifier, StructType, Type } from './type.js';

const QUALIFIER_ORDER: readonly Qualifier[] = ['const', 'volatile', 'restrict', '_Atomic'];

/** How a language writes types. What it leaves out is written as in C and C++. */
export interface TypeSyntax extends Dialect {
  typeName?(type: Type, style: NameStyle): string;
  /** All that `ptype` shows. Undefined for a type that is shown as in C. */
  definition?(type: Type): string | undefined;
  /** What `ptype` shows of a struct. */
  structDefinition?(type: StructType): string;
  /** A function or variable in `info functions` and `info variables`. */
  declareSymbol?(type: Type, name: string): string;
}

export interface NameStyle {
  /** Decides whether `struct` is written before a name. By default it is the language that defined each type. */
  readonly language?: TypeSyntax;
  /** Looks through typedefs, as `ptype` does. */
  readonly resolvesTypedefs?: boolean;
  /** Writes the innermost type in place of its name, or gives undefined. */
  readonly writeBase?: (type: Type) => string | undefined;
  /** Another name for a whole type or a named one, such as a typedef of the class being shown. */
  readonly alias?: (type: Type) => string | undefined;
  /** Another spelling for a name. */
  readonly respell?: (name: string) => string;
}

/** As in a cast: `const char *`, `int (*)[3]`. */
export function typeName(type: Type, style: NameStyle = {}): string {
  return (style.resolvesTypedefs ? undefined : style.language?.typeName?.(type, style)) ?? declaration(type, '', style);
}

/** As in a declaration, with no semicolon: `int (*name)[3]`. */
export function declaration(type: Type, name: string, style: NameStyle = {}): string {
  return declare(type, name, style, 0);
}

/** `(int, char *)`. With `forMethod`, `this` is left out. */
export function parameterList(type: FunctionType, style: NameStyle = {}, forMethod = false, depth = 0): string {
  const inner = { language: style.language, alias: style.alias, respell: style.respell };
  const shown = forMethod ? type.parameters.filter(({ isArtificial }) => !isArtificial) : type.parameters;
  const names = shown.map((parameter) => declare(parameter.type, '', inner, depth + 1));
  if (type.isVariadic && (names.length || type.isPrototyped)) names.push('...');
  else if (!names.length && type.isPrototyped) names.push('void');
  return `(${names.join(', ')})`;
}

function languageOfType(type: Type, style: NameStyle): Dialect {
  return style.language ?? type.symbol?.die.unit.dialect ?? C;
}

function baseName(type: Type, style: NameStyle): string {
  const name = type.name && (style.respell?.(type.name) ?? type.name);
  if (type.kind !== 'struct' && type.kind !== 'enum') return name ?? '?';
  const keyword = type.kind === 'enum' ? 'enum' : type.keyword;
  if (name === undefined) return `${keyword} {...}`;
  return languageOfType(type, style).writesTagKeyword ? `${keyword} ${name}` : name;
}

function arraySuffix({ count, isUnresolved, isVector }: ArrayType): string {
  if (isVector) return ` __attribute__ ((vector_size(${count ?? ''})))`;
  return `[${count ?? (isUnresolved ? 'variable length' : '')}]`;
}

/** Works from the outside in: `declarator` grows around the name until the innermost type is reached. */
function declare(outermost: Type, name: string, style: NameStyle, startDepth: number): string {
  let declarator = name;
  let isPointer = false;
  let qualifiers: Qualifier[] = [];
  const takeQualifiers = (isCxx = false): string => {
    const words = QUALIFIER_ORDER.filter((word) => qualifiers.includes(word));
    qualifiers = [];
    return words.map((word) => (isCxx && word === 'restrict' ? '__restrict__' : word)).join(' ');
  };
  const addPointer = (sign: string, type: Type): void => {
    const words = takeQualifiers(languageOfType(type, style).hasClasses);
    declarator = words ? `${sign} ${words}${declarator && ' '}${declarator}` : sign + declarator;
    isPointer = true;
  };
  const addSuffix = (suffix: string): void => {
    declarator = (isPointer ? `(${declarator})` : declarator) + suffix;
    isPointer = false;
  };
  for (let type = outermost, depth = startDepth; ; depth++) {
    checkTypeDepth(depth);
    const renamed = type.name || type === unqualified(outermost) ? style.alias?.(type) : undefined;
    const keepsName =
      renamed !== undefined || (type.name && !(style.resolvesTypedefs && ['typedef', 'function'].includes(type.kind)));
    if (keepsName || !('target' in type || type.kind === 'array' || type.kind === 'function')) {
      const base = [takeQualifiers(), renamed ?? style.writeBase?.(type) ?? baseName(type, style)];
      return [...base, declarator.trimStart()].filter(Boolean).join(' ');
    }
    if (type.kind === 'array') {
      addSuffix(arraySuffix(type));
      type = type.element;
    } else if (type.kind === 'function') {
      addSuffix(parameterList(type, style, false, depth));
      qualifiers = [];
      type = type.returns;
    } else if ('target' in type) {
      if (type.kind === 'qualified') qualifiers.push(type.qualifier);
      else if (type.kind === 'pointer') addPointer('*', type);
      else if (type.kind === 'reference') addPointer(type.isRvalue ? '&&' : '&', type);
      else if (type.kind === 'member-pointer') addPointer(`${unqualified(type.owner).name ?? '?'}::*`, type);
      type = type.target;
    }
  }
}
