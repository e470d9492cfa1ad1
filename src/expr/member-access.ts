import { splitQualifiedName } from '../demangle/qualified-name.js';
import { AT, TAG } from '../dwarf/constants.js';
import { fromInteger, toSigned } from '../io/bytes.js';
import { DebuggerError } from '../util/errors.js';
import { vtableSlot } from '../types/class-details.js';
import { typeOfDie, typeOfSymbol } from '../types/dwarf-types.js';
import { asStruct, findBases, isSameClass, offsetOf } from '../types/members.js';
import { typeName } from '../types/type-name.js';
import { bare, type StructType, type Type } from '../types/type.js';
import { readMethodPointer } from '../values/member-pointers.js';
import { Value } from '../values/value.js';
import { activeVariant } from '../values/variants.js';
import { cast } from './casts.js';
import { constructorsOf, declarerOf, isCalled } from './class-scope.js';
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

function virtualFunction(object: Value, offset: bigint): bigint {
  const { memory, program } = object.space;
  return program.arch.functionEntry(memory.pointer(memory.pointer(object.requireAddress()) + offset), memory);
}

/** `part` is the subobject of the class that declares the method. */
function methodOf(scope: Scope, part: Value, method: Meaning): Value {
  const slot = vtableSlot(method.die);
  if (slot === undefined) return symbolValue(scope, method);
  const address = virtualFunction(part, BigInt(slot * part.space.memory.pointerSize));
  return Value.at(part.space, typeOfSymbol(scope.program, method), address);
}

/** The base that the scopes before a member's name lead to. Each that is a class narrows it, as in `Left::Root::id`. */
function baseThrough(scope: Scope, object: Value, components: readonly string[]): Value {
  let part = object;
  for (const [index, component] of components.entries()) {
    const prefix = components.slice(0, index + 1).join('::');
    const whole = asStruct(part.type);
    const [near, ...others] =
      whole && index + 1 < components.length ? findBases(whole, (base) => isCalled(base, component)) : [];
    const type = near && !others.length ? part.follow(near).type : undefined;
    const named = type ?? (index + 1 === components.length ? lastScope(scope, whole, component, prefix) : undefined);
    const base = named && asStruct(named);
    if (whole && base && findBases(whole, (each) => isSameClass(each, base)).length) part = cast(part, base);
    else if (named)
      throw new DebuggerError(`'${prefix}' is not a base class of '${whole?.name ?? typeName(part.type)}'.`);
  }
  return part;
}

/** A base's own name is found in the class, even if its namespace is not in scope. */
function lastScope(scope: Scope, whole: StructType | undefined, component: string, prefix: string): Type {
  const named = component === prefix ? undefined : scope.find(prefix, ['type']);
  if (named) return typeOfSymbol(scope.program, named);
  const inClass = whole && declarerOf(scope.program, whole, component, 'type')?.symbols.at(0);
  return inClass ? typeOfSymbol(scope.program, inClass) : namedType(scope, prefix);
}

/** `object.name`, where the name may be qualified by base classes. Undefined if there is no such member. */
export function findMemberValue(scope: Scope, object: Value, qualifiedName: string): Value | undefined {
  const components = splitQualifiedName(qualifiedName);
  const name = components.pop() ?? '';
  const part = components.length ? baseThrough(scope, object, components) : (activeVariant(object) ?? object);
  const type = asStruct(part.type);
  if (!type) return undefined;
  const found = declarerOf(scope.program, type, name, 'value');
  // A static member is read as the variable that it is, which may be thread-local.
  if (found?.field && !found.field.isStatic) return part.follow([...found.path, found.field]);
  const symbol = found?.symbols.at(0) ?? constructorsOf(type, name).at(0);
  if (!symbol) return undefined;
  // A qualified name calls no override.
  const isDispatched = found && symbol.die.tag === TAG.subprogram && !components.length;
  return isDispatched ? methodOf(scope, part.follow(found.path), symbol) : symbolValue(scope, symbol);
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
