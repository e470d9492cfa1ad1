import type { ElfHeader } from '../elf/headers.js';
import { fromInteger, toUnsigned } from '../io/bytes.js';
import { lazy, memoize } from '../util/lazy.js';
import { aarch64 } from './aarch64/aarch64.js';
import type { Architecture } from './architecture.js';
import { arm } from './arm/arm.js';
import { ppc64 } from './ppc64/ppc64.js';
import type { RegisterFile } from './registers.js';
import { riscv64 } from './riscv64/riscv64.js';
import { s390x } from './s390x/s390x.js';
import { unsupportedArchitecture } from './unsupported.js';
import { i386 } from './x86/i386.js';
import { x86_64 } from './x86/x86-64.js';

/** By e_machine, pointer size and byte order. */
const RECORDS: Readonly<Record<string, ((header: ElfHeader) => Architecture) | undefined>> = {
  '3 4 little': i386,
  '21 8 big': ppc64,
  '21 8 little': ppc64,
  '22 8 big': s390x,
  '40 4 little': arm,
  '62 8 little': x86_64,
  '183 8 little': aarch64,
  '243 8 little': riscv64,
};

const built = new Map<string, Architecture>();

export function architectureOf(header: ElfHeader): Architecture {
  const key = `${header.machine} ${header.pointerSize} ${header.littleEndian ? 'little' : 'big'}`;
  return memoize(built, `${key} ${header.flags}`, () => (RECORDS[key] ?? unsupportedArchitecture)(header));
}

/** Gives expressions their types while no file is open. */
export const defaultArchitecture = lazy(x86_64);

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

function threadRegister(registers: RegisterFile, name: string): Buffer | undefined {
  const atHand = registers.fromStatus?.(name);
  if (atHand) return atHand;
  const part = registers.find(name)?.slices?.at(0);
  return part ? registers.raw(part.register)?.subarray(part.offset, part.offset + part.size) : registers.raw(name);
}

/** Undefined if the dump does not hold it. */
export function threadPointer(arch: Architecture, registers: RegisterFile): bigint | undefined {
  const parts = arch.threadLocal.pointerRegisters.map((name) => threadRegister(registers, name));
  const known = parts.filter((part) => part !== undefined);
  return known.length && known.length === parts.length
    ? toUnsigned(Buffer.concat(known), arch.littleEndian)
    : undefined;
}
