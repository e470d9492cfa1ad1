import { canonicalName } from '../demangle/canonical-name.js';
import { demangle } from '../demangle/demangle.js';
import { splitParameters, splitQualifiedName } from '../demangle/qualified-name.js';
import { AT, TAG } from '../dwarf/constants.js';
import type { Die } from '../dwarf/die.js';
import { isAggregateTag, qualifiedName, scopeOf } from '../dwarf/names.js';
import { lazy, memoize } from '../util/lazy.js';
import { findInUnit, findSymbols, findUnitsByFileName, type Domain } from '../symbols/name-lookup.js';
import type { DebugSymbol, Program } from '../symbols/program.js';
import { builtinTypes } from '../types/builtin-types.js';
import { typeOfSymbol } from '../types/dwarf-types.js';
import { parameterSignature } from '../types/function-name.js';
import { asStruct } from '../types/members.js';
import { completed, type StructType } from '../types/type.js';
import type { Frame } from '../unwind/frame.js';
import { declarationsIn, type ReadContext } from '../unwind/variables.js';
import { classMembers, isInDomain, namedAmong } from './class-scope.js';
import { importedSpellings } from './imports.js';
import type { NameOracle } from './tree.js';

/** What a name stands for. */
export interface Meaning extends DebugSymbol {
  /** For a local variable: the frame that it is read in; null if its function is not on the stack. */
  readonly frame?: Frame | null;
  /** For a member: the class in which it was looked up. */
  readonly owner?: StructType;
}

const MAX_SCOPES = 64;
const MAX_NAMESPACE_PARTS = 64;
/** How far out `function::variable` looks for the function's frame. */
const MAX_SEARCHED_FRAMES = 100_000;
const FILE_NAME = /^[^<(]*[./][^<(]*$/;

function* inTurn<T, R>(items: Iterable<T>, each: (item: T) => Iterable<R>): Generator<R> {
  for (const item of items) yield* each(item);
}

function first<T>(items: Iterable<T>, isWanted: (item: T) => boolean = () => true): T | undefined {
  for (const item of items) if (isWanted(item)) return item;
  return undefined;
}

/** A declaration may lack an array's length, and a function that the unit only inlines may have code elsewhere. */
function isSatisfying(die: Die): boolean {
  if (die.tag === TAG.subprogram) return die.has(AT.low_pc) || die.has(AT.ranges);
  return !die.flag(AT.declaration) || die.has(AT.const_value);
}

function nestedBlocks(block: Die, depth = 0): Die[] {
  const inner = depth < MAX_SCOPES ? block.children.filter(({ tag }) => tag === TAG.lexical_block) : [];
  return [block, ...inner.flatMap((child) => nestedBlocks(child, depth + 1))];
}

/**
 * Finds what names mean in one frame: in its blocks, its class, its namespaces, its unit, and then module by module.
 * Each step is taken only if those before it found nothing, so most names need no index.
 */
export class Scope implements NameOracle {
  readonly program: Program;
  private readonly known = new Map<string, Meaning | undefined>();

  constructor(readonly context: ReadContext) {
    this.program = context.space.program;
  }

  isType(name: string): boolean {
    const isBuiltin = builtinTypes(this.program.arch).named(name) !== undefined;
    const meaning = isBuiltin ? this.findLocal(name) : this.find(name, ['value', 'type']);
    return meaning ? !isInDomain(meaning.die, 'value') : isBuiltin;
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
    return first(this.inBlocks(this.context.frame, name, ['value']));
  }

  /** The function that has this name and these parameters, such as `(int) const`. */
  findOverload(name: string, parameters: string): Meaning | undefined {
    const normal = (list: string): string =>
      canonicalName(`f${list.replace(/\(\s*void\s*\)/, '()')}`).replace(/\) const$/, ')');
    const wanted = normal(parameters);
    return first(this.meanings(name, ['value']), (meaning) => {
      const type = typeOfSymbol(this.program, meaning);
      const linked = splitParameters(demangle(meaning.die.linkageName ?? '') ?? '').parameters;
      return (
        type.kind === 'function' && [parameterSignature(type), linked ?? ''].some((list) => normal(list) === wanted)
      );
    });
  }

  /** The namespaces, classes and functions around the frame's function, innermost first. */
  private readonly enclosing = lazy((): Die[] => {
    const scopes: Die[] = [];
    let inner = this.context.frame?.function;
    if (!inner || !inner.unit.dialect.hasScopedNames) return scopes;
    while (scopes.length < MAX_SCOPES && (inner = scopeOf(inner))) scopes.push(inner);
    return scopes;
  });

  private *meanings(name: string, domains: readonly Domain[]): Generator<Meaning> {
    const components = splitQualifiedName(name);
    if (components.length > MAX_SCOPES) return;
    if (components.length === 1) {
      yield* this.inBlocks(this.context.frame, name, domains);
      yield* this.inEnclosingClasses(name, domains);
    }
    const [outermost, ...inner] = components;
    if (inner.length && FILE_NAME.test(outermost)) yield* this.inFile(outermost, inner.join('::'), domains);
    else yield* this.inProgram(outermost ? this.spellings(name) : [inner.join('::')], domains);
    const prefix = components.slice(0, -1).join('::');
    if (prefix) yield* this.inside(prefix, components[components.length - 1], domains);
  }

  private *inBlocks(frame: Frame | undefined, name: string, domains: readonly Domain[]): Generator<Meaning> {
    const module = frame?.module;
    if (!module) return;
    for (const block of frame.blocks) {
      const declarations = declarationsIn(block).filter(isSatisfying);
      for (const die of inTurn(domains, (domain) => namedAmong(declarations, name, domain)))
        yield { module, die, frame };
    }
  }

  private *inEnclosingClasses(name: string, domains: readonly Domain[]): Generator<Meaning> {
    const module = this.context.frame?.module;
    for (const die of this.enclosing()) {
      const owner =
        module && isAggregateTag(die.tag) ? asStruct(typeOfSymbol(this.program, { module, die })) : undefined;
      if (owner) yield* this.inClass(owner, name, domains);
    }
  }

  private inClass(owner: StructType, name: string, domains: readonly Domain[]): Iterable<Meaning> {
    return inTurn(domains, (domain) => classMembers(owner, name, domain).map((symbol) => ({ ...symbol, owner })));
  }

  /** The qualified names that a name may be short for here, nearest first. */
  private spellings(name: string): string[] {
    const { frame } = this.context;
    const root = frame?.function?.unit.root;
    const isQualified = name.includes('::');
    const inScope = (scope: Die): string[] => {
      const isPrefix = scope.tag === TAG.namespace || (isQualified && isAggregateTag(scope.tag));
      return [...(isPrefix ? [`${qualifiedName(scope)}::${name}`] : []), ...importedSpellings(scope, name)];
    };
    const inner = [...(frame?.blocks ?? []), ...this.enclosing()].flatMap(inScope);
    return [...new Set([...inner, name, ...(root ? importedSpellings(root, name) : [])])];
  }

  private *inProgram(spellings: readonly string[], domains: readonly Domain[]): Generator<Meaning> {
    const { program } = this;
    const { frame } = this.context;
    const own = frame?.module;
    const unit = frame?.function?.unit;
    const queries = spellings.flatMap((name) => domains.map((domain) => ({ name, domain })));
    const lesser: Meaning[] = [];
    if (own && unit) {
      for (const die of inTurn(queries, ({ name, domain }) => findInUnit(unit, name, domain))) {
        const isStatic = isInDomain(die, 'value') && !die.holder(AT.external);
        if (isSatisfying(die) || (isStatic && die.tag !== TAG.subprogram)) yield { module: own, die };
        else if (die.tag !== TAG.subprogram) lesser.push({ module: own, die });
      }
    }
    // The executable's variables and functions override a library's, but its types do not.
    const nearest = domains.includes('value') ? [program.executable, own] : [own, program.executable];
    for (const only of new Set([...nearest.filter((module) => module !== undefined), ...program.modules])) {
      for (const symbol of inTurn(queries, ({ name, domain }) => findSymbols(program, name, domain, { only }))) {
        // A variable that was declared `extern` is never some other file's static of that name.
        const isUnrelated = lesser.length > 0 && symbol.die.tag === TAG.variable && !symbol.die.holder(AT.external);
        if (!isUnrelated && (isSatisfying(symbol.die) || symbol.die.tag === TAG.subprogram)) yield symbol;
        else lesser.push(symbol);
      }
    }
    yield* lesser;
  }

  private *inFile(file: string, name: string, domains: readonly Domain[]): Generator<Meaning> {
    for (const { module, unit } of findUnitsByFileName(this.program, file)) {
      for (const die of inTurn(domains, (domain) => findInUnit(unit, name, domain))) yield { module, die };
    }
  }

  /** What the index cannot see: through aliases, typedefs and base classes, and into functions. */
  private *inside(prefix: string, name: string, domains: readonly Domain[]): Generator<Meaning> {
    const outer = this.findContainer(prefix);
    if (!outer) return;
    const { module, die } = outer;
    if (die.tag === TAG.subprogram) return yield* this.inFunction(outer, name, domains);
    if (die.tag === TAG.namespace) {
      const whole = qualifiedName(die) ?? prefix;
      const parts: DebugSymbol[] = [];
      for (const part of this.inProgram([whole], ['namespace'])) if (parts.push(part) >= MAX_NAMESPACE_PARTS) break;
      const imported = parts.flatMap((part) => importedSpellings(part.die, name));
      return yield* this.inProgram([...new Set([`${whole}::${name}`, ...imported])], domains);
    }
    const type = isInDomain(die, 'value') ? undefined : completed(typeOfSymbol(this.program, outer));
    if (type?.kind === 'struct') yield* this.inClass(type, name, domains);
    const enumerators = type?.kind === 'enum' && domains.includes('value') ? (type.symbol?.die.children ?? []) : [];
    yield* namedAmong(enumerators, name, 'value').map((found) => ({
      module: type?.symbol?.module ?? module,
      die: found,
    }));
  }

  /** What may stand before `::`. */
  findContainer(prefix: string): Meaning | undefined {
    const { name, parameters } = splitParameters(prefix);
    return parameters ? this.findOverload(name, parameters) : this.find(name, ['namespace', 'type', 'tag', 'value']);
  }

  /** In the innermost frame, from the selected one outwards, that runs the function or another of its name. */
  private *inFunction({ module, die }: DebugSymbol, name: string, domains: readonly Domain[]): Generator<Meaning> {
    const wanted = qualifiedName(die);
    let { frame } = this.context;
    for (let searched = 0; frame && searched < MAX_SEARCHED_FRAMES; searched++, frame = frame.caller) {
      const running = frame.function;
      if (running && running.name === die.name && qualifiedName(running) === wanted)
        yield* this.inBlocks(frame, name, domains);
    }
    const declarations = nestedBlocks(die).flatMap((block) => declarationsIn(block));
    for (const found of inTurn(domains, (domain) => namedAmong(declarations, name, domain)))
      yield { module, die: found, frame: null };
  }
}
