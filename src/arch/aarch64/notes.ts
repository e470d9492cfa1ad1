export const NT_ARM = {
  TLS: 0x401,
  SVE: 0x405,
  PAC_MASK: 0x406,
  TAGGED_ADDR_CTRL: 0x409,
  SSVE: 0x40b,
  ZA: 0x40c,
  ZT: 0x40d,
  FPMR: 0x40e,
  POE: 0x40f,
  GCS: 0x410,
} as const;

const AT_HWCAP2 = 26;
const HWCAP2_MTE = 1n << 18n;

export function hasMte(auxv: ReadonlyMap<number, bigint>): boolean {
  return ((auxv.get(AT_HWCAP2) ?? 0n) & HWCAP2_MTE) !== 0n;
}

export function feature(name: string): string {
  return `org.gnu.gdb.aarch64.${name}`;
}
