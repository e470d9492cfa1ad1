import type { Architecture } from '../arch/architecture.js';
import type { FloatFormat } from '../arch/registers.js';
import { demangle } from '../demangle/demangle.js';
import { AT, ATE, FORM, TAG } from '../dwarf/constants.js';
import type { Die } from '../dwarf/die.js';
import { instanceName } from '../dwarf/instance-names.js';
import { isAggregateTag, ownName, qualifiedName } from '../dwarf/names.js';
import { isSameInstance } from '../dwarf/template-instance.js';
import { hex, toUnsigned } from '../io/bytes.js';
import { lazy, memoize } from '../util/lazy.js';
import type { Module } from '../symbols/module.js';
import { findSymbols } from '../symbols/name-lookup.js';
import type { DebugSymbol, Program } from '../symbols/program.js';
import { VOID } from './builtin-types.js';
import { isComputed, readArrayType } from './dwarf-arrays.js';
import { readLayout } from './dwarf-fields.js';
import { standardLayout } from './standard-layouts.js';
import { bare, isSigned, qualified, sizeOf } from './type.js';
import type { BareType, EnumType, FunctionType, Parameter, Qualifier, StructType, Type } from './type.js';

const QUALIFIERS: Readonly<Partial<Record<number, Qualifier>>> = {
  [TAG.const_type]: 'const',
  [TAG.immutable_type]: 'const',
  [TAG.volatile_type]: 'volatile',
  [TAG.restrict_type]: 'restrict',
  [TAG.atomic_type]: '_Atomic',
};

/** Whether each DW_END_ code is little-endian. */
const BYTE_ORDERS: Readonly<Partial<Record<number, boolean>>> = { 1: false, 2: true };

const CHARACTER: Type = { kind: 'int', name: 'character', size: 1, signed: false };

const readers = new WeakMap<Module, TypeReader>();

/** The type that a DIE describes; a function's DIE gives the function's type, and no DIE means void. */
export function typeOfDie(program: Program, module: Module, die: Die | undefined): Type {
  return memoize(readers, module, () => new TypeReader(program, module)).read(die);
}

/** The type of a variable, parameter, enumerator or function, or the type that a type's name stands for. */
export function typeOfSymbol(program: Program, { module, die }: DebugSymbol): Type {
  if (die.tag === TAG.enumerator) return typeOfDie(program, module, die.parent);
  const isData = [
    TAG.variable,
    TAG.formal_parameter,
    TAG.constant,
    TAG.member,
    TAG.template_value_parameter,
    TAG.template_type_parameter,
  ].some((tag) => tag === die.tag);
  return typeOfDie(program, module, isData ? die.type : die);
}

function floatFormat(
  name: string,
  size: number,
  { abi }: Architecture,
  stated: () => FloatFormat | undefined,
): FloatFormat | undefined {
  if (size === 2) return /bf16|bfloat/.test(name) ? 'bfloat16' : 'half';
  if (size === 4 || size === 8) return size === 4 ? 'single' : 'double';
  if (name.includes('ibm128')) return 'ibm-double-double';
  if (size === 16 && name.includes('128')) return 'quad';
  if (size === abi.longDouble.size) return stated() ?? abi.longDouble.format;
  return size === 16 ? 'quad' : undefined;
}

function byteSizeOf(die: Die): number | undefined {
  const size = isComputed(die, AT.byte_size) ? undefined : die.number(AT.byte_size);
  return size !== undefined && size < 0 ? die.unit.fail('a type has a negative size') : size;
}

/** In C++, `typedef struct {...} name` gives the struct that name, which GCC records in mangled form. */
function nameForLinkage({ linkageName }: Die): string | undefined {
  return linkageName && demangle(`_ZTS${linkageName}`)?.replace(/^typeinfo name for /, '');
}

/** A byte that is a number and not text, as in a vector or in Rust. */
function asNumber(type: Type): Type {
  const inner = bare(type);
  return inner.kind === 'int' && inner.size === 1 ? { ...inner, isCharacter: false } : type;
}

/** A range of integers may be stored in fewer bytes than its base type, without a sign, or less a bias. */
function subrangeOf(symbol: DebugSymbol, target: () => Type): Type {
  const { die } = symbol;
  const name = qualifiedName(die);
  // Reading the base of a subrange of a subrange would recurse.
  const base = die.type?.tag === TAG.base_type ? bare(target()) : undefined;
  const size = byteSizeOf(die) ?? (base && sizeOf(base));
  if (die.has(AT.GNU_bias)) return { kind: 'unknown', name: name ?? '<biased range>', size: size ?? 0 };
  if (base?.kind !== 'int')
    return {
      kind: 'typedef',
      name: name ?? '',
      symbol,
      get target() {
        return target();
      },
    };
  const isNatural = !isComputed(die, AT.lower_bound) && (die.constant(AT.lower_bound) ?? 0n) >= 0n;
  return {
    ...base,
    name: name ?? base.name,
    size: size ?? base.size,
    signed: base.signed && !isNatural,
    isCharacter: base.signed ? false : undefined,
  };
}

/** Makes the types of one module. Nothing here recurses: a type reads the types that it names when asked for them. */
class TypeReader {
  private readonly types = new WeakMap<Die, Type>();

  constructor(
    private readonly program: Program,
    private readonly module: Module,
  ) {}

  readonly read = (die: Die | undefined): Type =>
    die ? memoize(this.types, die.reference(AT.signature) ?? die, (key) => this.create(key)) : VOID;

  private create(die: Die): Type {
    const symbol = { module: this.module, die };
    const target = lazy(() => this.read(die.type));
    const withTarget = <T extends object>(rest: T): T & { target: Type } => ({
      ...rest,
      get target() {
        return target();
      },
    });
    const size = byteSizeOf(die) ?? this.program.arch.pointerSize;
    const qualifier = QUALIFIERS[die.tag];
    if (qualifier) return withTarget({ kind: 'qualified', qualifier } as const);
    if (isAggregateTag(die.tag)) return this.struct(symbol);
    switch (die.tag) {
      case TAG.base_type: {
        const base = this.base(ownName(die) ?? '', size, die.number(AT.encoding), die.unit.producer);
        const littleEndian = BYTE_ORDERS[die.number(AT.endianity) ?? 0];
        const type = {
          ...base,
          ...(base.kind === 'complex' && { part: { ...base.part, littleEndian } }),
          symbol,
          littleEndian,
        };
        return die.unit.dialect.hasNumericBytes ? asNumber(type) : type;
      }
      case TAG.pointer_type:
        return withTarget({ kind: 'pointer', size, symbol } as const);
      case TAG.reference_type:
      case TAG.rvalue_reference_type:
        return withTarget({ kind: 'reference', size, isRvalue: die.tag === TAG.rvalue_reference_type } as const);
      case TAG.ptr_to_member_type: {
        const isMethod = die.type?.tag === TAG.subroutine_type;
        const owner = die.reference(AT.containing_type);
        return withTarget({
          kind: 'member-pointer',
          size: this.program.arch.pointerSize * (isMethod ? 2 : 1),
          owner: owner && isAggregateTag(owner.tag) ? this.read(owner) : VOID,
        } as const);
      }
      case TAG.typedef:
      case TAG.template_alias:
      case TAG.LLVM_ptrauth_type:
        return withTarget({ kind: 'typedef', name: qualifiedName(die) ?? '', symbol } as const);
      case TAG.array_type:
        return readArrayType(symbol, die.flag(AT.GNU_vector) ? () => asNumber(target()) : target);
      case TAG.string_type:
        return readArrayType(symbol, die.type ? target : () => CHARACTER);
      case TAG.subrange_type:
        return subrangeOf(symbol, target);
      case TAG.enumeration_type:
        return this.enumeration(symbol);
      case TAG.subroutine_type: {
        const code = this.function(symbol, target);
        if (!die.unit.dialect.hasFunctionValues) return code;
        return { kind: 'pointer', size, symbol, target: { kind: 'pointer', size, target: code } };
      }
      case TAG.subprogram:
      case TAG.inlined_subroutine:
        return this.function(symbol, target);
      case TAG.unspecified_type:
        return die.name?.includes('nullptr')
          ? { kind: 'int', name: die.name, size, signed: false }
          : { ...VOID, name: die.name ?? VOID.name };
      default:
        return { kind: 'unknown', name: `<unknown type in ${this.module.name}, DIE ${hex(die.offset)}>`, size: 0 };
    }
  }

  private base(name: string, size: number, encoding: number | undefined, producer: string): BareType {
    switch (encoding) {
      case ATE.boolean:
        return { kind: 'bool', name, size };
      case ATE.signed:
      case ATE.signed_char:
      case ATE.unsigned:
      case ATE.unsigned_char:
      case ATE.address:
        return { kind: 'int', name, size, signed: encoding === ATE.signed || encoding === ATE.signed_char };
      case ATE.UTF:
        return { kind: 'int', name, size, signed: false, isCharacter: true };
      case ATE.float: {
        const { arch } = this.program;
        const elf = this.module.object?.elf;
        const format = floatFormat(name, size, arch, () => elf && arch.abi.longDoubleFormatIn?.(elf, producer));
        return format ? { kind: 'float', name, size, format } : { kind: 'unknown', name, size };
      }
      case ATE.complex_float:
      case ATE.GNU_complex_int: {
        const isFloat = encoding === ATE.complex_float;
        const usual = isFloat ? ({ 8: 'float', 16: 'double' }[size] ?? 'long double') : 'int';
        const partName = name.replace(/^complex ?|__unknown__/, '') || usual;
        return {
          kind: 'complex',
          name,
          size,
          part: this.base(partName, size >> 1, isFloat ? ATE.float : ATE.signed, producer),
        };
      }
      default:
        return { kind: 'unknown', name, size };
    }
  }

  private struct(symbol: DebugSymbol): StructType {
    const { die } = symbol;
    const name = lazy(() => instanceName(die) ?? nameForLinkage(die));
    const layout = lazy(() => readLayout(die, this.read));
    return {
      kind: 'struct',
      symbol,
      keyword: die.tag === TAG.union_type ? 'union' : die.tag === TAG.structure_type ? 'struct' : 'class',
      size: byteSizeOf(die) ?? 0,
      findDefinition: this.definitionFinder(die),
      get name() {
        return name();
      },
      get bases() {
        return layout().bases;
      },
      get fields() {
        return layout().fields;
      },
      get variantPart() {
        return layout().variantPart;
      },
    };
  }

  private enumeration(symbol: DebugSymbol): EnumType {
    const { die } = symbol;
    const base = lazy(() => die.type && this.read(die.type));
    const members = lazy(() => die.children.filter(({ tag }) => tag === TAG.enumerator));
    const size = byteSizeOf(die) ?? (die.type && byteSizeOf(die.type)) ?? 4;
    const signed = lazy(() => {
      const type = base();
      return type ? isSigned(bare(type)) : members().some((member) => (member.constant(AT.const_value) ?? 0n) < 0n);
    });
    const valueOf = (member: Die): bigint => {
      const block = member.block(AT.const_value);
      const value = block ? toUnsigned(block, die.unit.file.littleEndian) : (member.constant(AT.const_value) ?? 0n);
      const bits = Math.min(size, 16) * 8;
      if (!signed()) return BigInt.asUintN(bits, value);
      return member.form(AT.const_value) === FORM.sdata ? value : BigInt.asIntN(bits, value);
    };
    const enumerators = lazy(() =>
      members().map((each) => ({ name: qualifiedName(each) ?? '', value: valueOf(each) })),
    );
    return {
      kind: 'enum',
      symbol,
      name: qualifiedName(die),
      size,
      littleEndian: BYTE_ORDERS[die.number(AT.endianity) ?? 0],
      isScoped: die.flag(AT.enum_class),
      findDefinition: this.definitionFinder(die),
      get base() {
        return base();
      },
      get signed() {
        return signed();
      },
      get enumerators() {
        return enumerators();
      },
    };
  }

  private function(symbol: DebugSymbol, returns: () => Type): FunctionType {
    const { die } = symbol;
    const isParameter = ({ tag }: Die): boolean => tag === TAG.formal_parameter;
    // An optimised instance may drop or reorder parameters; its abstract origin has them as declared.
    const declared = lazy(() =>
      (die.lineage.find((link) => !link.has(AT.abstract_origin)) ?? die).children.flatMap((child) =>
        child.tag === TAG.GNU_formal_parameter_pack ? child.children : child,
      ),
    );
    const parameters = lazy(() =>
      declared()
        .filter(isParameter)
        .map((child, position): Parameter => {
          const [type, isArtificial] = [this.read(child.type), child.flag(AT.artificial)];
          // A declaration leaves out that `this` is const.
          const isThis = isArtificial && position === 0 && type.kind === 'pointer';
          return { type: isThis ? qualified(type, ['const']) : type, isArtificial };
        }),
    );
    return {
      kind: 'function',
      symbol,
      size: 1,
      isPrototyped: !die.unit.dialect.isFlat || (die.holder(AT.prototyped)?.flag(AT.prototyped) ?? false),
      get isVariadic() {
        return declared().some(({ tag }) => tag === TAG.unspecified_parameters);
      },
      get returns() {
        return returns();
      },
      get parameters() {
        return parameters();
      },
    };
  }

  /** A failure is not kept, since the user may yet load the file that has the definition. */
  private definitionFinder(die: Die): (() => BareType | undefined) | undefined {
    if (!die.flag(AT.declaration)) return undefined;
    const { program, module } = this;
    const search = (): BareType | undefined => {
      const name = qualifiedName(die);
      for (const found of name === undefined ? [] : findSymbols(program, name, 'tag', { preferred: module })) {
        const isSameKind = isAggregateTag(found.die.tag) === isAggregateTag(die.tag);
        const isDefinition = isSameKind && !found.die.flag(AT.declaration);
        if (isDefinition && isSameInstance(die, found.die)) return bare(typeOfSymbol(program, found));
      }
      return undefined;
    };
    let definition: BareType | undefined;
    return () => (definition ??= standardLayout(qualifiedName(die), program.arch) ?? search());
  }
}
