import { sizeOfRegisterType } from './register-types.js';
import type { RegisterFile, RegisterInfo, RegisterSlice, RegisterType } from './registers.js';

/** Lists of groups. `all` is a group like the others: GDB leaves out of it what another register already shows. */
export const GENERAL = ['general', 'all'] as const;
export const FLOATING = ['float', 'all'] as const;
export const VECTOR = ['vector', 'all'] as const;
export const SYSTEM = ['system', 'all'] as const;
export const UNLISTED = [] as const;

export function range(count: number, first = 0): number[] {
  return Array.from({ length: count }, (_, index) => first + index);
}

/** `numbered('ymm#h', 2)` is ymm0h and ymm1h. */
export function numbered(pattern: string, count: number, first = 0): string[] {
  return range(count, first).map((index) => pattern.replace('#', String(index)));
}

export function slice(register: string, size: number, offset = 0): RegisterSlice {
  return { register, offset, size };
}

/** A register file under construction. Registers are listed in the order in which they are added. */
export class RegisterTable implements RegisterFile {
  private readonly byName = new Map<string, RegisterInfo>();
  private readonly aliases = new Map<string, string>();
  private readonly values = new Map<string, Buffer>();

  get all(): readonly RegisterInfo[] {
    return [...this.byName.values()];
  }

  find(name: string): RegisterInfo | undefined {
    return this.byName.get(name) ?? this.byName.get(this.aliases.get(name) ?? '');
  }

  raw(name: string): Buffer | undefined {
    return this.values.get(name);
  }

  /** Adds a raw register, whose value is the start of `bytes`. If they are too few, it is unavailable. */
  add(name: string, type: RegisterType, groups: readonly string[], bytes: Buffer | undefined): void {
    const size = sizeOfRegisterType(type);
    this.byName.set(name, { name, size, type, groups });
    if (bytes && bytes.length >= size) this.values.set(name, bytes.subarray(0, size));
  }

  /** Adds raw registers of one type that follow each other in `bytes`, `stride` bytes apart. */
  addArray(
    names: readonly string[],
    type: RegisterType,
    groups: readonly string[],
    bytes: Buffer | undefined,
    stride = sizeOfRegisterType(type),
  ): void {
    names.forEach((name, index) => this.add(name, type, groups, bytes?.subarray(index * stride)));
  }

  addPseudo(name: string, type: RegisterType, groups: readonly string[], slices: readonly RegisterSlice[]): void {
    this.byName.set(name, { name, size: sizeOfRegisterType(type), type, groups, slices });
  }

  /** Other names for registers. A register's own name wins over an alias. */
  alias(aliases: Readonly<Record<string, string>>): void {
    for (const [alias, name] of Object.entries(aliases)) this.aliases.set(alias, name);
  }
}
