import { canonicalName } from '../demangle/canonical-name.js';
import { withoutTemplateArguments } from '../demangle/qualified-name.js';
import { AT, TAG } from '../dwarf/constants.js';
import type { Die } from '../dwarf/die.js';
import { isAggregateTag, isNamespaceTag, ownName, qualifiedName } from '../dwarf/names.js';
import type { Domain } from '../symbols/name-lookup.js';
import type { DebugSymbol, Program } from '../symbols/program.js';
import { declaredIn } from '../types/class-details.js';
import { typeOfSymbol } from '../types/dwarf-types.js';
import { asStruct, findBases, forEachSubobject, isSameClass, unhidden, type Subobject } from '../types/members.js';
import { declaration } from '../types/type-name.js';
import { bare, type Field, type StructType } from '../types/type.js';
import { attempt, DebuggerError } from '../util/errors.js';

const VALUE_TAGS: readonly number[] = [
  TAG.variable,
  TAG.formal_parameter,
  TAG.constant,
  TAG.enumerator,
  TAG.subprogram,
  TAG.member,
  TAG.template_value_parameter,
];
const TYPE_TAGS: readonly number[] = [
  TAG.typedef,
  TAG.template_alias,
  TAG.base_type,
  TAG.unspecified_type,
  TAG.template_type_parameter,
];

export function isTemplateParameter({ tag }: Die): boolean {
  return tag === TAG.template_type_parameter || tag === TAG.template_value_parameter;
}

export function isInDomain({ tag, unit }: Die, domain: Domain): boolean {
  const isTag = isAggregateTag(tag) || tag === TAG.enumeration_type;
  if (domain === 'value') return VALUE_TAGS.includes(tag);
  if (domain === 'namespace') return isNamespaceTag(tag);
  if (domain === 'tag') return isTag;
  return isTag ? !unit.dialect.isFlat : TYPE_TAGS.includes(tag);
}

/** Those of a block's or class's declarations that have the name. Enumerators of plain enums count among them. */
export function namedAmong(declarations: readonly Die[], name: string, domain: Domain): Die[] {
  const wanted = canonicalName(name);
  return declarations
    .map((die) => (die.tag === TAG.enumeration_type && die.reference(AT.signature)) || die)
    .flatMap((die) => (die.tag === TAG.enumeration_type && !die.flag(AT.enum_class) ? [die, ...die.children] : die))
    .filter((die) => isInDomain(die, domain) && ownName(die) === wanted);
}

function isConstructor({ tag, name = '' }: Die, owner: Die): boolean {
  return tag === TAG.subprogram && withoutTemplateArguments(name) === withoutTemplateArguments(owner.name ?? '');
}

/** Within a class and those derived from it, its own name is the class, with or without its template arguments. */
export function isCalled({ symbol }: StructType, name: string): boolean {
  const own = symbol && ownName(symbol.die);
  return own !== undefined && (withoutTemplateArguments(own) === name || own === canonicalName(name));
}

/** They are no members that lookup finds, but a debugger's user may name them as `Class::Class`. */
export function constructorsOf(type: StructType, name: string): DebugSymbol[] {
  const owner = isCalled(type, name) ? type.symbol?.die : undefined;
  return owner ? declaredIn(type, TAG.subprogram).filter(({ die }) => isConstructor(die, owner)) : [];
}

/** The class, base or anonymous member that declares a name. */
export interface Declarer extends Subobject {
  readonly field?: Field;
  readonly symbols: readonly DebugSymbol[];
}

function declaredBy({ struct, path }: Subobject, name: string, domain: Domain): Declarer | undefined {
  const { symbol } = struct;
  const field = domain === 'value' ? struct.fields.find((each) => each.name === name) : undefined;
  if (field) return { struct, path, field, symbols: symbol && field.die ? [{ ...symbol, die: field.die }] : [] };
  if (!symbol?.die.unit.dialect.hasScopedNames) return undefined;
  if (domain !== 'value' && isCalled(struct, name))
    return isInDomain(symbol.die, domain) ? { struct, path, symbols: [symbol] } : undefined;
  const { children } = symbol.die;
  const own = namedAmong(children, name, domain).filter(
    (die) => !isConstructor(die, symbol.die) && !(path.length && isTemplateParameter(die)),
  );
  const symbols = own.map((die) => ({ ...symbol, die }));
  // `using Base::name` adds a base's overloads, or chooses among bases.
  const imported = children
    .flatMap((die) => (die.tag === TAG.imported_declaration ? (attempt(() => die.reference(AT.import)) ?? []) : []))
    .filter((die) => die.name === name && isInDomain(die, domain));
  const source = imported[0]?.parent && qualifiedName(imported[0].parent);
  const way =
    source && !own.length ? findBases(struct, (base) => base !== struct && base.name === source).at(0) : undefined;
  const base = way && asStruct(way[way.length - 1].type);
  if (base) return declaredBy({ struct: base, path: [...path, ...way] }, name, domain);
  return own.length
    ? { struct, path, symbols: [...symbols, ...imported.map((die) => ({ ...symbol, die }))] }
    : undefined;
}

function ambiguity(program: Program, type: StructType, name: string, declarers: readonly Declarer[]): DebuggerError {
  const candidates = declarers.map(({ path, field, symbols }) => {
    const classes = [type.name, ...path.map((base) => bare(base.type).name)].filter((each) => each !== undefined);
    const member = declaration(field?.type ?? typeOfSymbol(program, symbols[0]), `${classes.at(-1)}::${name}`);
    return `\n  '${member}' (${classes.join(' -> ')})`;
  });
  return new DebuggerError(
    `Request for member '${name}' is ambiguous in type '${type.name}'. Candidates are:${candidates.join('')}`,
  );
}

/** C++'s member lookup. It is an error if bases of which neither hides the other have different things of that name. */
export function declarerOf(program: Program, type: StructType, name: string, domain: Domain): Declarer | undefined {
  const all: Declarer[] = [];
  forEachSubobject(type, (struct, path) => {
    const found = declaredBy({ struct, path }, name, domain);
    return found !== undefined && all.push(found) > 0;
  });
  const visible = all.length > 1 && type.bases.length ? unhidden(all) : all.slice(0, 1);
  // Only a non-static field differs between two subobjects of one class.
  const isOneThing = visible.every(
    ({ struct, field }) => isSameClass(struct, visible[0].struct) && (!field || field.isStatic),
  );
  if (domain === 'value' && visible.length > 1 && !isOneThing) throw ambiguity(program, type, name, visible);
  return visible.at(0);
}

export function isInstanceField(die: Die): boolean {
  return die.tag === TAG.member && !die.flag(AT.declaration) && !die.flag(AT.external);
}
