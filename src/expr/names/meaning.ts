import { AT, TAG } from '../../dwarf/constants.js';
import { isChangeableDeclaration } from '../../dwarf/declarations.js';
import type { Die } from '../../dwarf/die.js';
import { declarationOf } from '../../dwarf/line-table.js';
import type { Module } from '../../symbols/module.js';
import type { DebugSymbol } from '../../symbols/program.js';
import type { StructType } from '../../types/type.js';
import type { Frame } from '../../unwind/frame.js';
import { attempt } from '../../util/errors.js';

/** What a name stands for. */
export interface Meaning extends DebugSymbol {
  /** For a local variable: the frame that it is read in; null if its function is not on the stack. */
  readonly frame?: Frame | null;
  /** For a member: the class in which it was looked up. */
  readonly owner?: StructType;
  /** For a global: the module whose code uses the name, and which the dynamic linker may have sent elsewhere. */
  readonly user?: Module;
}

/** No real program nests its blocks or namespaces deeper. */
export const MAX_SCOPES = 64;

export function* inTurn<T, R>(items: Iterable<T>, each: (item: T) => Iterable<R>): Generator<R> {
  for (const item of items) yield* each(item);
}

export function first<T>(items: Iterable<T>, isWanted: (item: T) => boolean = () => true): T | undefined {
  for (const item of items) if (isWanted(item)) return item;
  return undefined;
}

/** A declaration may lack an array's length, and a function that the unit only inlines may have code elsewhere. */
export function isSatisfying(die: Die): boolean {
  if (die.tag === TAG.subprogram) return die.has(AT.low_pc) || die.has(AT.ranges);
  return !die.flag(AT.declaration) || (die.has(AT.const_value) && !isChangeableDeclaration(die));
}

/** DWARF's scopes are whole blocks, whereas in C and C++ a name's scope starts at its declaration. */
export function isDeclaredLater(die: Die, frame: Frame | undefined): boolean {
  const { isFlat, hasClasses } = die.unit.dialect;
  const position = isFlat || hasClasses ? frame?.position : undefined;
  const declared = position && attempt(() => declarationOf(die));
  return Boolean(declared && declared.line > position.line && declared.file.path === position.file.path);
}

/** A static function of C or C++ has code in its own unit or nowhere. */
export function isFileLocal(die: Die): boolean {
  const { isFlat, hasClasses } = die.unit.dialect;
  return Boolean(isFlat ?? hasClasses) && !die.flag(AT.declaration) && !die.holder(AT.external);
}
