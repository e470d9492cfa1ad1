export type Language = 'c' | 'c++' | 'rust' | 'go' | 'asm' | 'unknown';

const DW_LANG_CODES: readonly (readonly [Language, readonly number[]])[] = [
  ['c', [0x01, 0x02, 0x0c, 0x10, 0x1d, 0x2c, 0x3e]],
  ['c++', [0x04, 0x11, 0x19, 0x1a, 0x21, 0x2a, 0x2b, 0x3a]],
  ['rust', [0x1c, 0x9000]],
  ['go', [0x16]],
  ['asm', [0x31, 0x8001]],
];

export function languageOf(code: number): Language {
  return DW_LANG_CODES.find(([, codes]) => codes.includes(code))?.[0] ?? 'unknown';
}

/** Whether names nest in namespaces and classes. In C, a struct inside a struct is at file scope. */
export function hasScopedNames(language: Language): boolean {
  return language === 'c++' || language === 'rust';
}
