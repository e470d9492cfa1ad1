import { splitQualifiedName } from '../demangle/qualified-name.js';
import { AT, TAG } from '../dwarf/constants.js';
import { fromInteger, toSigned } from '../io/bytes.js';
import { DebuggerError } from '../util/errors.js';
import { vtableSlot } from '../types/class-details.js';
import { typeOfDie, typeOfSymbol } from '../types/dwarf-types.js';
import { asStruct, findBases, findMembers, offsetOf, type MemberPath } from '../types/members.js';
import { declaration } from '../types/type-name.js';
import { bare, type StructType } from '../types/type.js';
import { readMethodPointer } from '../values/member-pointers.js';
import { Value } from '../values/value.js';
import { activeVariant } from '../values/variants.js';
import { cast } from './casts.js';
import { classMembers } from './class-scope.js';
import { decayed } from './conversions.js';
import { namedType } from './resolve-type.js';
import type { Meaning, Scope } from './scope.js';
import { symbolValue } from './symbol-values.js';

const MAX_POINTER_CHAIN = 16;

/** As in GDB, `.` and `->` both look through any number of pointers. */
export function objectBehind(operand: Value): Value {
  let value = operand.referent();
  for (let depth = 0; depth < MAX_POINTER_CHAIN; depth++) {
    const { kind } = bare(value.type);
    if (kind !== 'pointer' && kind !== 'array') break;
    value = value.element(0);
  }
  return value;
}

function ambiguity(type: StructType, name: string, paths: readonly MemberPath[]): DebuggerError {
  const candidates = paths.map((path) => {
    const classes = [type.name, ...path.slice(0, -1).map((base) => bare(base.type).name)];
    return `\n  '${declaration(path[path.length - 1].type, `${classes.at(-1)}::${name}`)}' (${classes.join(' -> ')})`;
  });
  return new DebuggerError(
    `Request for member '${name}' is ambiguous in type '${type.name}'. Candidates are:${candidates.join('')}`,
  );
}

function fieldOf(object: Value, type: StructType, name: string): Value | undefined {
  const paths = findMembers(type, name);
  // A member of a virtual base, like a static one, is the same however it is reached, and others hide it.
  const unshared = paths.filter((path) => !path.some((field) => field.location || field.isStatic));
  if (unshared.length > 1 && type.bases.length) throw ambiguity(type, name, unshared);
  const path = unshared.at(0) ?? paths.at(0);
  // A static member is read as the variable that it is, which may be thread-local.
  return path && !path.at(-1)?.isStatic ? object.follow(path) : undefined;
}

function virtualFunction(object: Value, offset: bigint): bigint {
  const { memory, program } = object.space;
  return program.arch.functionEntry(memory.pointer(memory.pointer(object.requireAddress()) + offset), memory);
}

function methodOf(scope: Scope, object: Value, type: StructType, method: Meaning): Value {
  const slot = vtableSlot(method.die);
  const path = findBases(type, (base) => base.symbol?.die === method.die.parent).at(0);
  if (slot === undefined || !path) return symbolValue(scope, method);
  const address = virtualFunction(object.follow(path), BigInt(slot * object.space.memory.pointerSize));
  return Value.at(object.space, typeOfSymbol(scope.program, method), address);
}

/** `object.name`, where the name may be qualified by a base class. Undefined if there is no such member. */
export function findMemberValue(scope: Scope, object: Value, qualifiedName: string): Value | undefined {
  const components = splitQualifiedName(qualifiedName);
  const name = components.pop() ?? '';
  const part = components.length
    ? cast(object, namedType(scope, components.join('::')))
    : (activeVariant(object) ?? object);
  const type = asStruct(part.type);
  if (!type) return undefined;
  const field = fieldOf(part, type, name);
  const other = field ? undefined : classMembers(type, name, 'value').at(0);
  if (!other) return field;
  return other.die.tag === TAG.subprogram ? methodOf(scope, part, type, other) : symbolValue(scope, other);
}

export function missingMember(object: Value, name: string, isArrow: boolean): DebuggerError {
  const type = asStruct(object.type);
  if (!type)
    return new DebuggerError(
      `Attempt to extract a component of a value that is not a structure${isArrow ? ' pointer' : ''}.`,
    );
  const hasMethods = type.symbol?.die.children.some(({ tag }) => tag === TAG.subprogram);
  return new DebuggerError(`There is no member ${hasMethods ? 'or method ' : ''}named ${name}.`);
}

/** `object.*pointer` and `object->*pointer`. */
export function throughMemberPointer(operand: Value, pointerOperand: Value): Value {
  const pointer = decayed(pointerOperand);
  const type = bare(pointer.type);
  if (type.kind !== 'member-pointer')
    throw new DebuggerError('non-pointer-to-member value used in pointer-to-member construct');
  const object = cast(objectBehind(operand), type.owner);
  const { space } = object;
  if (bare(type.target).kind !== 'function')
    return object.part(type.target, Number(toSigned(pointer.bytes(), space.memory.littleEndian)));
  const { target, isVirtual, adjustment } = readMethodPointer(pointer);
  return Value.at(
    space,
    type.target,
    isVirtual ? virtualFunction(object.part(type.owner, adjustment), target) : target,
  );
}

/** `&Class::member`; undefined for a static member, whose address is an ordinary one. */
export function pointerToMember(scope: Scope, meaning: Meaning): Value | undefined {
  const { module, die } = meaning;
  const { space } = scope.context;
  const { pointerSize, littleEndian, abi } = scope.program.arch;
  const declared = die.lineage.at(-1) ?? die;
  const owner = meaning.owner ?? (declared.parent && typeOfDie(scope.program, module, declared.parent));
  const target = typeOfSymbol(scope.program, meaning);
  if (owner?.kind !== 'struct') return undefined;
  if (target.kind !== 'function') {
    const offset = die.tag === TAG.member && !die.flag(AT.declaration) ? offsetOf(owner, die.name ?? '') : undefined;
    return offset === undefined
      ? undefined
      : Value.ofInteger(space, { kind: 'member-pointer', owner, target, size: pointerSize }, BigInt(offset));
  }
  if (!target.parameters.at(0)?.isArtificial) return undefined;
  const slot = vtableSlot(declared);
  const mark = slot === undefined ? 0n : 1n;
  const first = slot === undefined ? symbolValue(scope, meaning).requireAddress() : BigInt(slot * pointerSize);
  const words = abi.marksVirtualInAdjustment ? [first, mark] : [first + mark, 0n];
  const bytes = Buffer.concat(words.map((word) => fromInteger(word, pointerSize, littleEndian)));
  return Value.ofBytes(space, { kind: 'member-pointer', owner, target, size: 2 * pointerSize }, bytes);
}
