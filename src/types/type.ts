import type { FloatFormat, RegisterFlag } from '../arch/registers.js';
import type { Dialect } from '../dwarf/dialects.js';
import type { Die } from '../dwarf/die.js';
import { DebuggerError } from '../util/errors.js';
import type { DebugSymbol } from '../symbols/program.js';

/**
 * A type of C or C++; those of other languages are described in the same terms. Properties that lead to other types
 * may be getters that read the DWARF on first use. Sizes are in bytes.
 */
export type Type =
  | VoidType
  | IntegerType
  | BoolType
  | FloatType
  | ComplexType
  | EnumType
  | FlagsType
  | PointerType
  | ReferenceType
  | MemberPointerType
  | ArrayType
  | StructType
  | FunctionType
  | TypedefType
  | QualifiedType
  | UnknownType;

/** What is left when typedefs and qualifiers are taken off. */
export type BareType = Exclude<Type, TypedefType | QualifiedType>;

interface Common {
  /** With its scopes, as in `std::string`. */
  readonly name?: string;
  /** Absent for a type that we made. */
  readonly symbol?: DebugSymbol;
  /** Set on a type that we made for another language than C. */
  readonly dialect?: Dialect;
}

interface Sized extends Common {
  readonly size: number;
  /** Set on a number whose byte order is stated, as `scalar_storage_order` does. */
  readonly littleEndian?: boolean;
}

export interface VoidType extends Sized {
  readonly kind: 'void';
}

export interface IntegerType extends Sized {
  readonly kind: 'int';
  readonly signed: boolean;
  /** Wider types that are characters (`char16_t`), and bytes that are not (a vector register's `int8_t`), say so here. */
  readonly isCharacter?: boolean;
}

export interface BoolType extends Sized {
  readonly kind: 'bool';
}

export interface FloatType extends Sized {
  readonly kind: 'float';
  readonly format: FloatFormat;
}

export interface ComplexType extends Sized {
  readonly kind: 'complex';
  readonly part: Type;
}

export interface Enumerator {
  /** With its scopes. */
  readonly name: string;
  readonly value: bigint;
}

export interface EnumType extends Sized {
  readonly kind: 'enum';
  readonly signed: boolean;
  readonly isScoped: boolean;
  readonly enumerators: readonly Enumerator[];
  /** The integer type that it is stored as, where the compiler says. */
  readonly base?: Type;
  /** Set on a declaration: searches the program for the definition. */
  readonly findDefinition?: () => BareType | undefined;
}

/** A status register, printed as `[ IF RF ]`. */
export interface FlagsType extends Sized {
  readonly kind: 'flags';
  readonly fields: readonly RegisterFlag[];
}

export interface PointerType extends Sized {
  readonly kind: 'pointer';
  readonly target: Type;
}

export interface ReferenceType extends Sized {
  readonly kind: 'reference';
  readonly target: Type;
  readonly isRvalue: boolean;
}

/** `target owner::*`. It points at a method if the target is a function. */
export interface MemberPointerType extends Sized {
  readonly kind: 'member-pointer';
  readonly target: Type;
  readonly owner: Type;
}

export interface Placed {
  readonly type: Type;
  readonly address: bigint;
}

interface Placeable {
  /**
   * Set where each object has its own layout: what the one at an address really is, and where its data lies. It
   * throws an AbsentError if there is none. `descriptor` is where the bounds are, if not at that address.
   */
  readonly place?: (address: bigint, descriptor?: bigint) => Placed;
}

export interface ArrayType extends Common, Placeable {
  readonly kind: 'array';
  readonly element: Type;
  /** Undefined for a flexible array, and for a variable-length one whose bound is not known. */
  readonly count: number | undefined;
  readonly isVector?: boolean;
  /** The index of the first element, in a language where it need not be 0. */
  readonly lowerBound?: number;
  /** From one element to the next, where they do not lie end to end. It may be negative. */
  readonly bitStride?: number;
  /** Its shape or place is known only at run time, and `resolveDynamicType` has not found it out. */
  readonly isUnresolved?: boolean;
}

export type Access = 'public' | 'protected' | 'private';

/** A data member or a base class. */
export interface Field {
  /** Undefined for an anonymous struct or union, and for a base class. */
  readonly name: string | undefined;
  readonly type: Type;
  /** From the start of the struct. Bits are counted from the least significant on little-endian targets only. */
  readonly bitOffset: number;
  /** Set on a bit-field. */
  readonly bitSize?: number;
  readonly isStatic?: boolean;
  /** Set on a virtual base: a DWARF expression from the object's address to the base's. */
  readonly location?: Buffer;
  readonly die?: Die;
}

/** Rust's enums: which of several fields is live depends on the value of another. */
export interface VariantPart {
  readonly discriminant: Field | undefined;
  /** The one without a value is the default. */
  readonly variants: readonly { readonly value: bigint | undefined; readonly field: Field }[];
}

export interface StructType extends Sized, Placeable {
  readonly kind: 'struct';
  readonly keyword: 'struct' | 'class' | 'union';
  readonly bases: readonly Field[];
  readonly fields: readonly Field[];
  readonly variantPart?: VariantPart;
  /** Set on a declaration, which has no size or fields: searches the program for the definition. */
  readonly findDefinition?: () => BareType | undefined;
}

export interface Parameter {
  readonly type: Type;
  /** Such as `this`. */
  readonly isArtificial?: boolean;
}

export interface FunctionType extends Sized {
  readonly kind: 'function';
  readonly returns: Type;
  readonly parameters: readonly Parameter[];
  readonly isPrototyped: boolean;
  readonly isVariadic: boolean;
}

export interface TypedefType extends Common {
  readonly kind: 'typedef';
  readonly name: string;
  readonly target: Type;
}

export type Qualifier = 'const' | 'volatile' | 'restrict' | '_Atomic';

export interface QualifiedType extends Common {
  readonly kind: 'qualified';
  readonly qualifier: Qualifier;
  readonly target: Type;
}

/** The type of a symbol without debug information, or one that we cannot read. Its name says which. */
export interface UnknownType extends Sized {
  readonly kind: 'unknown';
  readonly name: string;
}

/** Real types nest a few dozen levels at most; damaged DWARF can make them endless. */
export const MAX_TYPE_DEPTH = 200;

export function checkTypeDepth(depth: number): void {
  if (depth > MAX_TYPE_DEPTH) throw new DebuggerError('The debug information describes a type that contains itself.');
}

/** The type without its typedefs and qualifiers. It may be only a declaration; this never searches the program. */
export function bare(type: Type): BareType {
  let inner = type;
  for (let depth = 0; inner.kind === 'typedef' || inner.kind === 'qualified'; depth++) {
    checkTypeDepth(depth);
    inner = inner.target;
  }
  return inner;
}

/** As `bare`, but a declaration is replaced by its definition if the program has one. That may need the name index. */
export function completed(type: Type): BareType {
  const inner = bare(type);
  return ((inner.kind === 'struct' || inner.kind === 'enum') && inner.findDefinition?.()) || inner;
}

/** The type without its outermost qualifiers. Typedefs stay. */
export function unqualified(type: Type): Exclude<Type, QualifiedType> {
  let inner = type;
  for (let depth = 0; inner.kind === 'qualified'; depth++) {
    checkTypeDepth(depth);
    inner = inner.target;
  }
  return inner;
}

/** The qualifiers of a type and of the typedefs that it is made of. */
export function qualifiersOf(type: Type): Qualifier[] {
  const qualifiers = new Set<Qualifier>();
  const end = bare(type);
  for (let inner = type; inner !== end && 'target' in inner; inner = inner.target) {
    if (inner.kind === 'qualified') qualifiers.add(inner.qualifier);
  }
  return [...qualifiers];
}

export function qualified(type: Type, qualifiers: readonly Qualifier[]): Type {
  return qualifiers.reduce((target: Type, qualifier): Type => ({ kind: 'qualified', qualifier, target }), type);
}

/** Zero for an incomplete type and for an array of unknown length. */
export function sizeOf(type: Type): number {
  let inner = completed(type);
  let count = 1;
  for (let depth = 0; inner.kind === 'array'; depth++) {
    checkTypeDepth(depth);
    count *= inner.count ?? 0;
    inner = completed(inner.element);
  }
  return count * inner.size;
}

/** Whether it is an array, one of whose dimensions has no known length. `sizeOf` gives 0 for those. */
export function lacksLength(type: Type, depth = 0): boolean {
  checkTypeDepth(depth);
  const outer = bare(type);
  return outer.kind === 'array' && (outer.count === undefined || lacksLength(outer.element, depth + 1));
}

/** Undefined for a built-in type of C. */
export function dialectOfType({ dialect, symbol }: Type): Dialect | undefined {
  return dialect ?? symbol?.die.unit.dialect;
}

export function arrayOf(element: Type, count: number | undefined): ArrayType {
  return { kind: 'array', element, count };
}

export function isIntegral(type: BareType): type is IntegerType | BoolType | EnumType | FlagsType {
  return type.kind === 'int' || type.kind === 'bool' || type.kind === 'enum' || type.kind === 'flags';
}

export function isSigned(type: BareType): boolean {
  return (type.kind === 'int' || type.kind === 'enum') && type.signed;
}

/** Whether values of the type have parts. A reference counts as what it refers to. */
export function isAggregate(type: Type): boolean {
  const outer = bare(type);
  const { kind } = outer.kind === 'reference' ? bare(outer.target) : outer;
  return kind === 'struct' || kind === 'array';
}
