// Types whose layout is known only at run time: variable-length arrays, structs that hold them, and the arrays of
// Fortran and Ada. What the frame alone decides is settled at once; the rest when an object's address is known.
import type { Architecture } from '../arch/architecture.js';
import { AT, TAG } from '../dwarf/constants.js';
import type { Die } from '../dwarf/die.js';
import { variantFor } from '../dwarf/variants.js';
import { alignUp } from '../io/bytes.js';
import { AbsentError, attempt } from '../util/errors.js';
import { lazy } from '../util/lazy.js';
import { alignmentOf } from './alignment.js';
import { dimensionsOf, isComputed, readArrayType, type ComputeProperty } from './dwarf-arrays.js';
import { bare, checkTypeDepth, isSigned, sizeOf } from './type.js';
import type { ArrayType, Field, Placed, PointerType, StructType, Type } from './type.js';

/** The frame that a variable is read in. Each function throws if the answer is lost. */
export interface TypeFrame {
  readonly arch: Architecture;
  /** An attribute that is an expression, a location list, or a reference to a variable. */
  compute(die: Die, attribute: number, object: bigint | undefined, stack: readonly bigint[]): bigint;
  /** An integer or pointer member of the struct at an address. */
  member(struct: bigint, field: Field): bigint;
  /** The members that a DW_TAG_variant has. */
  fieldsIn(variant: Die): readonly Field[];
}

/** An Ada record's discriminants give the bounds of its arrays. */
interface Enclosing {
  readonly address: bigint;
  readonly fields: readonly Field[];
}

class Resolver {
  /** How many structs are being measured, one inside another. */
  private measuring = 0;

  constructor(
    private readonly frame: TypeFrame,
    private readonly enclosing?: Enclosing,
  ) {}

  resolve(type: Type, depth = 0): Type {
    checkTypeDepth(depth);
    // Go has pointer types that lead back to themselves, and no variable-length arrays.
    if (type.symbol?.die.unit.dialect.namesDerivedTypes) return type;
    if (type.kind === 'array') return this.array(type, depth);
    if (type.kind === 'struct') return this.struct(type);
    if (!('target' in type)) return type;
    if (type.kind === 'pointer' && this.measuring) return this.pointerMember(type);
    const target = this.resolve(type.target, depth + 1);
    return target === type.target ? type : { ...type, target };
  }

  /** It may lead back to the struct that is being measured. */
  private pointerMember(type: PointerType): PointerType {
    const target = lazy(() => this.resolve(type.target));
    return {
      ...type,
      get target() {
        return target();
      },
    };
  }

  private computeFor(object: bigint | undefined): ComputeProperty {
    return (die, attribute, dimension) => {
      const { frame } = this;
      const source = die.reference(attribute);
      if (source?.tag !== TAG.member)
        return frame.compute(die, attribute, object, dimension === undefined ? [] : [BigInt(dimension)]);
      const { address, field } = this.discriminant(source);
      return frame.member(address, field);
    };
  }

  private discriminant(member: Die | undefined): { address: bigint; field: Field } {
    const { enclosing } = this;
    const field = enclosing?.fields.find(({ name }) => name === member?.name);
    if (!enclosing || !field) throw new AbsentError('unavailable');
    return { address: enclosing.address, field };
  }

  private array(type: ArrayType, depth: number): Type {
    const { symbol } = type;
    if (!type.isUnresolved || !symbol) {
      const element = this.resolve(type.element, depth + 1);
      return element === type.element ? type : { ...type, element };
    }
    const element = this.resolve(dimensionsOf(type).element, depth + 1);
    const shaped = (object: bigint | undefined): ArrayType =>
      readArrayType(symbol, () => element, this.computeFor(object));
    const { die } = symbol;
    const known = die.has(AT.data_location) ? undefined : attempt(() => shaped(undefined));
    const place = (address: bigint, descriptor = address): Placed => {
      const compute = this.computeFor(descriptor);
      const isFalse = (attribute: number): boolean => isComputed(die, attribute) && !compute(die, attribute);
      if (isFalse(AT.allocated)) throw new AbsentError('not allocated');
      if (isFalse(AT.associated)) throw new AbsentError('not associated');
      return {
        type: shaped(descriptor),
        address: die.has(AT.data_location) ? compute(die, AT.data_location) : address,
      };
    };
    return known ?? { ...type, place };
  }

  private struct(type: StructType): Type {
    const die = type.symbol?.die;
    if (!die || type.findDefinition) return type;
    if (die.unit.dialect.hasDescriptors) return { ...type, place: (address) => this.record(type, die, address) };
    if (die.has(AT.byte_size) && !isComputed(die, AT.byte_size)) return type;
    checkTypeDepth(this.measuring);
    this.measuring++;
    try {
      return this.laidOut(type, die, undefined);
    } finally {
      this.measuring--;
    }
  }

  /** GNAT passes an unconstrained array as a pair of pointers, and its bounds are computed from that pair. */
  private record(type: StructType, die: Die, address: bigint): Placed {
    const data = type.fields.find(({ name }) => name === 'P_ARRAY');
    const pointer = data && bare(data.type);
    const array = pointer?.kind === 'pointer' ? bare(this.resolve(pointer.target)) : undefined;
    if (data && array?.kind === 'array' && array.place) {
      const start = this.frame.member(address, data);
      if (start) return array.place(start, address);
    }
    const inside = new Resolver(this.frame, { address, fields: type.fields });
    return { type: inside.laidOut(type, die, address), address };
  }

  private laidOut(type: StructType, die: Die, address: bigint | undefined): StructType {
    const placed = (field: Field): Field => {
      const { name, bitSize, isStatic, location, die: member } = field;
      const base = address ?? 0n;
      const offset =
        location && member ? this.frame.compute(member, AT.data_member_location, address, [base]) - base : 0n;
      const bitOffset = field.bitOffset + Number(offset) * 8;
      return { name, bitSize, isStatic, die: member, bitOffset, type: this.resolve(field.type) };
    };
    const fields = lazy(() => [...type.fields, ...this.variantFields(die, 0)].map(placed));
    const size = isComputed(die, AT.byte_size)
      ? Number(this.computeFor(address)(die, AT.byte_size))
      : (die.number(AT.byte_size) ?? impliedSize(type, fields(), this.frame.arch));
    return {
      ...type,
      size,
      variantPart: undefined,
      get fields() {
        return fields();
      },
    };
  }

  private variantFields(parent: Die, depth: number): Field[] {
    checkTypeDepth(depth);
    const part = parent.children.find(({ tag }) => tag === TAG.variant_part);
    if (!part?.has(AT.discr)) return [];
    const discriminant = this.discriminant(part.reference(AT.discr));
    const chosen = variantFor(
      part,
      this.computeFor(undefined)(part, AT.discr),
      isSigned(bare(discriminant.field.type)),
    );
    return chosen ? [...this.frame.fieldsIn(chosen), ...this.variantFields(chosen, depth + 1)] : [];
  }
}

/** GCC states no size for a struct with a variable-length member. */
function impliedSize(struct: StructType, fields: readonly Field[], arch: Architecture): number {
  const ends = fields.map(({ type, bitOffset, bitSize }) => {
    const inner = bare(type);
    if (inner.kind === 'array' && inner.isUnresolved) throw new AbsentError('optimized out');
    return Math.ceil((bitOffset + (bitSize ?? sizeOf(type) * 8)) / 8);
  });
  return alignUp(Math.max(0, ...ends), alignmentOf(struct, arch));
}

/** A variable's type as it is in a frame. A type with a constant layout is returned as it is. */
export function resolveDynamicType(type: Type, frame: TypeFrame): Type {
  return new Resolver(frame).resolve(type);
}
