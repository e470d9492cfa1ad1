import type { Architecture } from '../architecture.js';
import { holdsVector } from '../register-types.js';
import type { RegisterFile, RegisterFlag, RegisterInfo, RegisterType } from '../registers.js';

const FLOAT_IDS: Readonly<Record<string, string>> = {
  half: 'ieee_half',
  single: 'ieee_single',
  double: 'ieee_double',
  x87: 'i387_ext',
};

function idOf(type: RegisterType): string {
  if (type.kind === 'pointer') return `${type.to}_ptr`;
  if (type.kind === 'float') return FLOAT_IDS[type.format] ?? type.format;
  if (type.kind === 'int') return type.name.endsWith('_t') ? type.name.slice(0, -2) : 'int';
  return type.name;
}

function flagLine({ name, start, end, type }: RegisterFlag, size: number): string {
  const id = type ? idOf(type) : start === end ? 'bool' : `uint${size * 8}`;
  return `<field name="${name}" start="${start}" end="${end}" type="${id}"/>`;
}

/** Adds the definitions that `type` needs, each after those that it uses. */
function define(type: RegisterType, definitions: Map<string, string[]>): void {
  if (type.kind === 'int' || type.kind === 'float' || type.kind === 'pointer' || definitions.has(type.name)) return;
  const { kind, name } = type;
  const block = (size: string, lines: string[]): void =>
    void definitions.set(name, [`<${kind} id="${name}"${size}>`, ...lines.map((line) => `  ${line}`), `</${kind}>`]);
  if (type.kind === 'vector') {
    define(type.element, definitions);
    definitions.set(name, [`<vector id="${name}" type="${idOf(type.element)}" count="${type.count}"/>`]);
  } else if (type.kind === 'enum') {
    block(
      ` size="${type.size}"`,
      type.values.map((each) => `<evalue name="${each.name}" value="${each.value}"/>`),
    );
  } else {
    for (const field of type.fields) if (field.type) define(field.type, definitions);
    if (type.kind === 'flags')
      block(
        ` size="${type.size}"`,
        type.fields.map((field) => flagLine(field, type.size)),
      );
    else
      block(
        '',
        type.fields.map((field) => `<field name="${field.name}" type="${idOf(field.type)}"/>`),
      );
  }
}

function registerLine({ name, size, type, groups }: RegisterInfo, number: number): string {
  const isImplied = holdsVector(type) || type.kind === 'float';
  const group = isImplied ? undefined : groups.find((each) => each !== 'general' && each !== 'all');
  return `<reg name="${name}" bitsize="${size * 8}" type="${idOf(type)}" regnum="${number}"${group ? ` group="${group}"` : ''}/>`;
}

/** The dump's own target description, or else one made from the thread's raw registers. */
export function descriptionXml(arch: Architecture, registers: RegisterFile): string {
  const own = registers.description?.();
  if (own) return own.trimEnd();
  const raw = registers.all.filter(({ slices }) => !slices);
  const lines = ['<?xml version="1.0"?>', '<!DOCTYPE target SYSTEM "gdb-target.dtd">', '<target>'];
  lines.push(`  <architecture>${arch.name}</architecture>`, '  <osabi>GNU/Linux</osabi>');
  for (const feature of new Set(raw.map((info) => info.feature))) {
    const members = raw.filter((info) => info.feature === feature);
    const definitions = new Map<string, string[]>();
    for (const { type } of members) define(type, definitions);
    const body = [...[...definitions.values()].flat(), ...members.map((info) => registerLine(info, raw.indexOf(info)))];
    lines.push(`  <feature name="${feature}">`, ...body.map((line) => `    ${line}`), '  </feature>');
  }
  return [...lines, '</target>'].join('\n');
}
