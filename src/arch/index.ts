import type { ElfHeader } from '../elf/headers.js';
import { fromInteger, toUnsigned } from '../io/bytes.js';
import { memoize } from '../io/lazy.js';
import type { Architecture } from './architecture.js';
import type { RegisterFile } from './registers.js';
import { unsupportedArchitecture } from './unsupported.js';
import { x86_64 } from './x86/x86-64.js';

/** By e_machine, pointer size and byte order. */
const RECORDS: Readonly<Record<string, ((header: ElfHeader) => Architecture) | undefined>> = {
  '62 8 little': x86_64,
};

const built = new Map<string, Architecture>();

export function architectureOf(header: ElfHeader): Architecture {
  const key = `${header.machine} ${header.pointerSize} ${header.littleEndian ? 'little' : 'big'}`;
  return memoize(built, `${key} ${header.flags}`, () => (RECORDS[key] ?? unsupportedArchitecture)(header));
}

/** Registers of which only a few are known, as for a sleeping task. The names may be aliases. */
export function partialRegisters(arch: Architecture, values: Readonly<Record<string, bigint>>): RegisterFile {
  const empty = { general: Buffer.alloc(0), notes: [], processNotes: [], auxv: new Map(), warn: () => undefined };
  const file = arch.readRegisters(empty);
  const known = new Map<string, Buffer>();
  for (const [name, value] of Object.entries(values)) {
    const info = file.find(name);
    if (info) known.set(info.name, fromInteger(value, info.size, arch.littleEndian));
  }
  return { all: file.all, find: (name) => file.find(name), raw: (name) => known.get(name) };
}

/** Undefined if the dump does not hold it. */
export function threadPointer(arch: Architecture, registers: RegisterFile): bigint | undefined {
  const parts = arch.threadLocal.pointerRegisters.map((name) => registers.raw(name));
  const known = parts.filter((part) => part !== undefined);
  return known.length && known.length === parts.length
    ? toUnsigned(Buffer.concat(known), arch.littleEndian)
    : undefined;
}
