import { AT, TAG } from '../dwarf/constants.js';
import type { Die } from '../dwarf/die.js';
import { declarationsIn, listedDeclarationsIn } from '../dwarf/declarations.js';
import { sourceOf, type EntryRequest, type Piece } from '../dwarf/expression.js';
import { entryAddress } from '../dwarf/lists.js';
import { isMovedVariable, qualifiedName } from '../dwarf/names.js';
import { decodeOperations } from '../dwarf/operations.js';
import { VOID } from '../types/builtin-types.js';
import { readLayout } from '../types/dwarf-fields.js';
import { AbsentError, attempt, DebuggerError } from '../util/errors.js';
import { bindName } from '../symbols/linking/bindings.js';
import { replacementOf } from '../symbols/linking/linked-definitions.js';
import type { Module } from '../symbols/module.js';
import { findSymbols } from '../symbols/name-lookup.js';
import type { DebugSymbol, LoadedSymbol } from '../symbols/program.js';
import { typeOfDie, typeOfSymbol } from '../types/dwarf-types.js';
import { resolveDynamicType, type TypeFrame } from '../types/dynamic-type.js';
import { bare, sizeOf, type Type } from '../types/type.js';
import { constantBytes } from '../values/constant-bytes.js';
import { Value } from '../values/value.js';
import { piecesOfVariable } from './false-locations.js';
import type { Frame } from './frame.js';
import { expressionAt, LocationContext, type ReadContext } from './location-context.js';
import { assemble, type ImplicitPointer } from './pieces.js';

export { declarationsIn, type ReadContext };

/** No compiler spreads a larger object over registers. */
const MAX_ASSEMBLED_SIZE = 2 ** 16;

/** In a concrete function, the DIE that stands for a variable of the abstract one. */
function concreteInstance(variable: Die, frame: Frame | undefined): Die {
  if (variable.has(AT.location)) return variable;
  const candidates = frame?.machine.site.scopes().flatMap((blocks) => blocks.flatMap((block) => block.children));
  return candidates?.find((die) => die.has(AT.location) && die.lineage.includes(variable)) ?? variable;
}

function readInteger(variable: Die, where: LocationContext): bigint {
  return read(concreteInstance(variable, where.context.frame), where).toBigInt();
}

function computeProperty(die: Die, attribute: number, where: LocationContext, stack: readonly bigint[]): bigint {
  const variable = die.reference(attribute);
  if (variable) return readInteger(variable, where.nested());
  if (attribute !== AT.string_length) return where.value(die, attribute, stack);
  // This one says where the number is.
  const size = die.number(AT.string_length_byte_size) ?? die.number(AT.byte_size) ?? die.unit.header.addressSize;
  const pieces = where.pieces(die, attribute);
  if (!pieces) throw new AbsentError('optimized out');
  return fromPieces(pieces, { kind: 'int', size, signed: true }, where).toBigInt();
}

function typeFrameOf(where: LocationContext): TypeFrame {
  const { space } = where.context;
  return {
    arch: space.program.arch,
    compute: (die, attribute, object, stack) => computeProperty(die, attribute, where.describing(object), stack),
    member: (struct, field) => Value.at(space, VOID, struct).field(field).toBigInt(),
    fieldsIn: (variant) => readLayout(variant, (type) => typeOfDie(space.program, where.module, type)).fields,
  };
}

function fromPieces(pieces: readonly Piece[], type: Type, where: LocationContext): Value {
  const { space } = where.context;
  const [{ place, bitSize }] = pieces;
  if (place.kind === 'memory' && bitSize === undefined) return Value.at(space, type, place.address);
  if (pieces.every((piece) => piece.place.kind === 'absent') || sizeOf(type) > MAX_ASSEMBLED_SIZE) {
    return Value.absent(
      space,
      type,
      place.kind === 'absent' && place.absence === 'unavailable' ? 'unavailable' : 'optimized out',
    );
  }
  const readPointee = ({ target, offset }: ImplicitPointer, pointee: Type, extra: number): Value => {
    const variable = concreteInstance(target, where.context.frame);
    // A string constant has a location and no type.
    const bytes = variable.type ? undefined : where.pieces(variable, AT.location)?.at(0)?.place;
    const whole =
      bytes?.kind === 'bytes' ? Value.ofBytes(space, pointee, bytes.bytes.subarray(offset + extra)) : undefined;
    return whole ?? read(variable, where.nested()).part(pointee, offset + extra);
  };
  const { bytes, gaps } = assemble(pieces, type, where, readPointee);
  return Value.ofBytes(space, type, bytes, gaps);
}

/** The address of a thread-local symbol is an offset in its module's block. */
function valueAt(
  { module, address }: Pick<LoadedSymbol, 'module' | 'address'>,
  isThreadLocal: boolean | undefined,
  type: Type,
  where: LocationContext,
): Value {
  const place = isThreadLocal ? where.nested(undefined, module).threadLocalAddress(address) : address;
  return Value.at(where.context.space, type, place);
}

/** A variable that this unit only declares: its definition, or else the ELF symbol of that name. */
function readExternal(die: Die, type: Type, where: LocationContext, user = where.module): Value {
  const { space } = where.context;
  const name = qualifiedName(die) ?? '';
  const linkageName = die.linkageName ?? name;
  const found = space.program.symbolNamed(linkageName, user) ?? space.program.symbolNamed(linkageName, where.module);
  // A definition that was optimised away is not another module's variable of that name.
  const isDefinition = !die.flag(AT.declaration);
  const isMeant = (module: Module): boolean =>
    !isDefinition || module === where.module || bindName(space.program, where.module, linkageName) !== undefined;
  if (found && isMeant(found.module)) return valueAt(found, found.minimal?.kind === 'tls', type, where);
  for (const definition of findSymbols(
    space.program,
    name,
    'value',
    isDefinition ? { only: where.module } : { preferred: where.module },
  )) {
    const isPlaced = definition.die.has(AT.location) || definition.die.has(AT.const_value);
    if (isPlaced && definition.die.holder(AT.external))
      return read(definition.die, where.nested(undefined, definition.module));
  }
  throw new DebuggerError(`Missing ELF symbol "${linkageName}".`);
}

function read(die: Die, where: LocationContext, user?: Module): Value {
  const { space } = where.context;
  const declared = typeOfSymbol(space.program, { module: where.module, die });
  let type = declared;
  try {
    type = resolveDynamicType(declared, typeFrameOf(where));
    const holder = die.holder(AT.location);
    const replacement = holder && replacementOf(space.program, { module: where.module, die }, user);
    if (replacement) return valueAt(replacement, replacement.symbol?.isThreadLocal, type, where);
    const pieces = holder && piecesOfVariable(holder, type, where);
    const constant = pieces ? undefined : constantBytes(space.memory, type, die);
    const value = pieces ? fromPieces(pieces, type, where) : constant && Value.ofBytes(space, type, constant);
    if (!value && !holder && die.holder(AT.external)) return readExternal(die, type, where, user);
    return value ?? Value.absent(space, type, 'optimized out');
  } catch (error) {
    if (error instanceof AbsentError) return Value.absent(space, type, error.absence);
    throw error;
  }
}

/**
 * A variable, parameter or constant. For a local one, `context.frame` must be the frame that it belongs to. A global
 * one is read where the code of `user` finds it, which by default is the code of its own module.
 */
export function readVariable({ module, die }: DebugSymbol, context: ReadContext, user?: Module): Value {
  const value = read(die, new LocationContext(context, module, readInteger), user);
  const type = isMovedVariable(die) ? bare(value.type) : undefined;
  if (type?.kind !== 'pointer') return value;
  return value.absence ? Value.absent(context.space, type.target, value.absence) : value.dereference();
}

/** The type that a name stands for. A local one may have a variable length. */
export function readType(symbol: DebugSymbol, context: ReadContext): Type {
  const where = new LocationContext(context, symbol.module, readInteger);
  const type = typeOfSymbol(context.space.program, symbol);
  return attempt(() => resolveDynamicType(type, typeFrameOf(where))) ?? type;
}

/** How a parameter arrives, judged by where it is at the function's first instruction. */
function entryRequestFor(parameter: Die, frame: Frame): EntryRequest | undefined {
  const subprogram = frame.machine.site.subprogram();
  const expression = subprogram && expressionAt(parameter, AT.location, entryAddress(subprogram), true);
  const operations = expression ? decodeOperations(expression, sourceOf(parameter.unit)) : [];
  if (operations.length !== 1) return undefined;
  const [{ name, operands }] = operations;
  if (name === 'reg') return { register: Number(operands[0]) };
  return name === 'fbreg' && operands[0] >= 0n ? { stackOffset: operands[0] } : undefined;
}

/** What a parameter was when the function was called, if the caller's debug information tells. */
export function readEntryValue({ module, die }: DebugSymbol, frame: Frame): Value | undefined {
  return attempt(() => {
    const { space } = frame.thread;
    const request = entryRequestFor(die, frame);
    const type = typeOfSymbol(space.program, { module, die });
    if (!request) return undefined;
    const where = new LocationContext({ space, frame }, module, readInteger);
    const value = Value.ofInteger(space, type, where.entryValue(request).bits);
    if (bare(type).kind !== 'reference') return value;
    // Printing a reference shows what is there now, so it stands for the entry value only if that has not changed.
    const now = value.referent();
    const then = Value.ofInteger(space, now.type, where.entryValue({ ...request, isDereferenced: true }).bits);
    return 'register' in request && now.bytes().equals(then.bytes()) ? value : undefined;
  });
}

function symbolsIn(frame: Frame, blocks: readonly Die[], isWanted: (die: Die) => boolean): DebugSymbol[] {
  const { module } = frame;
  const named = (block: Die): Die[] => listedDeclarationsIn(block).filter(isWanted);
  return module
    ? blocks.flatMap((block) => attempt(() => named(block), block.unit.file.warn) ?? []).map((die) => ({ module, die }))
    : [];
}

export function parametersOf(frame: Frame): DebugSymbol[] {
  return symbolsIn(frame, frame.blocks.slice(-1), ({ tag }) => tag === TAG.formal_parameter);
}

/** The variables in scope, those of the innermost block first. */
export function localsOf(frame: Frame): DebugSymbol[] {
  const isLocal = (die: Die): boolean => {
    if (die.tag === TAG.formal_parameter)
      return die.parent?.tag === TAG.inlined_subroutine && die.parent !== frame.function;
    // GDB also lists a label that was optimised away.
    if (die.tag === TAG.label) return !die.has(AT.low_pc);
    return (die.tag === TAG.variable || die.tag === TAG.constant) && !die.flag(AT.declaration);
  };
  return symbolsIn(frame, frame.blocks, (die) => isLocal(die) && !frame.isBefore(die));
}
