/**
 * What a unit's language implies for reading its DWARF. The index's workers need this and nothing else of a language,
 * so it stands apart from the records in src/languages, each of which extends one dialect.
 */
export interface Dialect {
  /** As `set language` spells it. */
  readonly name: string;
  /** Values of DW_AT_language. */
  readonly codes: readonly number[];
  /** Names nest in namespaces and classes. In C, a struct inside a struct is at file scope. */
  readonly hasScopedNames?: boolean;
  /** It has base classes, overloads, templates and using-declarations, and so names with a canonical spelling. */
  readonly hasClasses?: boolean;
  /** `use` brings in a module's names. */
  readonly hasModules?: boolean;
  /** Struct tags are a name space of their own, types hold no code, and a function may lack a prototype. */
  readonly isFlat?: boolean;
  /** A struct or enum is named with its keyword. */
  readonly writesTagKeyword?: boolean;
  /** A linkage name says less than the DIE's own name, which has the generic arguments. */
  readonly hasLossyLinkageNames?: boolean;
  /** A one-byte integer is a number, not a character. */
  readonly hasNumericBytes?: boolean;
  /** Array and pointer types have names, so a pointer type may lead back to itself. No array's length varies. */
  readonly namesDerivedTypes?: boolean;
  /** A variable of a function's type points at a closure, which starts with the address of the code. */
  readonly hasFunctionValues?: boolean;
  /** A variable that has moved to the heap is described as a pointer named `&name`. */
  readonly marksMovedVariables?: boolean;
  /** A block lists its variables for all of its code, though each is in scope only from its declaration. */
  readonly scopesByLine?: boolean;
  /** Where an array starts if it does not say. Left out where arrays always start at 0. */
  readonly firstIndex?: number;
  /** The first index of an array varies fastest. */
  readonly isColumnMajor?: boolean;
  /** Any struct may hold arrays whose bounds and place are stored in the object. */
  readonly hasDescriptors?: boolean;
}

export const C: Dialect = {
  name: 'c',
  codes: [0x01, 0x02, 0x0c, 0x10, 0x1d, 0x2c, 0x3e],
  isFlat: true,
  writesTagKeyword: true,
};
export const CXX: Dialect = {
  name: 'c++',
  codes: [0x04, 0x11, 0x19, 0x1a, 0x21, 0x2a, 0x2b, 0x3a],
  hasScopedNames: true,
  hasClasses: true,
};
export const RUST: Dialect = {
  name: 'rust',
  codes: [0x1c, 0x9000],
  hasScopedNames: true,
  hasLossyLinkageNames: true,
  hasNumericBytes: true,
};
export const GO: Dialect = {
  name: 'go',
  codes: [0x16],
  namesDerivedTypes: true,
  hasNumericBytes: true,
  hasFunctionValues: true,
  marksMovedVariables: true,
  scopesByLine: true,
};
export const FORTRAN: Dialect = {
  name: 'fortran',
  codes: [0x07, 0x08, 0x0e, 0x22, 0x23, 0x2d, 0x3f],
  hasScopedNames: true,
  hasLossyLinkageNames: true,
  hasNumericBytes: true,
  hasModules: true,
  firstIndex: 1,
  isColumnMajor: true,
  hasDescriptors: true,
};
export const ADA: Dialect = { name: 'ada', codes: [0x03, 0x0d, 0x2e, 0x2f], firstIndex: 1, hasDescriptors: true };
export const ASSEMBLY: Dialect = { name: 'asm', codes: [0x31, 0x8001], writesTagKeyword: true };
export const UNKNOWN: Dialect = { name: 'unknown', codes: [], writesTagKeyword: true };

/** COBOL, Pascal, Modula, PL/I and Julia, of which nothing else is known. */
const COUNTED_FROM_ONE: Dialect = {
  ...UNKNOWN,
  codes: [0x05, 0x06, 0x09, 0x0a, 0x0f, 0x17, 0x1f],
  firstIndex: 1,
  hasDescriptors: true,
};

const DIALECTS = [C, CXX, RUST, GO, FORTRAN, ADA, ASSEMBLY, COUNTED_FROM_ONE];

export function dialectOf(code: number): Dialect {
  return DIALECTS.find(({ codes }) => codes.includes(code)) ?? UNKNOWN;
}
