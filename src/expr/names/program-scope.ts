import { basename } from 'node:path';
import { splitQualifiedName } from '../../demangle/qualified-name.js';
import { AT, TAG } from '../../dwarf/constants.js';
import type { Die } from '../../dwarf/die.js';
import { isAggregateTag, ownName, qualifiedName, scopeOf } from '../../dwarf/names.js';
import type { Unit } from '../../dwarf/unit.js';
import { bindName, boundSymbol, type Binding } from '../../symbols/linking/bindings.js';
import {
  externalNameOf,
  functionStartingAt,
  overriderOf,
  replacementOf,
} from '../../symbols/linking/linked-definitions.js';
import type { Module } from '../../symbols/module.js';
import { findInUnit, findSymbols, findUnitsByFileName, type Domain } from '../../symbols/name-lookup.js';
import type { DebugSymbol, Program } from '../../symbols/program.js';
import { typeOfSymbol } from '../../types/dwarf-types.js';
import { sizeOf } from '../../types/type.js';
import type { Frame } from '../../unwind/frame.js';
import { DebuggerError } from '../../util/errors.js';
import { isInDomain } from '../class-scope.js';
import { first, inTurn, isFileLocal, isSatisfying, type Meaning } from './meaning.js';
import type { Levels } from './namespace-scope.js';

/** The unit that a function was written in. Link-time optimisation puts its code in another. */
export function homeUnitOf(running: Die): Unit {
  return (running.lineage.findLast(({ unit }) => unit.root.tag === TAG.compile_unit) ?? running).unit;
}

/** The linkage name of a variable at file or namespace scope. */
function mangledVariable(name: string): string {
  const components = splitQualifiedName(name);
  return components.length === 1 ? name : `_ZN${components.map((each) => `${each.length}${each}`).join('')}E`;
}

/** The index lists the methods of an unnamed struct in the scope around it, where a constructor would hide its typedef. */
function isMethodOfUnnamed(die: Die): boolean {
  const scope = die.tag === TAG.subprogram ? scopeOf(die) : undefined;
  return scope !== undefined && isAggregateTag(scope.tag) && ownName(scope) === undefined;
}

/** Functions that meet at one level are overloads, but variables and enumerators clash. */
function refuseClash(dies: readonly Die[]): void {
  const objects = dies.filter((die) => die.tag !== TAG.subprogram && isInDomain(die, 'value'));
  const names = [...new Set(objects.flatMap((die) => qualifiedName(die) ?? []))].sort();
  if (names.length < 2) return;
  throw new DebuggerError(`Reference to "${objects[0].name}" is ambiguous, possibilities are: ${names.join(' and ')}`);
}

/** From outside their files, nothing chooses among statics of one name. Constants are mostly one header's copies. */
function warnOfNamesakes(program: Program, { module, die }: DebugSymbol): void {
  const isStatic = (each: Die): boolean =>
    each.tag === TAG.variable &&
    each.has(AT.location) &&
    !each.holder(AT.external) &&
    each.type?.tag !== TAG.const_type;
  const name = isStatic(die) ? qualifiedName(die) : undefined;
  if (name === undefined) return;
  const fileOf = (each: Die): string => basename(homeUnitOf(each).name ?? '??');
  const isOther = ({ die: other }: DebugSymbol): boolean => other.unit !== die.unit && isStatic(other);
  const other = first(findSymbols(program, name, 'value', { only: module }), isOther);
  if (!other) return;
  const [chosen, namesake] = [die, other.die].map((each) => `'${fileOf(each)}'::${name}`);
  die.unit.file.warn(`Several files have a static "${name}". This is ${chosen}; another is ${namesake}.`);
}

/** With link-time optimisation, GCC describes a file in a unit without code, which other units give addresses to. */
export function* placed(program: Program, symbol: Meaning): Generator<Meaning> {
  const { module, die } = symbol;
  const { root } = die.unit.skeleton ?? die.unit;
  const isSymbol = die.tag === TAG.subprogram || (die.tag === TAG.variable && !die.has(AT.const_value));
  if (isSymbol && !die.has(AT.location) && !root.has(AT.low_pc) && !root.has(AT.ranges)) {
    for (const found of findSymbols(program, qualifiedName(die) ?? '', 'value', { only: module }))
      if (found.die !== die && found.die.lineage.includes(die)) yield found;
  }
  yield symbol;
}

/** `'file.c'::name`. */
export function* inFile(program: Program, file: string, name: string, domains: readonly Domain[]): Generator<Meaning> {
  for (const { module, unit } of findUnitsByFileName(program, file)) {
    for (const die of inTurn(domains, (domain) => findInUnit(unit, name, domain)))
      yield* placed(program, { module, die });
  }
}

/** Finds qualified names as one frame's code sees them: in its unit, and then as the linkers resolved them. */
export class ProgramScope {
  private readonly own: Module | undefined;
  private readonly unit: Unit | undefined;

  constructor(
    private readonly program: Program,
    frame: Frame | undefined,
  ) {
    this.own = frame?.module;
    this.unit = frame?.function && homeUnitOf(frame.function);
  }

  *meanings(levels: Levels, domains: readonly Domain[]): Generator<Meaning> {
    const isSettled = yield* this.declaredInUnit(levels, domains);
    if (!isSettled) yield* this.inModules(levels, domains, []);
  }

  /** What the frame's unit defines or declares. Only the latter needs an index. True if nothing else can be meant. */
  *declaredInUnit(levels: Levels, domains: readonly Domain[]): Generator<Meaning, boolean> {
    const { program, own, unit } = this;
    if (!own || !unit) return false;
    for (const [depth, level] of levels.entries()) {
      const dies = [...inTurn(level, (name) => inTurn(domains, (domain) => findInUnit(unit, name, domain)))].filter(
        (die) => !isMethodOfUnnamed(die),
      );
      if (!dies.length) continue;
      if (level.length > 1) refuseClash(dies);
      // Clang describes no variable that a unit only declares, but the symbol tables show that a nearer one exists.
      const nearer = levels.slice(0, depth).map((names) => names.filter((name) => this.hasVariable(name, domains)));
      if (nearer.flat().length) yield* this.inModules(nearer, ['value'], []);
      const declared: Meaning[] = [];
      for (const symbol of inTurn(dies, (die) => placed(program, { module: own, die }))) {
        const { die } = symbol;
        const isStatic =
          isInDomain(die, 'value') && !die.holder(AT.external) && (die.tag !== TAG.subprogram || isFileLocal(die));
        if (isSatisfying(die) || isStatic) yield* this.asLinked(symbol, true);
        else declared.push(symbol);
      }
      if (declared.length) yield* this.inModules([level], domains, declared);
      if (declared.length && unit.dialect.isFlat) return true;
    }
    return false;
  }

  private hasVariable(name: string, domains: readonly Domain[]): boolean {
    const { program, own } = this;
    if (!own || !domains.includes('value')) return false;
    const linkageName = mangledVariable(name);
    return Boolean(own.object?.minimalSymbols.named(linkageName).length || bindName(program, own, linkageName));
  }

  /** `declared` are the unit's own declarations, which serve if no module has more. */
  private *inModules(levels: Levels, domains: readonly Domain[], declared: readonly Meaning[]): Generator<Meaning> {
    const { program, own } = this;
    const lesser = declared.filter(({ die }) => die.tag !== TAG.subprogram);
    let isExtern = declared.some(({ die }) => die.holder(AT.external));
    // The executable's variables and functions override a library's, but its types do not.
    const nearest = domains.includes('value') ? [program.executable, own] : [own, program.executable];
    for (const only of new Set([...nearest.filter((module) => module !== undefined), ...program.modules])) {
      const named = (name: string): Iterable<DebugSymbol> =>
        inTurn(domains, (domain) => findSymbols(program, name, domain, { only }));
      for (const level of levels) {
        const rivals = level.length > 1 ? level.flatMap((name) => first(named(name))?.die ?? []) : [];
        refuseClash(rivals.filter((die) => die.holder(AT.external)));
        for (const symbol of inTurn(level, named)) {
          const { die } = symbol;
          // What was declared `extern` is never some other file's static of that name.
          const isLinked = die.tag === TAG.variable || die.tag === TAG.subprogram;
          if (isMethodOfUnnamed(die) || (isExtern && isLinked && !die.holder(AT.external))) continue;
          if (isSatisfying(die) || die.tag === TAG.subprogram) yield* this.asLinked(symbol, false);
          else {
            lesser.push(symbol);
            // With no frame, the executable's declarations say what the name is.
            isExtern ||= !own && only === program.executable && isLinked && die.holder(AT.external) !== undefined;
          }
        }
      }
    }
    for (const symbol of lesser) yield { ...symbol, user: own };
  }

  /** The symbol, after whichever definition of its name the linkers gave to the frame's module instead. */
  private *asLinked(candidate: DebugSymbol, isInUnit: boolean): Generator<Meaning> {
    const { program, own: user } = this;
    const overrider = overriderOf(candidate);
    const symbol = overrider === undefined ? candidate : functionStartingAt(program, overrider);
    if (!symbol) return;
    const { module, die } = symbol;
    const external = externalNameOf(die);
    const isLinked = die.tag === TAG.variable || die.tag === TAG.subprogram;
    if (!user && isLinked) warnOfNamesakes(program, symbol);
    if (!user || !isLinked || (isInUnit && external === undefined)) return yield symbol;
    const name = external ?? mangledVariable(qualifiedName(die) ?? '');
    const binding = external === undefined ? bindName(program, user, name) : replacementOf(program, symbol, user);
    const code = binding && !binding.symbol?.isIndirect && functionStartingAt(program, boundSymbol(binding).address);
    if (code && binding.symbol?.isCode) yield code;
    // A hidden definition binds the references of its own module, and the dynamic linker never sees it.
    const mayBeHidden = module !== user && this.unit && user.object?.minimalSymbols.named(name).length;
    const rival = isInUnit ? undefined : (binding?.module ?? (mayBeHidden ? user : undefined));
    for (const found of rival ? findSymbols(program, qualifiedName(die) ?? '', 'value', { only: rival }) : [])
      if (isSatisfying(found.die) && externalNameOf(found.die) === name) yield { ...found, user };
    // Another file's static is not what this module's code means by a name that the module links dynamically.
    const isOther =
      binding && !isInUnit && (external === undefined ? module === user : !this.mayDescribe(symbol, binding));
    if (!isOther && !isInUnit) warnOfNamesakes(program, symbol);
    if (!isOther) yield { ...symbol, user };
  }

  /** Two libraries that never meet may use one name for unlike things. */
  private mayDescribe(symbol: DebugSymbol, binding: Binding): boolean {
    const size = symbol.die.tag === TAG.variable ? boundSymbol(binding).minimal?.size : undefined;
    return !size || size === sizeOf(typeOfSymbol(this.program, symbol));
  }
}
