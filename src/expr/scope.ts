import { splitParameters, splitQualifiedName, withoutAbiTags } from '../demangle/qualified-name.js';
import { AT, TAG } from '../dwarf/constants.js';
import type { Die } from '../dwarf/die.js';
import { isAggregateTag, isNamespaceTag, qualifiedName, scopeOf } from '../dwarf/names.js';
import { lazy, memoize } from '../util/lazy.js';
import type { Domain } from '../symbols/name-lookup.js';
import type { Program } from '../symbols/program.js';
import { builtinTypes } from '../types/builtin-types.js';
import { typeOfSymbol } from '../types/dwarf-types.js';
import { asStruct } from '../types/members.js';
import { completed, type StructType, type Type } from '../types/type.js';
import type { ReadContext } from '../unwind/variables.js';
import { constructorsOf, declarerOf, isInDomain, namedAmong } from './class-scope.js';
import { blocksAround, inBlocks, inFunction, inFunctionAround } from './names/block-scope.js';
import { first, inTurn, isDeclaredLater, MAX_SCOPES, type Meaning } from './names/meaning.js';
import { levelsAround, levelsWithin, partsOf, type Levels } from './names/namespace-scope.js';
import { definitionOf, overloadsWith } from './names/overloads.js';
import { homeUnitOf, inFile, placed, ProgramScope } from './names/program-scope.js';
import type { NameOracle } from './tree.js';
import { findBtfType } from './btf-names.js';

export type { Meaning };

const MAX_NAMESPACE_PARTS = 64;
const FILE_NAME = /^[^<(]*[./][^<(]*$/;

/**
 * Finds what names mean in one frame: in its blocks, its class, its namespaces, its unit, and then module by module.
 * Each step is taken only if those before it found nothing, so most names need no index.
 */
export class Scope implements NameOracle {
  readonly program: Program;
  readonly isInC: boolean;
  private readonly globals: ProgramScope;
  private readonly known = new Map<string, Meaning | undefined>();

  constructor(readonly context: ReadContext) {
    this.program = context.space.program;
    this.isInC = context.frame?.function?.unit.dialect.isFlat ?? false;
    this.globals = new ProgramScope(this.program, context.frame);
  }

  isType(name: string): boolean {
    const isBuiltin = builtinTypes(this.program.arch).named(name) !== undefined;
    const meaning = isBuiltin ? this.findLocal(name) : this.find(name, ['value', 'type']);
    return meaning ? !isInDomain(meaning.die, 'value') : isBuiltin || this.findInBtf(name, 'type') !== undefined;
  }

  /** A type of a kernel or a kernel module that has no DWARF. */
  findInBtf(name: string, domain: 'tag' | 'type'): Type | undefined {
    return findBtfType(this.program, name, domain, this.context.frame?.module);
  }

  isKnown(name: string): boolean {
    return this.find(name, ['value', 'type']) !== undefined;
  }

  /** The nearest meaning in any of the domains. */
  find(name: string, domains: readonly Domain[]): Meaning | undefined {
    return memoize(this.known, `${domains.join()} ${name}`, () => first(this.meanings(name, domains)));
  }

  /** A variable or parameter of the frame. */
  findLocal(name: string): Meaning | undefined {
    for (const found of inBlocks(this.context.frame, name, ['value'])) if ('die' in found) return found;
    return undefined;
  }

  /** That, or what the frame's unit has. */
  findNearby(name: string): Meaning | undefined {
    return this.findLocal(name) ?? first(this.globals.declaredInUnit([[name]], ['value']));
  }

  /** The function that has this name and these parameters, such as `(int) const`. */
  findOverload(name: string, parameters: string): Meaning | undefined {
    return first(this.withParameters(this.meanings(name, ['value']), name, parameters));
  }

  /** Those of the functions called `name` that have the parameters, whose types may be its class's or the frame's. */
  withParameters<T extends Meaning>(functions: Iterable<T>, name: string, parameters: string): Iterable<T> {
    const prefix = splitQualifiedName(name).slice(0, -1).join('::');
    const typeNamed = (typeName: string): Type | undefined => {
      const meaning = (prefix && this.find(`${prefix}::${typeName}`, ['type'])) || this.find(typeName, ['type']);
      return meaning && typeOfSymbol(this.program, meaning);
    };
    return overloadsWith(this.program, functions, parameters, typeNamed);
  }

  /** What may stand before `::`. */
  findContainer(prefix: string): Meaning | undefined {
    const { name, parameters } = splitParameters(prefix);
    if (parameters) return this.findOverload(name, parameters);
    // A variable does not hide a class or namespace here, and `Class::Class` is the class.
    const mayContain = ({ die }: Meaning): boolean => die.tag === TAG.subprogram || !isInDomain(die, 'value');
    return first(this.meanings(name, ['namespace', 'type', 'tag', 'value']), mayContain);
  }

  /** Every meaning, nearest first. One may come more than once. */
  *meanings(written: string, domains: readonly Domain[]): Generator<Meaning> {
    const name = withoutAbiTags(written);
    const components = splitQualifiedName(name);
    if (components.length > MAX_SCOPES) return;
    if (components.length === 1) return yield* this.unqualified(name, domains);
    const [outermost, ...inner] = components;
    const rest = inner.join('::');
    if (FILE_NAME.test(outermost)) yield* inFile(this.program, outermost, rest, domains);
    else yield* this.globals.meanings(outermost ? this.levels(name) : this.rootLevels(rest), domains);
    const prefix = components.slice(0, -1).join('::');
    if (prefix) yield* this.inside(prefix, components[components.length - 1], domains);
  }

  private *unqualified(name: string, domains: readonly Domain[]): Generator<Meaning> {
    const { frame } = this.context;
    const undeclared: Meaning[] = [];
    for (const found of inBlocks(frame, name, domains)) {
      if (!('die' in found))
        yield* this.globals.meanings(found.spellings.length ? [found.spellings] : this.levels(name), domains);
      else if (found.die.tag !== TAG.variable || found.die.flag(AT.artificial) || !isDeclaredLater(found.die, frame))
        yield found;
      else undeclared.push(found);
    }
    yield* this.inEnclosing(name, domains);
    const levels = this.levels(name);
    // A local whose declaration is still to come yields to what the line can mean, but not to all of the program.
    if (undeclared.length) yield* this.globals.declaredInUnit(levels, domains);
    yield* undeclared;
    yield* this.globals.meanings(levels, domains);
  }

  /** The frame's function, and the namespaces, classes and functions around it, innermost first. */
  private readonly enclosing = lazy((): Die[] => {
    const scopes: Die[] = [];
    for (let inner = this.context.frame?.function; inner && scopes.length < MAX_SCOPES; inner = scopeOf(inner)) {
      scopes.push(inner);
      if (!inner.unit.dialect.hasScopedNames) break;
    }
    return scopes;
  });

  private *inEnclosing(name: string, domains: readonly Domain[]): Generator<Meaning> {
    const module = this.context.frame?.module;
    for (const die of module ? this.enclosing() : []) {
      const owner = module && isAggregateTag(die.tag) && asStruct(typeOfSymbol(this.program, { module, die }));
      if (!owner) continue;
      yield* this.inClass(owner, name, domains);
      const around = inFunctionAround({ module, die }, this.context.frame, name, domains);
      yield* inTurn(around, (meaning) => placed(this.program, meaning));
    }
  }

  private inClass(owner: StructType, name: string, domains: readonly Domain[]): Iterable<Meaning> {
    return inTurn(domains, (domain) =>
      (declarerOf(this.program, owner, name, domain)?.symbols ?? []).map((symbol) => ({ ...symbol, owner })),
    );
  }

  private levels(name: string): Levels {
    const { frame } = this.context;
    if (!frame?.function) return [[name]];
    const withBlocks = (scope: Die): Die[] => [scope, ...blocksAround(scope).slice(0, -1)];
    const outer = this.enclosing().slice(1).flatMap(withBlocks);
    return levelsAround([...frame.blocks, ...outer, homeUnitOf(frame.function).root], name, frame);
  }

  private rootLevels(name: string): Levels {
    const running = this.context.frame?.function;
    return running ? levelsWithin([homeUnitOf(running).root], name) : [[name]];
  }

  /** What the index cannot see: through aliases, typedefs and base classes, and into functions. */
  private *inside(prefix: string, name: string, domains: readonly Domain[]): Generator<Meaning> {
    const outer = this.findContainer(prefix);
    if (!outer) return;
    const { module, die } = outer;
    if (die.tag === TAG.subprogram) {
      const defined = (die.flag(AT.declaration) && definitionOf(this.program, outer)) || outer;
      const isSingledOut =
        splitParameters(prefix).parameters !== undefined || FILE_NAME.test(splitQualifiedName(prefix)[0]);
      return yield* inFunction(this.context.frame, defined, isSingledOut, name, domains);
    }
    if (isNamespaceTag(die.tag)) return yield* this.globals.meanings(levelsWithin(this.allPartsOf(die), name), domains);
    const type = completed(typeOfSymbol(this.program, outer));
    if (type.kind === 'struct') yield* this.inClass(type, name, domains);
    if (type.kind === 'struct' && domains.includes('value')) yield* constructorsOf(type, name);
    const enumerators = type.kind === 'enum' && domains.includes('value') ? (type.symbol?.die.children ?? []) : [];
    yield* namedAmong(enumerators, name, 'value').map((found) => ({
      module: type.symbol?.module ?? module,
      die: found,
    }));
  }

  private allPartsOf(namespace: Die): Die[] {
    const parts = new Set(partsOf(namespace));
    for (const { die } of this.globals.meanings([[qualifiedName(namespace) ?? '']], ['namespace']))
      if (parts.add(die).size >= MAX_NAMESPACE_PARTS) break;
    return [...parts];
  }
}
