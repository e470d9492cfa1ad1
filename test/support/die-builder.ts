import { AT, FORM, TAG, UT } from '../../src/dwarf/constants.js';
import { DwarfFile } from '../../src/dwarf/dwarf-file.js';
import { BufferSource } from '../../src/io/source.js';
import { Bytes } from './bytes.js';
import type { SectionSpec } from './elf-builder.js';

/**
 * The form follows from the value: a string is DW_FORM_strp, a number sdata, a bigint an address, `true` a flag and
 * a Buffer an expression. `ref` points at a labelled DIE in any unit, and `raw` gives the form and its bytes.
 */
export type AttributeValue =
  string | number | bigint | true | Buffer | { ref: string } | { form: number; bytes: number[] | Buffer };

export interface DieSpec {
  tag: keyof typeof TAG;
  attributes: { [name in keyof typeof AT]?: AttributeValue } & { label?: string };
  children: DieSpec[];
}

export interface UnitSpec {
  root: DieSpec;
  version?: number;
  offsetSize?: 4 | 8;
  /** Makes it a DWARF 5 type unit whose type is the DIE with this label. */
  typeUnit?: { signature: bigint; type: string };
}

export const LANG = { c: 0x0c, 'c++': 0x04, rust: 0x1c, go: 0x16, asm: 0x8001 };

export const ref = (label: string) => ({ ref: label });
export const raw = (form: number, bytes: number[] | Buffer | Bytes) => ({
  form,
  bytes: bytes instanceof Bytes ? bytes.build() : bytes,
});
export const signature = (value: bigint) => raw(FORM.ref_sig8, new Bytes().u64(value));
export const sectionOffset = (offset: number) => raw(FORM.sec_offset, new Bytes().u32(offset));

export function die(tag: DieSpec['tag'], attributes: DieSpec['attributes'] = {}, ...children: DieSpec[]): DieSpec {
  return { tag, attributes, children };
}

export function compileUnit(name: string, language: keyof typeof LANG, ...children: DieSpec[]): UnitSpec {
  return { root: die('compile_unit', { name, language: LANG[language] }, ...children) };
}

class DwarfWriter {
  readonly info = new Bytes();
  readonly abbrev = new Bytes();
  readonly str = new Bytes();
  readonly labels = new Map<string, { offset: number; unit: UnitSpec }>();
  private readonly stringOffsets = new Map<string, number>();
  private readonly codes = new Map<string, number>();

  /** `known` is from an earlier pass, which gives forward references their targets. */
  constructor(private readonly known?: DwarfWriter['labels']) {}

  addUnit(unit: UnitSpec) {
    const { version = 5, offsetSize = 4, typeUnit } = unit;
    const start = this.info.length;
    const lengthSize = offsetSize === 8 ? 12 : 4;
    const body = new Bytes().u16(version);
    if (version < 5) body.int(offsetSize, 0).u8(8);
    else body.u8(typeUnit ? UT.type : unit.root.tag === 'partial_unit' ? UT.partial : UT.compile, 8).int(offsetSize, 0);
    if (typeUnit)
      body.u64(typeUnit.signature).int(offsetSize, (this.known?.get(typeUnit.type)?.offset ?? start) - start);
    this.addDie(unit.root, unit, body, start + lengthSize);
    if (offsetSize === 8) this.info.u32(0xffffffff);
    this.info.int(offsetSize, body.length).raw(body.build());
  }

  private addDie(
    { tag, attributes: { label, ...attributes }, children }: DieSpec,
    unit: UnitSpec,
    body: Bytes,
    base: number,
  ) {
    if (label) this.labels.set(label, { offset: base + body.length, unit });
    const values = new Bytes();
    const shape = new Bytes().uleb(TAG[tag]).u8(children.length ? 1 : 0);
    for (const [name, value] of Object.entries(attributes)) {
      shape.uleb(
        AT[name as keyof typeof AT],
        this.addValue(value, unit, values, base - (unit.offsetSize === 8 ? 12 : 4)),
      );
    }
    const key = shape.u8(0, 0).build().toString('hex');
    if (!this.codes.has(key)) this.abbrev.uleb(this.codes.set(key, this.codes.size + 1).size).raw(shape.build());
    body.uleb(this.codes.get(key) ?? 0).raw(values.build());
    for (const child of children) this.addDie(child, unit, body, base);
    if (children.length) body.u8(0);
  }

  private addValue(value: AttributeValue, unit: UnitSpec, out: Bytes, unitStart: number): number {
    const offsetSize = unit.offsetSize ?? 4;
    const written = (form: number, _bytes: Bytes) => form;
    if (value === true) return FORM.flag_present;
    if (typeof value === 'number') return written(FORM.sdata, out.sleb(value));
    if (typeof value === 'bigint') return written(FORM.addr, out.u64(value));
    if (typeof value === 'string') {
      if (!this.stringOffsets.has(value))
        this.stringOffsets.set(value, [this.str.length, this.str.string(value)][0] as number);
      return written(FORM.strp, out.int(offsetSize, this.stringOffsets.get(value) ?? 0));
    }
    if (Buffer.isBuffer(value)) return written(FORM.exprloc, out.uleb(value.length).raw(value));
    if ('form' in value) return written(value.form, out.raw(value.bytes));
    const target = this.known?.get(value.ref);
    if (this.known && !target) throw new Error(`no DIE has the label ${value.ref}`);
    if (!target || target.unit === unit) return written(FORM.ref4, out.u32((target?.offset ?? unitStart) - unitStart));
    return written(FORM.ref_addr, out.int(unit.version === 2 ? 8 : offsetSize, target.offset));
  }
}

/** Little-endian DWARF with 8-byte addresses, and the offset of each labelled DIE. */
export function buildDwarf(...units: UnitSpec[]) {
  let writer = new DwarfWriter();
  // The second pass learns which references cross units, which can change sizes; the third has the final offsets.
  for (let pass = 0; pass < 3; pass++) {
    writer = new DwarfWriter(pass ? writer.labels : undefined);
    for (const unit of units) writer.addUnit(unit);
  }
  const sections = { info: writer.info.build(), abbrev: writer.abbrev.u8(0).build(), str: writer.str.build() };
  return { sections, offsetOf: (label: string) => writer.labels.get(label)?.offset ?? NaN };
}

/** For `buildElf`. */
export function debugSections(sections: Record<string, Buffer>): SectionSpec[] {
  return Object.entries(sections).map(([name, data]) => ({ name: `.debug_${name}`, data }));
}

export function dwarfFileOf(sections: Record<string, Buffer>, warnings: string[] = []) {
  const sources = Object.entries(sections).map(([name, data]) => [
    name,
    new BufferSource(data, `test.elf, section .debug_${name}`),
  ]);
  return new DwarfFile({
    name: 'test.elf',
    sections: Object.fromEntries(sources),
    littleEndian: true,
    warn: (message) => warnings.push(message),
  });
}
