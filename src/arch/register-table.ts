import { sizeOfRegisterType } from './register-types.js';
import type { RegisterFile, RegisterInfo, RegisterSlice, RegisterType } from './registers.js';

/** Lists of groups. `all` is a group like the others: GDB leaves out of it what another register already shows. */
export const GENERAL = ['general', 'all'] as const;
export const FLOATING = ['float', 'all'] as const;
export const VECTOR = ['vector', 'all'] as const;
export const GENERAL_SYSTEM = ['general', 'system', 'all'] as const;
export const GENERAL_FLOATING = ['general', 'float', 'all'] as const;
export const ONLY_ALL = ['all'] as const;
export const UNLISTED = [] as const;

export function range(count: number, first = 0): number[] {
  return Array.from({ length: count }, (_, index) => first + index);
}

/** `numbered('ymm#h', 2)` is ymm0h and ymm1h. */
export function numbered(pattern: string, count: number, first = 0): string[] {
  return range(count, first).map((index) => pattern.replace('#', String(index)));
}

export function words(text: string): string[] {
  return text.split(' ');
}

export function slice(register: string, size: number, offset = 0): RegisterSlice {
  return { register, offset, size };
}

type Extras = Pick<RegisterInfo, 'extract' | 'explain' | 'isShownTwice'>;

/** A register file under construction. Registers are listed in the order in which they were last added. */
export class RegisterTable implements RegisterFile {
  /** The target-description feature of the raw registers that are added next. */
  feature = '';
  private readonly byName = new Map<string, RegisterInfo>();
  private readonly values = new Map<string, Buffer>();

  /** A register's own name wins over an alias. */
  constructor(readonly aliases: ReadonlyMap<string, string> = new Map()) {}

  get all(): readonly RegisterInfo[] {
    return [...this.byName.values()];
  }

  find(name: string): RegisterInfo | undefined {
    return this.byName.get(name) ?? this.byName.get(this.aliases.get(name) ?? '');
  }

  raw(name: string): Buffer | undefined {
    return this.values.get(name);
  }

  /** A raw register's value is the start of `bytes`. If they are too few, it is unavailable. */
  put(info: RegisterInfo, bytes?: Buffer): void {
    this.byName.delete(info.name);
    this.byName.set(info.name, info);
    if (bytes && bytes.length >= info.size) this.values.set(info.name, bytes.subarray(0, info.size));
  }

  add(name: string, type: RegisterType, groups: readonly string[], bytes: Buffer | undefined, extras?: Extras): void {
    this.put({ name, size: sizeOfRegisterType(type), type, groups, feature: this.feature, ...extras }, bytes);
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

  addPseudo(
    name: string,
    type: RegisterType,
    groups: readonly string[],
    slices: readonly RegisterSlice[],
    extras?: Extras,
  ): void {
    this.put({ name, size: sizeOfRegisterType(type), type, groups, slices, ...extras });
  }
}
