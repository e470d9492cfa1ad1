import type { Cursor } from '../io/cursor.js';
import { skipAttributes, type Abbreviation } from './abbreviations.js';
import { AT, FORM, TAG } from './constants.js';
import {
  directForm,
  formSize,
  isAddressIndexForm,
  isBlockForm,
  isConstantForm,
  readBlockLength,
  readFormNumber,
  readIndexAndOffset,
} from './forms.js';
import type { Unit } from './unit.js';

/** Real chains (concrete instance, abstract instance, LTO copy, declaration) have at most four links. */
export const MAX_ORIGIN_CHAIN = 16;

const ABSENT = 0;

/**
 * A debugging information entry. Attributes are decoded when asked for. The accessors look only at this DIE, and
 * give undefined for an attribute that is absent or of another class; use `holder` to see inherited ones.
 */
export class Die {
  readonly tag: number;
  /** For names.ts: what comes before the names that are declared in it. */
  scopePrefix: string | undefined;
  private readonly attributesAt: number;
  private childList: readonly Die[] | undefined;
  private knownParent: Die | undefined;

  /** `cursor` stands just after the abbreviation code. */
  constructor(
    readonly unit: Unit,
    private readonly cursor: Cursor,
    readonly position: number,
    readonly abbreviation: Abbreviation,
  ) {
    this.tag = abbreviation.tag;
    this.attributesAt = cursor.position;
  }

  /** From the start of the section, as dumps of DWARF show it. */
  get offset(): number {
    return this.unit.header.offset + this.position;
  }

  get children(): readonly Die[] {
    return (this.childList ??= this.readChildren());
  }

  /** The parent in the tree, which is not always the scope: see names.ts. */
  get parent(): Die | undefined {
    return (this.knownParent ??= this.unit.parentOf(this));
  }

  /** The DIE that this one completes or is an instance of. */
  get origin(): Die | undefined {
    return this.reference(AT.abstract_origin) ?? this.reference(AT.specification) ?? this.reference(AT.extension);
  }

  /** This DIE's name, or its origin's. */
  get name(): string | undefined {
    return this.holder(AT.name)?.string(AT.name);
  }

  get linkageName(): string | undefined {
    return (
      this.holder(AT.linkage_name)?.string(AT.linkage_name) ??
      this.holder(AT.MIPS_linkage_name)?.string(AT.MIPS_linkage_name)
    );
  }

  /** This DIE's type, or its origin's. Undefined means void. */
  get type(): Die | undefined {
    return this.holder(AT.type)?.reference(AT.type);
  }

  /** This DIE followed by its origins. */
  get lineage(): Die[] {
    const chain: Die[] = [this];
    for (let next = this.origin; next; next = next.origin) {
      if (chain.push(next) > MAX_ORIGIN_CHAIN) this.unit.fail('DIEs name each other as their origins');
    }
    return chain;
  }

  /** The first DIE of the lineage that has the attribute. */
  holder(attribute: number): Die | undefined {
    return this.has(attribute) ? this : this.lineage.find((die) => die.has(attribute));
  }

  has(attribute: number): boolean {
    return this.abbreviation.attributes.includes(attribute);
  }

  form(attribute: number): number | undefined {
    return this.seek(attribute) || undefined;
  }

  flag(attribute: number): boolean {
    return Boolean(this.number(attribute));
  }

  /** A constant, flag, section offset or list index. The dataN forms are read as unsigned. */
  number(attribute: number): number | undefined {
    const form = this.seek(attribute);
    if (form === FORM.implicit_const)
      return this.abbreviation.operands[this.abbreviation.attributes.indexOf(attribute)];
    const isNumber =
      isConstantForm(form) ||
      form === FORM.flag_present ||
      form === FORM.flag ||
      form === FORM.sec_offset ||
      form === FORM.loclistx ||
      form === FORM.rnglistx;
    return isNumber ? readFormNumber(this.cursor, form, this.unit.header) : undefined;
  }

  /** An exact constant. The dataN forms do not say whether they are signed, and are read as unsigned. */
  constant(attribute: number): bigint | undefined {
    const form = this.seek(attribute);
    if (!isConstantForm(form)) return undefined;
    if (form === FORM.implicit_const) return BigInt(this.number(attribute) ?? 0);
    if (form === FORM.sdata) return this.cursor.bigSleb();
    return form === FORM.udata ? this.cursor.bigUleb() : this.cursor.unsigned(formSize(form, this.unit.header));
  }

  /** As linked, with no load bias. */
  address(attribute: number): bigint | undefined {
    const form = this.seek(attribute);
    if (form === FORM.addr) return this.cursor.unsigned(this.unit.header.addressSize);
    if (form === FORM.LLVM_addrx_offset || isBlockForm(form)) {
      const [index, offset] = readIndexAndOffset(this.cursor, form);
      return this.unit.indexedAddress(index) + BigInt(offset);
    }
    if (!isAddressIndexForm(form)) return undefined;
    return this.unit.indexedAddress(readFormNumber(this.cursor, form, this.unit.header));
  }

  string(attribute: number): string | undefined {
    const form = this.seek(attribute);
    return form === ABSENT ? undefined : this.unit.readString(this.cursor, form);
  }

  /** A block or a DWARF expression; also the bytes of DW_FORM_data16. */
  block(attribute: number): Buffer | undefined {
    const form = this.seek(attribute);
    if (form === FORM.data16) return this.cursor.bytes(16);
    return isBlockForm(form) ? this.cursor.bytes(readBlockLength(this.cursor, form)) : undefined;
  }

  /** The DIE that the attribute points at, in whichever unit or file. A type unit's stub leads on to its type. */
  reference(attribute: number): Die | undefined {
    const target = this.directReference(attribute);
    const isStub = target?.has(AT.signature) && attribute === AT.type;
    return isStub ? (target?.directReference(AT.signature) ?? target) : target;
  }

  private directReference(attribute: number): Die | undefined {
    const form = this.seek(attribute);
    const { unit, cursor } = this;
    switch (form) {
      case FORM.ref1:
      case FORM.ref2:
      case FORM.ref4:
      case FORM.ref8:
      case FORM.ref_udata:
        return unit.dieAt(readFormNumber(cursor, form, unit.header));
      case FORM.ref_addr:
        return this.adopt(unit.dieAtOffset(readFormNumber(cursor, form, unit.header)));
      case FORM.GNU_ref_alt:
      case FORM.ref_sup4:
      case FORM.ref_sup8: {
        const offset = readFormNumber(cursor, form, unit.header);
        return this.adopt(unit.file.requireSupplementary().dieAt(offset));
      }
      case FORM.ref_sig8:
        return unit.file.typeWithSignature(cursor.u64());
      default:
        return undefined;
    }
  }

  private adopt(target: Die): Die {
    if (target.unit.root.tag === TAG.partial_unit) target.unit.importer ??= this.unit.importer ?? this.unit;
    return target;
  }

  /** Puts the cursor on the attribute's value and returns its form, or ABSENT. */
  private seek(attribute: number): number {
    const index = this.abbreviation.attributes.indexOf(attribute);
    if (index < 0) return ABSENT;
    this.cursor.position = this.attributesAt;
    skipAttributes(this.cursor, this.abbreviation, this.unit.header, index);
    return directForm(this.cursor, this.abbreviation.forms[index]);
  }

  private readChildren(): Die[] {
    if (!this.abbreviation.hasChildren) return [];
    const { unit } = this;
    const positions: number[] = [];
    unit.readChildPositions(this.position, positions);
    return positions.map((position) => {
      const child = unit.dieAt(position);
      child.knownParent = this;
      return child;
    });
  }
}
