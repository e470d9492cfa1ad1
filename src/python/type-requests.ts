import { cast } from '../expr/casts.js';
import { EmptyMemory } from '../io/memory.js';
import { attempt, DebuggerError } from '../util/errors.js';
import { languageOf } from '../languages/index.js';
import type { Debugger } from '../session/debugger.js';
import { currentLanguage } from '../session/print-settings.js';
import { alignmentOf } from '../types/alignment.js';
import { builtinTypes, integerType, type BuiltinTypes } from '../types/builtin-types.js';
import { asStruct, findMembers } from '../types/members.js';
import { typeName } from '../types/type-name.js';
import {
  arrayOf,
  bare,
  completed,
  dialectOfType,
  MAX_TYPE_DEPTH,
  qualified,
  qualifiersOf,
  sizeOf,
  unqualified,
  type Type,
} from '../types/type.js';
import { textEncoding } from '../values/format-text.js';
import { needsAddress, Value } from '../values/value.js';
import type { Json, Requests } from './message.js';
import { objfileFacts } from './objfile-requests.js';
import { templateArgument } from './template-arguments.js';
import { fieldFacts, isSameType, typeFacts } from './type-facts.js';
import { lookUpType } from './type-lookup.js';
import type { Wire } from './wire.js';

/** Any address that no adjustment can bring to zero. */
const TRIAL_ADDRESS = 0x1000_0000n;

function targetOf(type: Type): Type | undefined {
  if ('target' in type) return type.target;
  if (type.kind === 'array') return type.element;
  if (type.kind === 'function') return type.returns;
  return type.kind === 'complex' ? type.part : type.kind === 'enum' ? type.base : undefined;
}

function withQualifier(type: Type, qualifier: 'const' | 'volatile'): Type {
  return qualifiersOf(type).includes(qualifier) ? type : qualified(type, [qualifier]);
}

function referenceTo(target: Type, builtins: BuiltinTypes, isRvalue: boolean): Type {
  return { ...builtins.pointerTo(target), kind: 'reference', isRvalue };
}

const DERIVATIONS: Readonly<Record<string, (type: Type, builtins: BuiltinTypes) => Type | undefined>> = {
  target: (type) => targetOf(unqualified(type)),
  pointee: (type) => targetOf(bare(type)),
  stripped: (type) => qualified(bare(type), qualifiersOf(type)),
  unqualified,
  const: (type) => withQualifier(type, 'const'),
  volatile: (type) => withQualifier(type, 'volatile'),
  pointer: (type, builtins) => builtins.pointerTo(type),
  reference: (type, builtins) => referenceTo(type, builtins, false),
  rvalue: (type, builtins) => referenceTo(type, builtins, true),
};

/**
 * In the current language, as in GDB. But a crash often stops in the C library, and scripts look types up by this
 * text, so C's `struct` is not put before the name of another language's type.
 */
function typeText(session: Debugger, type: Type): string {
  const current = currentLanguage(session);
  let inner: Type | undefined = type;
  for (let depth = 0; inner && inner.name === undefined && depth < MAX_TYPE_DEPTH; depth++) inner = targetOf(inner);
  const own = current.writesTagKeyword && inner && dialectOfType(inner);
  return typeName(type, { language: own ? languageOf(own) : current });
}

/** A member's type, offset and width in bits, if they are the same in every object; else null. */
function memberPlace(wire: Wire, type: Type, name: string): Json {
  const struct = asStruct(type);
  const paths = struct ? findMembers(struct, name) : [];
  const field = paths.length === 1 ? paths[0].at(-1) : undefined;
  if (!field || paths[0].some((each) => each.location || each.isStatic || needsAddress(each.type))) return null;
  return [wire.typeNumber(field.type), paths[0].reduce((bits, each) => bits + each.bitOffset, 0), field.bitSize ?? 0];
}

/** What a cast adds to an address. Null if that takes reading the object, as with a virtual base. */
function castOffset({ space: { program } }: Wire, from: Type, to: Type): Json {
  if (needsAddress(to)) return null;
  const space = { program, memory: new EmptyMemory(program.arch) };
  const address = attempt(() =>
    bare(from).kind === 'pointer'
      ? cast(Value.ofInteger(space, from, TRIAL_ADDRESS), to).toBigInt()
      : cast(Value.at(space, from, TRIAL_ADDRESS), to).address,
  );
  return address === undefined ? null : Number(address - TRIAL_ADDRESS);
}

export function typeRequests(wire: Wire): Requests {
  const { session, types } = wire;
  const builtins = (): BuiltinTypes => builtinTypes(wire.space.program.arch);
  return {
    'type.describe': (type) => typeFacts(wire, types.get(type)),
    'type.named': (name) => wire.typeNumber(lookUpType(session, name.text)),
    'type.builtin': (name) => wire.typeNumber(builtins().named(name.text) ?? builtins().int),
    'type.truth': () => wire.typeNumber(currentLanguage(session).hasBool ? builtins().bool : builtins().int),
    'type.integer': ({ number: bits }, { flag: isSigned }) =>
      wire.typeNumber({ ...integerType(`${isSigned ? '' : 'u'}int${bits}_t`, bits / 8, isSigned), isCharacter: false }),
    'type.text': (type) => typeText(session, types.get(type)),
    'type.size': (type) => sizeOf(types.get(type)),
    'type.alignment': (type) => alignmentOf(types.get(type), wire.space.program.arch),
    'type.isText': (type) => textEncoding(types.get(type), true) !== undefined,
    'type.hasVariants': (type) => asStruct(types.get(type))?.variantPart !== undefined,
    'type.equals': (a, b) => isSameType(types.get(a), types.get(b)),
    'type.fields': (type) => fieldFacts(wire, types.get(type)),
    'type.member': (type, name) => memberPlace(wire, types.get(type), name.text),
    'type.castOffset': (from, to) => castOffset(wire, types.get(from), types.get(to)),
    'type.optimizedOut': (type) => wire.encode(Value.absent(wire.space, types.get(type), 'optimized out')),
    'type.objfile': (type) => objfileFacts(wire, (types.get(type).symbol ?? completed(types.get(type)).symbol)?.module),
    'type.derive'(type, how) {
      const derived = DERIVATIONS[how.oneOf(Object.keys(DERIVATIONS))](types.get(type), builtins());
      return derived && wire.typeNumber(derived);
    },
    'type.array'(element, { number: low }, { number: high }, { flag: isVector }) {
      if (!Number.isSafeInteger(high - low + 1)) throw new DebuggerError('The array is too long.');
      const array = arrayOf(types.get(element), high - low + 1);
      return wire.typeNumber(low || isVector ? { ...array, isVector, lowerBound: low || undefined } : array);
    },
    'type.templateArgument'(type, index) {
      const argument = templateArgument(wire, types.get(type), index.number);
      if (typeof argument === 'string') return argument;
      return argument instanceof Value ? wire.encode(argument) : wire.typeNumber(argument);
    },
  };
}
