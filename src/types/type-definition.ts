import { canonicalName } from '../demangle/canonical-name.js';
import { withoutTemplateArguments } from '../demangle/qualified-name.js';
import { AT, TAG } from '../dwarf/constants.js';
import { CXX } from '../dwarf/dialects.js';
import type { Die } from '../dwarf/die.js';
import { isAggregateTag, ownName } from '../dwarf/names.js';
import { DebuggerError } from '../util/errors.js';
import type { DebugSymbol, Program } from '../symbols/program.js';
import { accessOf, declaredIn, templateArguments } from './class-details.js';
import { typeOfSymbol } from './dwarf-types.js';
import { methodQualifiers } from './function-name.js';
import { forEachSubobject } from './members.js';
import { OFFSET_HEADING, OFFSET_MARGIN, OffsetColumn } from './offset-column.js';
import { hasAbbreviation, shortName } from './short-names.js';
import { declaration, parameterList, typeName, type NameStyle, type TypeSyntax } from './type-name.js';
import { bare, checkTypeDepth, completed, unqualified } from './type.js';
import type { Access, EnumType, Field, FlagsType, StructType, Type } from './type.js';

/** The flags of `ptype` and `whatis`. */
export interface DefinitionOptions {
  readonly language: TypeSyntax;
  /** No template parameters, typedefs or abbreviations stand in for names. */
  readonly isRaw: boolean;
  readonly showsMethods: boolean;
  readonly showsTypedefs: boolean;
  /** How many levels of the types that a class defines are shown. */
  readonly nestedTypes?: number;
  readonly offsets: 'decimal' | 'hex' | undefined;
  /** Writes a template argument that is a value. */
  constantText(type: Type, integer: bigint): string;
}

/** Where a definition is written. */
interface Place {
  readonly level: number;
  /** Above zero a named type is spelled out, at zero only a nameless one, and below zero none. */
  readonly detail: number;
  /** In bits, for `ptype/o`. */
  readonly offset: number;
  /** The names that the enclosing classes have for types, by canonical name. */
  readonly aliases: ReadonlyMap<string, string>;
}

/** One line of a class's body. */
interface Member {
  /** A nested type is listed under no label of its own. */
  readonly access?: Access;
  text(): string;
}

/** `ptype/o` opens every nested struct, which damaged DWARF can make exponentially many. */
const MAX_DEFINITIONS = 100_000;

function aliasKey(type: Type): string {
  return canonicalName(typeName(bare(type), { language: CXX, resolvesTypedefs: true }));
}

function isGenerated(die: Die | undefined): boolean {
  return die?.flag(AT.artificial) ?? false;
}

function flagsDefinition({ name, size, fields }: FlagsType): string {
  const lines = fields.map(({ name: field, start, end, type }) => {
    const stated = type && 'name' in type ? `${type.kind === 'enum' ? 'enum ' : ''}${type.name}` : undefined;
    const fieldType = stated ?? (start === end ? 'bool' : `uint${size * 8}_t`);
    return `    ${fieldType} ${field}${field && ' '}@${start}${start === end ? '' : `-${end}`};\n`;
  });
  return `flag ${name} {\n${lines.join('')}}`;
}

class DefinitionWriter {
  private written = 0;

  constructor(
    private readonly program: Program,
    private readonly options: DefinitionOptions,
  ) {}

  style(place: Place): NameStyle {
    const { language, isRaw } = this.options;
    const { aliases, detail } = place;
    const writeBase = (type: Type): string | undefined =>
      detail > 0 || (detail === 0 && !type.name) ? this.body(type, place) : undefined;
    const plain = { language, writeBase, resolvesTypedefs: detail > 0 && place.level === 0 };
    if (isRaw) return plain;
    return {
      ...plain,
      alias: (type) => (aliases.size && detail <= 0 ? aliases.get(aliasKey(type)) : undefined),
      respell: (name) => shortName(name, aliases),
    };
  }

  private body(declared: Type, place: Place): string | undefined {
    const type = completed(declared);
    checkTypeDepth(place.level);
    if (++this.written > MAX_DEFINITIONS) throw new DebuggerError('The type is too large to show.');
    if (type.kind === 'struct')
      return (
        (this.options.offsets ? undefined : this.options.language.structDefinition?.(type)) ?? this.struct(type, place)
      );
    if (type.kind === 'enum') return this.enumeration(type, place);
    return type.kind === 'flags' ? flagsDefinition(type) : undefined;
  }

  private margin(level: number, extra = 0): string {
    return (this.options.offsets ? OFFSET_MARGIN : '') + ' '.repeat(level * 4 + extra);
  }

  private enumeration(type: EnumType, { level }: Place): string {
    const base = type.base && !this.options.language.isFlat ? `: ${typeName(bare(type.base))}` : undefined;
    const lines = type.enumerators.map(({ name, value }) => `\n${this.margin(level + 1)}${name} = ${value}`);
    const head = ['enum', type.isScoped && 'class', type.name, base].filter(Boolean).join(' ');
    return `${head} {${lines.join(',')}\n${this.margin(level)}}`;
  }

  private struct(type: StructType, outer: Place): string {
    const { offsets, isRaw } = this.options;
    const { level } = outer;
    const parameters = isRaw ? [] : templateArguments(this.program, type).filter(({ name }) => name);
    const aliases = new Map(outer.aliases);
    const learn = (name: string | undefined, target: Type): void => {
      if (name && !aliases.has(aliasKey(target))) aliases.set(aliasKey(target), name);
    };
    for (const parameter of parameters) if (!parameter.isValue) learn(parameter.name, parameter.type);
    const withParameters = this.style({ ...outer, detail: -1, aliases: new Map(aliases) });
    forEachSubobject(type, (struct, path) => {
      // As in GDB, a base that this unit only declares lends no names: a stream's would make each `int` an `int_type`.
      const declared = path.length ? bare(path[path.length - 1].type) : undefined;
      if (declared?.kind === 'struct' && declared.findDefinition) return true;
      for (const symbol of declaredIn(struct, TAG.typedef)) learn(symbol.die.name, typeOfSymbol(this.program, symbol));
      return false;
    });

    const outside = this.style({ ...outer, detail: -1 });
    const bindings = parameters.map(
      ({ name, type: bound, isValue, value }) =>
        `${name} = ${isValue ? (value === undefined ? '?' : this.options.constantText(bound, value)) : typeName(bound, outside)}`,
    );
    const bases = type.bases.map((base) =>
      [
        accessOf(base.die, type),
        base.location && 'virtual',
        typeName(base.type, { ...withParameters, alias: undefined, language: CXX }),
      ]
        .filter(Boolean)
        .join(' '),
    );
    const head = [
      type.keyword,
      type.name && (outside.respell?.(type.name) ?? type.name),
      bindings.length > 0 && `[with ${bindings.join(', ')}]`,
      bases.length > 0 && `: ${bases.join(', ')}`,
    ];

    const place = { level: level + 1, detail: outer.detail - 1, offset: outer.offset, aliases };
    const column = offsets && new OffsetColumn(type, outer.offset, offsets === 'hex');
    const sections = [
      this.fields(type, place, column),
      this.methods(type, place),
      this.nestedTypes(type, place),
      this.typedefs(type, place, withParameters),
    ];
    const body = this.members(type, sections, level);
    const ending = column && !type.findDefinition ? column.after(' '.repeat(place.level * 4)) : '';
    const closer = this.margin(level, offsets && level === 0 ? 2 : 0);
    return `${head.filter(Boolean).join(' ')} {\n${body}${ending}${closer}}`;
  }

  private members(type: StructType, sections: readonly (readonly Member[])[], level: number): string {
    const { bases, fields } = type;
    if (!bases.length && !fields.length && ![TAG.subprogram, TAG.typedef].some((tag) => declaredIn(type, tag).length)) {
      return `${this.margin(level + 1)}${type.findDefinition ? '<incomplete type>' : '<no data fields>'}\n`;
    }
    let current: Access = type.keyword === 'class' ? 'private' : 'public';
    const line = ({ access = current, text }: Member): string => {
      const label = access !== current ? `${this.margin(level, 2)}${access}:\n` : '';
      current = access;
      return `${label}${text()};\n`;
    };
    return sections
      .filter((members) => members.length)
      .map((members) => members.map(line).join(''))
      .join('\n');
  }

  private fields(type: StructType, place: Place, column: OffsetColumn | undefined): Member[] {
    const text = (field: Field): string => {
      const isOpened = column && !field.isStatic && unqualified(field.type).kind === 'struct';
      const inner = isOpened ? { ...place, detail: 1, offset: place.offset + field.bitOffset } : place;
      const start = `${column?.before(field) ?? ''}${' '.repeat(place.level * 4)}${field.isStatic ? 'static ' : ''}`;
      return (
        start +
        declaration(field.type, field.name ?? '', this.style(inner)) +
        (field.bitSize ? ` : ${field.bitSize}` : '')
      );
    };
    return type.fields
      .filter(({ die }) => !isGenerated(die))
      .map((field) => ({ access: accessOf(field.die, type), text: () => text(field) }));
  }

  private methods(type: StructType, place: Place): Member[] {
    const all = this.options.showsMethods
      ? declaredIn(type, TAG.subprogram).filter(({ die }) => !isGenerated(die))
      : [];
    const names = all.map(({ die }) => die.name);
    const text = (symbol: DebugSymbol): string =>
      this.margin(place.level) + this.method(symbol, type, this.style({ ...place, detail: -1 }));
    // Overloads stand together, where the first was declared.
    return all
      .sort((a, b) => names.indexOf(a.die.name) - names.indexOf(b.die.name))
      .map((symbol) => ({ access: accessOf(symbol.die, type), text: () => text(symbol) }));
  }

  private method(symbol: DebugSymbol, owner: StructType, style: NameStyle): string {
    const type = typeOfSymbol(this.program, symbol);
    const name = ownName(symbol.die) ?? '';
    if (type.kind !== 'function') return name;
    const isConstructor =
      withoutTemplateArguments(name.replace('~', '')) === withoutTemplateArguments(owner.symbol?.die.name ?? '');
    const hasNoResult = isConstructor || /^operator (?!new\b|delete\b)/.test(name);
    const kind = symbol.die.has(AT.vtable_elem_location)
      ? 'virtual'
      : type.parameters.at(0)?.isArtificial
        ? ''
        : 'static';
    const list = parameterList(type, style, true);
    return [kind, !hasNoResult && typeName(type.returns, style), name + list, ...methodQualifiers(type)]
      .filter(Boolean)
      .join(' ');
  }

  private nestedTypes({ symbol }: StructType, place: Place): Member[] {
    if (!symbol || place.level > (this.options.nestedTypes ?? 0) || symbol.die.unit.dialect.isFlat) return [];
    const isNamedType = ({ tag, name }: Die): boolean =>
      name !== undefined && (isAggregateTag(tag) || tag === TAG.enumeration_type);
    const inner = { ...place, detail: 1, aliases: OUTERMOST.aliases };
    return symbol.die.children.filter(isNamedType).map((die) => ({
      text: () => this.margin(place.level) + this.body(typeOfSymbol(this.program, { ...symbol, die }), inner),
    }));
  }

  private typedefs(type: StructType, place: Place, style: NameStyle): Member[] {
    const text = (symbol: DebugSymbol): string => {
      const typedef = typeOfSymbol(this.program, symbol);
      const target = typedef.kind === 'typedef' ? typedef.target : typedef;
      return `${this.margin(place.level)}typedef ${declaration(target, symbol.die.name ?? '', style)}`;
    };
    const all = this.options.showsTypedefs ? declaredIn(type, TAG.typedef) : [];
    return all.map((symbol) => ({ access: accessOf(symbol.die, type), text: () => text(symbol) }));
  }
}

const OUTERMOST = { level: 0, offset: 0, aliases: new Map<string, string>() };

/** What `whatis` prints. */
export function briefType(program: Program, type: Type, options: DefinitionOptions): string {
  return typeName(type, new DefinitionWriter(program, options).style({ ...OUTERMOST, detail: -1 }));
}

/** What `ptype` prints, from the heading of `/o` on. */
export function typeDefinition(program: Program, type: Type, options: DefinitionOptions): string {
  const own = options.offsets ? undefined : options.language.definition?.(type);
  if (own !== undefined) return `type = ${own}`;
  const heading = options.offsets && bare(type).kind === 'struct' ? `${OFFSET_HEADING}  ` : '';
  const name = bare(type).name;
  // The standard library's insides are shown only on request.
  const isAbbreviated = !options.isRaw && !options.offsets && hasAbbreviation(name ?? '');
  const style = new DefinitionWriter(program, options).style({ ...OUTERMOST, detail: isAbbreviated ? -1 : 1 });
  return `${heading}type = ${typeName(type, { ...style, resolvesTypedefs: true })}`;
}
