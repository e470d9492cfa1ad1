import { AT, TAG } from '../dwarf/constants.js';
import type { Die } from '../dwarf/die.js';
import { toUnsigned } from '../io/bytes.js';
import { Cursor } from '../io/cursor.js';
import { bare, type Field, type StructType, type Type, type VariantPart } from './type.js';

const DW_OP_PLUS_UCONST = 0x23;

type ReadType = (die: Die | undefined) => Type;

/** DWARF 2 writes every offset as an expression that adds a constant. */
function constantOffset(die: Die, expression: Buffer): number | undefined {
  if (expression[0] !== DW_OP_PLUS_UCONST) return undefined;
  const cursor = new Cursor(expression, true, die.unit.label, 1);
  const offset = cursor.uleb();
  return cursor.atEnd ? offset : undefined;
}

class DwarfField implements Field {
  readonly name: string | undefined;
  readonly bitOffset: number;
  readonly bitSize: number | undefined;
  readonly isStatic: boolean;
  readonly location: Buffer | undefined;
  private knownType: Type | undefined;

  constructor(
    readonly die: Die,
    private readonly readType: ReadType,
  ) {
    const expression = die.block(AT.data_member_location);
    const offset = expression ? constantOffset(die, expression) : (die.number(AT.data_member_location) ?? 0);
    this.name = die.name;
    this.bitSize = die.number(AT.bit_size) || undefined;
    this.isStatic = die.tag === TAG.variable || die.flag(AT.declaration) || die.flag(AT.external);
    this.location = offset === undefined ? expression : undefined;
    this.bitOffset = (offset ?? 0) * 8 + (die.number(AT.data_bit_offset) ?? this.legacyBitOffset());
  }

  get type(): Type {
    return (this.knownType ??= this.readType(this.die.type));
  }

  /** DW_AT_bit_offset counts from the most significant bit of the storage unit, and is negative in packed structs. */
  private legacyBitOffset(): number {
    const stated = this.die.constant(AT.bit_offset);
    if (stated === undefined) return 0;
    const fromTop = Number(BigInt.asIntN(64, stated));
    if (!this.die.unit.file.littleEndian) return fromTop;
    const type = bare(this.type);
    const unitSize = this.die.number(AT.byte_size) ?? ('size' in type ? type.size : 0);
    return unitSize * 8 - fromTop - (this.bitSize ?? 0);
  }
}

function discriminantValue(variant: Die): bigint | undefined {
  const wide = variant.block(AT.discr_value);
  return wide ? toUnsigned(wide, variant.unit.file.littleEndian) : variant.constant(AT.discr_value);
}

function readVariantPart(part: Die, readType: ReadType): VariantPart {
  const discriminant = part.reference(AT.discr);
  const variants = part.children.flatMap((variant) => {
    const member = variant.tag === TAG.variant && variant.children.find(({ tag }) => tag === TAG.member);
    return member ? [{ value: discriminantValue(variant), field: new DwarfField(member, readType) }] : [];
  });
  return { discriminant: discriminant && new DwarfField(discriminant, readType), variants };
}

export function readLayout(struct: Die, readType: ReadType): Pick<StructType, 'bases' | 'fields' | 'variantPart'> {
  const bases: Field[] = [];
  const fields: Field[] = [];
  let variantPart: VariantPart | undefined;
  for (const child of struct.children) {
    if (child.tag === TAG.member || child.tag === TAG.variable) fields.push(new DwarfField(child, readType));
    else if (child.tag === TAG.inheritance) bases.push(new DwarfField(child, readType));
    else if (child.tag === TAG.variant_part) variantPart = readVariantPart(child, readType);
  }
  return { bases, fields, variantPart };
}
