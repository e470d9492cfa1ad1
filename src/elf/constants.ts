export const ET = { REL: 1, EXEC: 2, DYN: 3, CORE: 4 } as const;

export const PT = { LOAD: 1, DYNAMIC: 2, INTERP: 3, NOTE: 4, PHDR: 6, TLS: 7, GNU_EH_FRAME: 0x6474e550 } as const;

export const PF = { X: 1, W: 2, R: 4 } as const;

export const SHT = {
  NULL: 0,
  PROGBITS: 1,
  SYMTAB: 2,
  STRTAB: 3,
  RELA: 4,
  CREL: 20,
  LLVM_CREL: 0x40000014,
  DYNAMIC: 6,
  NOTE: 7,
  NOBITS: 8,
  REL: 9,
  DYNSYM: 11,
  SYMTAB_SHNDX: 18,
} as const;

export const SHF = { WRITE: 1, ALLOC: 2, EXECINSTR: 4, GROUP: 0x200, TLS: 0x400, COMPRESSED: 0x800 } as const;

export const SHN = { UNDEF: 0, LORESERVE: 0xff00, ABS: 0xfff1, COMMON: 0xfff2, XINDEX: 0xffff } as const;

export const STT = { NOTYPE: 0, OBJECT: 1, FUNC: 2, SECTION: 3, FILE: 4, COMMON: 5, TLS: 6, GNU_IFUNC: 10 } as const;

export const STB = { LOCAL: 0, GLOBAL: 1, WEAK: 2, GNU_UNIQUE: 10 } as const;

export const DT = { NULL: 0, STRTAB: 5, SONAME: 14, DEBUG: 21 } as const;

/** In e_phnum: the real count is section 0's sh_info. */
export const PN_XNUM = 0xffff;

export const NT_GNU_BUILD_ID = 3;
