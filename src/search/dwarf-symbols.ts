import { withoutTemplateArguments } from '../demangle/qualified-name.js';
import { AT, TAG } from '../dwarf/constants.js';
import { Flag } from '../dwarf/cooked-index/columns.js';
import type { IndexEntry } from '../dwarf/cooked-index/index-entry.js';
import type { Die } from '../dwarf/die.js';
import { sourceOf } from '../dwarf/expression.js';
import { declarationOf, type SourcePosition } from '../dwarf/line-table.js';
import { codeRanges, entryAddress } from '../dwarf/lists.js';
import { ANONYMOUS_NAMESPACE } from '../dwarf/names.js';
import { decodeOperations } from '../dwarf/operations.js';
import { attempt } from '../util/errors.js';
import { contains } from '../util/sorted.js';
import type { ObjectFile } from '../symbols/object-file.js';
import type { ElfSymbol, ElfSymbols } from './elf-symbols.js';
import type { KeptUnits } from './kept-units.js';
import type { SymbolNames } from './name-patterns.js';
import type { SymbolKind } from './plain-data.js';
import type { SymbolRecord } from './symbol-source.js';

const MAX_TYPE_CHAIN = 64;
const TAGS_OF_SAME_SIZE: readonly number[] = [TAG.typedef, TAG.const_type, TAG.volatile_type, TAG.restrict_type];
const TAGS_OF_POINTERS: readonly number[] = [TAG.pointer_type, TAG.reference_type, TAG.rvalue_reference_type];

/** An index entry that defines something. Its names come from the index alone. */
export class DwarfSymbol implements SymbolNames {
  readonly name: string;

  private constructor(
    readonly entry: IndexEntry,
    readonly kind: SymbolKind,
  ) {
    this.name = entry.qualifiedName;
  }

  static of(entry: IndexEntry): DwarfSymbol | undefined {
    const { kind } = entry;
    return kind === 'import' || entry.isDeclaration ? undefined : new DwarfSymbol(entry, kind);
  }

  get linkageName(): string | null {
    return this.entry.linkageName ?? null;
  }

  get shortName(): string | null {
    const scopes: IndexEntry[] = [];
    for (let scope = this.entry.parent; scope; scope = scope.parent) scopes.unshift(scope);
    const kept = scopes.filter(
      (scope) => scope.kind !== 'namespace' || !(scope.flags & Flag.Exported || scope.name === ANONYMOUS_NAMESPACE),
    );
    return kept.length < scopes.length ? [...kept, this.entry].map((part) => part.canonicalName).join('::') : null;
  }
}

export interface Description {
  readonly record: SymbolRecord;
  /** The ELF symbol for the same function or variable. */
  readonly twin: ElfSymbol | undefined;
}

interface Place {
  readonly value: bigint;
  readonly isThreadLocal: boolean;
  readonly size?: number;
}

function placeOfFunction(die: Die): Place | undefined {
  const value = entryAddress(die);
  if (value === undefined) return undefined;
  const part = codeRanges(die).find((range) => contains(range, value));
  return { value, isThreadLocal: false, size: part && Number(part.end - part.start) };
}

/** Undefined unless all of the variable is at one fixed place. */
function placeOfVariable(die: Die): Place | undefined {
  const expression = die.block(AT.location);
  const [first, ...rest] = expression ? decodeOperations(expression, sourceOf(die.unit)) : [];
  if (!first?.operands.length) return undefined;
  const isIndexed = first.name === 'addrx' || first.name === 'constx';
  const value = isIndexed ? die.unit.indexedAddress(Number(first.operands[0])) : first.operands[0];
  if (rest.length === 1 && rest[0].name === 'form_tls_address') return { value, isThreadLocal: true };
  if (first.name !== 'addr' && first.name !== 'addrx') return undefined;
  // Clang merges globals into one block, and gives each as an offset in it.
  if (rest.length === 1 && rest[0].name === 'plus_uconst')
    return { value: value + rest[0].operands[0], isThreadLocal: false };
  if (rest.length === 2 && rest[0].name === 'const' && rest[1].name === 'plus')
    return { value: value + rest[0].operands[0], isThreadLocal: false };
  return rest.length ? undefined : { value, isThreadLocal: false };
}

/** The size of a type, or of a variable's type, where the debug information states it. */
function statedSize(die: Die): number | undefined {
  let type = die.tag === TAG.variable || die.tag === TAG.member ? die.type : die;
  for (let depth = 0; type && depth < MAX_TYPE_CHAIN; depth++, type = type.type) {
    if (type.has(AT.byte_size)) return type.number(AT.byte_size);
    if (TAGS_OF_POINTERS.includes(type.tag)) return type.unit.header.addressSize;
    if (!TAGS_OF_SAME_SIZE.includes(type.tag)) break;
  }
  return undefined;
}

/** Reads what the index does not hold: addresses, sizes and places in the source. */
export class SymbolDescriber {
  constructor(
    private readonly object: ObjectFile,
    private readonly elfSymbols: ElfSymbols,
    private readonly units: KeptUnits,
  ) {}

  /** Undefined, with a warning, if its DIE is damaged. */
  describe(symbol: DwarfSymbol): Description | undefined {
    const { die } = symbol.entry;
    return die && attempt(() => this.read(symbol, die), die.unit.file.warn);
  }

  private read({ entry, name, shortName, kind }: DwarfSymbol, die: Die): Description {
    this.units.useLineage(die);
    const { linkageName } = entry;
    const described =
      kind === 'function'
        ? placeOfFunction(die)
        : kind === 'variable'
          ? (placeOfVariable(die) ?? this.placeByName(entry))
          : undefined;
    const baseName = described && withoutTemplateArguments(entry.canonicalName);
    const twin = baseName
      ? this.elfSymbols.twinOf({ linkageName, baseName }, described.value, described.isThreadLocal)
      : undefined;
    // Padding for the function tracer lies between a function's symbol and the code that its DIE describes.
    const place =
      described && twin && twin.minimal.address !== described.value
        ? { value: twin.minimal.address, isThreadLocal: false }
        : described;
    // A linker leaves 0 as the address of a variable that it has discarded.
    const isInMemory = place && !place.isThreadLocal && (place.value !== 0n || twin || kind === 'function');
    const section = twin?.minimal.section ?? (isInMemory ? this.object.sectionAt(place.value) : undefined);
    const hasSize = kind === 'variable' || kind === 'type';
    // A namespace is declared in many places, and an enumerator has the place of its enum.
    const source = kind === 'namespace' ? undefined : (declarationOf(die) ?? declarationOfEnum(die));
    const record: SymbolRecord = {
      name,
      shortName,
      linkageName: twin?.linkageName ?? linkageName ?? null,
      kind,
      address: isInMemory && (section || twin) ? place.value : null,
      size: place?.size ?? (twin?.minimal.size || (hasSize ? statedSize(die) : undefined)) ?? null,
      section: section?.name ?? null,
      file: source?.file.path ?? null,
      line: source?.line || null,
    };
    return { record, twin };
  }

  /** GCC gives no location for a variable that is an alias of another, such as `environ`. */
  private placeByName({ isPlaced, isStatic, linkageName, qualifiedName }: IndexEntry): Place | undefined {
    const symbol = isPlaced || isStatic ? undefined : this.elfSymbols.globalVariable(linkageName ?? qualifiedName);
    return symbol && { value: symbol.address, isThreadLocal: false };
  }
}

function declarationOfEnum(die: Die): SourcePosition | undefined {
  const parent = die.tag === TAG.enumerator ? die.parent : undefined;
  return parent && declarationOf(parent);
}
