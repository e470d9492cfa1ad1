import { arithmetic, compare, unaryArithmetic } from '../expr/arithmetic.js';
import { castAs } from '../expr/casts.js';
import { findMemberValue, missingMember } from '../expr/member-access.js';
import { attempt, DebuggerError } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import { Expressions } from '../session/evaluate.js';
import { searchMemory } from '../session/memory-search.js';
import { printOptions } from '../session/print-settings.js';
import { asStruct } from '../types/members.js';
import { bare, type Type } from '../types/type.js';
import { withDynamicType } from '../values/dynamic-object.js';
import { formatValue } from '../values/format-value.js';
import { FORMAT_LETTERS, languageOfType, type PrintOptions } from '../values/print-options.js';
import type { Value } from '../values/value.js';
import { activeVariant } from '../values/variants.js';
import type { Received, Requests } from './message.js';
import type { Wire } from './wire.js';

const MAX_READ_SIZE = 2 ** 27;

/** The keywords of `format_string`, and the options that they stand for. */
const FLAGS = {
  raw: 'rawValues',
  pretty_arrays: 'array',
  pretty_structs: 'pretty',
  array_indexes: 'arrayIndexes',
  symbols: 'symbol',
  unions: 'union',
  address: 'address',
  actual_objects: 'object',
  static_members: 'staticMembers',
  nibbles: 'nibbles',
  summary: 'summary',
} as const;
const LIMITS = {
  max_elements: 'elements',
  max_characters: 'characters',
  repeat_threshold: 'repeats',
  max_depth: 'maxDepth',
} as const;
const OTHER_KEYWORDS = ['format', 'deref_refs', 'styling'];

function unlimitedAs(keyword: string): number {
  return keyword === 'max_depth' ? -1 : 0;
}

function withKeywords(defaults: PrintOptions, keywords: Received): PrintOptions {
  const isKnown = (keyword: string): boolean =>
    keyword in FLAGS || keyword in LIMITS || OTHER_KEYWORDS.includes(keyword);
  const unknown = Object.keys(Object(keywords.raw)).find((keyword) => !isKnown(keyword));
  if (unknown) throw new DebuggerError(`'${unknown}' is an invalid keyword argument for format_string()`);
  const options = { ...defaults, format: keywords.at('format').optional?.oneOf(FORMAT_LETTERS) };
  for (const [keyword, key] of Object.entries(FLAGS))
    if (!keywords.at(keyword).isAbsent) options[key] = keywords.at(keyword).flag;
  for (const [keyword, key] of Object.entries(LIMITS)) {
    const limit = keywords.at(keyword).optional?.number;
    if (limit !== undefined) options[key] = limit <= unlimitedAs(keyword) ? Infinity : limit;
  }
  return options;
}

function textOf(value: Value, defaults: PrintOptions, keywords: Received): string {
  const text = formatValue(value, withKeywords(defaults, keywords));
  const stopsAtReference = bare(value.type).kind === 'reference' && !keywords.at('deref_refs').flag;
  return (stopsAtReference ? /^@0x[\da-f]+/.exec(text)?.[0] : undefined) ?? text;
}

const narrowedTypes = new WeakMap<Type, Type>();

/** The type of a tagged union with only the variant that it holds, which is how GDB shows it to scripts. */
function narrowedType(value: Value): Type {
  const struct = asStruct(value.type);
  const part = struct?.variantPart;
  const held = attempt(() => activeVariant(value))?.type;
  if (!part || !held) return value.type;
  const variants = part.variants.filter(({ field }) => field.type === held);
  return memoize(narrowedTypes, held, () => ({ ...struct, variantPart: { ...part, variants } }));
}

export function valueRequests(wire: Wire): Requests {
  const { session, types } = wire;
  const read = ({ bigint: address }: Received, { number: size }: Received): string => {
    if (size < 0 || size > MAX_READ_SIZE)
      throw new DebuggerError(`${size} bytes cannot be read at once; the most is ${MAX_READ_SIZE}.`);
    return wire.space.memory.read(address, size).toString('base64');
  };
  return {
    'memory.read': read,
    'memory.try': (address, size) => attempt(() => read(address, size)) ?? '',
    'memory.search'({ bigint: start }, { bigint: size }, pattern) {
      const [found] = searchMemory(wire.space.memory, { start, end: start + size }, Buffer.from(pattern.text, 'hex'));
      return found?.toString();
    },
    'value.text': (value, keywords) => textOf(wire.decode(value), printOptions(session), keywords),
    'value.bytes': (value) => wire.decode(value).bytes().toString('hex'),
    'value.type': (value) => wire.typeNumber(narrowedType(wire.decode(value))),
    'value.dereference': (value) => wire.encode(wire.decode(value).dereference()),
    'value.element': (value, index) => wire.encode(wire.decode(value).element(index.bigint)),
    'value.part': (value, type, offset) => wire.encode(wire.decode(value).part(types.get(type), offset.number)),
    'value.unary': (value, sign) => wire.encode(unaryArithmetic(sign.oneOf(['-', '~']), wire.decode(value))),
    'value.compare': (left, sign, right) =>
      compare(sign.oneOf(['==', '!=', '<', '>', '<=', '>=']), wire.decode(left), wire.decode(right)),
    'value.arithmetic'(left, sign, right) {
      const operator = sign.oneOf(['+', '-', '*', '/', '%', '<<', '>>', '&', '|', '^']);
      return wire.encode(arithmetic(operator, wire.decode(left), wire.decode(right), session.environment.warn));
    },
    'value.cast': (value, style, type) =>
      wire.encode(castAs(style.oneOf(['c', 'reinterpret_cast', 'dynamic_cast']), wire.decode(value), types.get(type))),
    'value.gaps'(wired) {
      const value = wire.decode(wired);
      return value.absence ? [value.absence] : value.contents().gaps.map(({ reason }) => reason);
    },
    'value.dynamicType'(wired) {
      const value = wire.decode(wired);
      const type = withDynamicType(value)?.type;
      return wire.typeNumber(type && bare(type).kind === 'pointer' ? bare(type) : (type ?? value.type));
    },
    'value.member'(wired, { text: name }) {
      const object = wire.decode(wired);
      const variant = asStruct(object.type)?.variantPart?.variants.find(({ field }) => field.name === name)?.field;
      if (variant && activeVariant(object)?.type === variant.type) return wire.encode(object.field(variant));
      const member = findMemberValue(new Expressions(session).scope, object, name);
      if (!member) throw missingMember(object, name, false);
      return wire.encode(member);
    },
    'value.elements'(wired) {
      const value = wire.decode(wired);
      const elements = languageOfType(bare(value.type), printOptions(session))?.sliceElements?.(value);
      if (!elements) throw new DebuggerError('Value is not array-like.');
      return wire.encode(elements);
    },
    'value.options'() {
      const options = printOptions(session);
      const limit = (keyword: string, value: number | 'elements'): number =>
        value === 'elements' ? limit(keyword, options.elements) : value === Infinity ? unlimitedAs(keyword) : value;
      return Object.fromEntries([
        ['deref_refs', false],
        ...Object.entries(FLAGS).map(([keyword, key]) => [keyword, Boolean(options[key])]),
        ...Object.entries(LIMITS).map(([keyword, key]) => [keyword, limit(keyword, options[key])]),
      ]);
    },
  };
}
