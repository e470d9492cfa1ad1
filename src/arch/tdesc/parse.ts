import type { XmlElement } from '@rgrove/parse-xml';
import { FormatError, messageOf } from '../../util/errors.js';
import { loadModule } from '../../util/package-files.js';
import * as types from '../register-types.js';
import type { RegisterFlag, RegisterType } from '../registers.js';

export interface DescribedRegister {
  readonly name: string;
  readonly number: number;
  readonly type: RegisterType;
  readonly group: string | undefined;
  readonly feature: string;
}

/** GDB's largest descriptions are under 100 KB. */
const MAX_XML_BYTES = 2 ** 20;
/** SME's ZA array at the longest vector length. */
const MAX_TYPE_BYTES = 2 ** 16;
/** Types that each use the one before twice would otherwise take exponential time to measure and print. */
const MAX_TYPE_PARTS = 2 ** 18;
const MAX_TYPE_DEPTH = 16;
const MAX_REGISTERS = 8192;

interface KnownType {
  readonly type: RegisterType;
  readonly parts: number;
  readonly depth: number;
}

function fail(problem: string): never {
  throw new FormatError('NT_GDB_TDESC', problem);
}

function childrenOf(parent: Pick<XmlElement, 'children'>, name?: string): XmlElement[] {
  return parent.children.filter((node): node is XmlElement => 'attributes' in node && (!name || node.name === name));
}

function text(element: XmlElement, attribute: string): string {
  return element.attributes[attribute] ?? fail(`<${element.name}> has no "${attribute}"`);
}

function integer(element: XmlElement, attribute: string, min: number, max: number): number {
  const written = text(element, attribute);
  const value = /^(0x[\da-f]+|\d+)$/i.test(written) ? Number(written) : NaN;
  return value >= min && value <= max ? value : fail(`<${element.name}> has an impossible ${attribute}, "${written}"`);
}

/** The types that every description may use, by the names that it uses for them. */
function predefinedTypes(pointerSize: number): Map<string, RegisterType> {
  const integers = [8, 16, 32, 64, 128].flatMap((bits): [string, RegisterType][] => [
    [`int${bits}`, types.signedInt(bits)],
    [`uint${bits}`, types.unsignedInt(bits)],
  ]);
  return new Map([
    ...integers,
    ['bool', types.integer('bool', 1, false)],
    ['code_ptr', types.pointer('code', pointerSize)],
    ['data_ptr', types.pointer('data', pointerSize)],
    ['ieee_half', types.HALF],
    ['bfloat16', types.BFLOAT16],
    ['ieee_single', types.IEEE_SINGLE],
    ['ieee_double', types.IEEE_DOUBLE],
    ['i387_ext', types.X87_EXTENDED],
    ['arm_fpa_ext', types.vector(types.unsignedInt(8), 12)],
  ]);
}

/** The types in scope in one feature. A type can only use earlier ones, so there are no cycles. */
class TypeScope {
  private readonly known = new Map<string, KnownType>();

  constructor(private readonly pointerSize: number) {
    for (const [id, type] of predefinedTypes(pointerSize)) this.known.set(id, { type, parts: 1, depth: 0 });
  }

  define(element: XmlElement): void {
    const name = text(element, 'id');
    const copies = element.name === 'vector' ? integer(element, 'count', 1, MAX_TYPE_BYTES) : 1;
    const users = element.name === 'vector' ? [element] : childrenOf(element, 'field');
    const used = users.filter((user) => 'type' in user.attributes).map((user) => this.lookUp(user));
    const parts = 1 + copies * used.reduce((sum, part) => sum + part.parts, 0);
    const depth = 1 + used.reduce((deepest, part) => Math.max(deepest, part.depth), 0);
    if (parts > MAX_TYPE_PARTS || depth > MAX_TYPE_DEPTH) fail(`type "${name}" is too complex`);
    const type =
      element.name === 'vector' ? types.vector(this.lookUp(element).type, copies, name) : this.compound(element, name);
    if (types.sizeOfRegisterType(type) > MAX_TYPE_BYTES) fail(`type "${name}" is too large`);
    this.known.set(name, { type, parts, depth });
  }

  ofRegister(element: XmlElement): RegisterType {
    const bits = integer(element, 'bitsize', 1, MAX_TYPE_BYTES * 8);
    const id = element.attributes.type ?? 'int';
    const type = id === 'int' || id === 'float' ? this.sized(id, bits) : this.lookUp(element).type;
    if (types.sizeOfRegisterType(type) * 8 !== bits)
      fail(`register "${text(element, 'name')}" does not have the size of its type`);
    return type;
  }

  private sized(id: 'int' | 'float', bits: number): RegisterType {
    if (id === 'float') return bits === 32 ? types.FLOAT : types.DOUBLE;
    if (bits === this.pointerSize * 8) return types.integer('long', this.pointerSize, true);
    return bits === 32 ? types.INT : types.signedInt(Math.min(128, Math.ceil(bits / 8) * 8));
  }

  private lookUp(user: XmlElement): KnownType {
    const id = text(user, 'type');
    return this.known.get(id) ?? fail(`unknown type "${id}"`);
  }

  private compound(element: XmlElement, name: string): RegisterType {
    const fields = childrenOf(element, 'field');
    if (element.name === 'union' || (element.name === 'struct' && !('size' in element.attributes))) {
      if (!fields.length) fail(`type "${name}" has no fields`);
      const members = fields.map((field) => ({ name: text(field, 'name'), type: this.lookUp(field).type }));
      return { kind: element.name, name, fields: members };
    }
    const size = integer(element, 'size', 1, 16);
    if (element.name !== 'enum')
      return { kind: 'flags', name, size, fields: fields.map((field) => this.flag(field, size)) };
    const values = childrenOf(element, 'evalue').map((value) => ({
      name: text(value, 'name'),
      value: BigInt(integer(value, 'value', 0, Number.MAX_SAFE_INTEGER)),
    }));
    return { kind: 'enum', name, size, values };
  }

  private flag(field: XmlElement, size: number): RegisterFlag {
    const start = integer(field, 'start', 0, size * 8 - 1);
    const end = 'end' in field.attributes ? integer(field, 'end', start, size * 8 - 1) : start;
    const type = (field.attributes.type ?? 'bool') === 'bool' ? undefined : this.lookUp(field).type;
    if (type && type.kind !== 'int' && type.kind !== 'enum')
      fail(`bit-field "${text(field, 'name')}" is not an integer`);
    return { name: text(field, 'name'), start, end, type };
  }
}

/** The parser never reads a DTD or an entity's definition, so nothing outside the note is touched. */
function parseTarget(xml: string): XmlElement {
  if (xml.length > MAX_XML_BYTES) fail('it is too long');
  const { parseXml } = loadModule<typeof import('@rgrove/parse-xml')>('@rgrove/parse-xml');
  let root: XmlElement | null;
  try {
    root = parseXml(xml).root;
  } catch (error) {
    fail(messageOf(error).split('\n')[0]);
  }
  return root?.name === 'target' ? root : fail('it has no <target>');
}

/** The registers of a GDB target description, in the order of their numbers. */
export function parseDescription(xml: string, pointerSize: number): DescribedRegister[] {
  const registers = new Map<string, DescribedRegister>();
  let next = 0;
  for (const feature of childrenOf(parseTarget(xml), 'feature')) {
    const scope = new TypeScope(pointerSize);
    for (const element of childrenOf(feature)) {
      if (['vector', 'union', 'struct', 'flags', 'enum'].includes(element.name)) scope.define(element);
      if (element.name !== 'reg') continue;
      const name = text(element, 'name');
      if (registers.has(name)) fail(`register "${name}" is defined twice`);
      if (registers.size >= MAX_REGISTERS) fail('it has too many registers');
      const number = 'regnum' in element.attributes ? integer(element, 'regnum', 0, 2 ** 31) : next;
      const { group } = element.attributes;
      registers.set(name, { name, number, type: scope.ofRegister(element), group, feature: text(feature, 'name') });
      next = number + 1;
    }
  }
  return [...registers.values()].sort((a, b) => a.number - b.number);
}
