import { demangle } from '../demangle/demangle.js';
import { AT, TAG } from '../dwarf/constants.js';
import { listedDeclarationsIn } from '../dwarf/declarations.js';
import type { Die } from '../dwarf/die.js';
import type { SourceFile } from '../dwarf/line-header.js';
import { codeRanges } from '../dwarf/lists.js';
import { isAggregateTag, qualifiedName } from '../dwarf/names.js';
import { needsFrame } from '../expr/names/block-scope.js';
import { attempt } from '../util/errors.js';
import type { DebugSymbol, Program } from '../symbols/program.js';
import { functionSignature } from '../types/function-name.js';
import { codeSiteAt } from '../unwind/code-site.js';
import type { Json } from './message.js';
import type { Wire } from './wire.js';

const MAX_NAMESPACE_DEPTH = 64;
const FUNCTION_TAGS: readonly number[] = [TAG.subprogram, TAG.inlined_subroutine];
const DATA_TAGS: readonly number[] = [TAG.variable, TAG.formal_parameter, TAG.constant, TAG.enumerator, TAG.member];

function isTag({ tag }: Die): boolean {
  return isAggregateTag(tag) || tag === TAG.enumeration_type;
}

function isCode(die: Die): boolean {
  const isBlock = FUNCTION_TAGS.includes(die.tag) || die.tag === TAG.lexical_block;
  return isBlock && (die.has(AT.low_pc) || die.has(AT.ranges));
}

/** What follows `SYMBOL_LOC_` in the name of GDB's constant. */
function storageOf(die: Die): string {
  if (FUNCTION_TAGS.includes(die.tag)) return 'BLOCK';
  if (die.tag === TAG.label) return 'LABEL';
  if (!DATA_TAGS.includes(die.tag)) return 'TYPEDEF';
  if (die.holder(AT.const_value)) return 'CONST';
  const holder = die.holder(AT.location);
  if (holder) return attempt(() => needsFrame(holder)) ? 'COMPUTED' : 'STATIC';
  return die.holder(AT.external) ? 'UNRESOLVED' : 'OPTIMIZED_OUT';
}

function nameOf(program: Program, symbol: DebugSymbol): string {
  const { die } = symbol;
  const isLocal = die.tag === TAG.formal_parameter || (die.parent && isCode(die.parent) && DATA_TAGS.includes(die.tag));
  const hasOverloads = FUNCTION_TAGS.includes(die.tag) && die.unit.dialect.hasClasses;
  // The demangled name of a template starts with its return type, which GDB leaves out.
  const demangled = die.name?.includes('<') ? undefined : demangle(die.linkageName ?? '');
  const signature = hasOverloads ? (demangled ?? functionSignature(program, symbol)) : undefined;
  return signature ?? (isLocal ? die.name : qualifiedName(die)) ?? '';
}

export function symbolFacts(wire: Wire, symbol: DebugSymbol): Json {
  const { die } = symbol;
  const storage = storageOf(die);
  const domains: Record<string, string | undefined> = { BLOCK: 'FUNCTION', LABEL: 'LABEL', TYPEDEF: 'TYPE' };
  return {
    number: wire.symbolNumber(symbol),
    name: nameOf(wire.space.program, symbol),
    linkageName: die.linkageName,
    line: die.holder(AT.decl_line)?.number(AT.decl_line),
    storage,
    domain: isTag(die) ? 'STRUCT' : (domains[storage] ?? 'VAR'),
    isArgument: die.tag === TAG.formal_parameter,
    isArtificial: die.holder(AT.artificial) !== undefined,
  };
}

export function symtabFacts(wire: Wire, { module, die: { unit } }: DebugSymbol, { name, path }: SourceFile): Json {
  return { number: wire.symbolNumber({ module, die: unit.root }), name, path, producer: unit.producer };
}

/** The line at an address, with the run of code that it has there. */
export function positionFacts(wire: Wire, address: bigint): { readonly [fact: string]: Json } {
  const { module, linked, line } = codeSiteAt(wire.space.program, address);
  const [entry, unit] = [line(), module?.object?.addressMap?.unitAt(linked)];
  if (!module || !entry || !unit) return { start: String(address) };
  return {
    symtab: symtabFacts(wire, { module, die: unit.root }, entry.file),
    line: entry.line,
    start: String(module.runtime(entry.start)),
    end: String(module.runtime(entry.end)),
  };
}

/** A unit is two blocks to GDB: that of its global symbols holds that of its static ones. */
export function blockFacts(wire: Wire, block: DebugSymbol, isGlobal = false): Json {
  const { module, die } = block;
  const ranges = attempt(() => codeRanges(die)) ?? [];
  return {
    number: wire.symbolNumber(block),
    ranges: ranges.map(({ start, end }) => [start, end].map((address) => String(module.runtime(address)))),
    function: FUNCTION_TAGS.includes(die.tag) ? symbolFacts(wire, block) : undefined,
    isUnit: !die.parent,
    isGlobal,
  };
}

/** As in GDB, a block that declares nothing does not count. */
function isShownBlock(die: Die): boolean {
  return isCode(die) && (die.tag !== TAG.lexical_block || listedDeclarationsIn(die).length > 0);
}

/** The DIE if it is a block, and otherwise the nearest one around it. */
export function blockAround(start: Die): Die {
  let die = start;
  while (die.parent && !isShownBlock(die)) die = die.parent;
  return die;
}

export function blocksInside({ children }: Die, depth = 0): Die[] {
  if (depth > MAX_NAMESPACE_DEPTH) return [];
  return children.flatMap((child) => (isShownBlock(child) ? child : blocksInside(child, depth + 1)));
}

function unitSymbols(scope: Die, depth = 0): Die[] {
  return scope.children.flatMap((die) => {
    if (die.tag === TAG.namespace) return depth < MAX_NAMESPACE_DEPTH ? unitSymbols(die, depth + 1) : [];
    const enumerators = die.tag === TAG.enumeration_type ? die.children : [];
    const isDefinition = die.tag === TAG.subprogram ? isCode(die) : !die.flag(AT.declaration);
    return [die, ...enumerators].filter(({ name }) => isDefinition && name !== undefined);
  });
}

export function symbolsInBlock(block: Die, isGlobal: boolean): Die[] {
  if (block.parent) return listedDeclarationsIn(block);
  return unitSymbols(block).filter((die) => (die.holder(AT.external) !== undefined) === isGlobal);
}
