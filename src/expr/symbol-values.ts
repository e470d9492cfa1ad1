import { splitParameters, splitQualifiedName } from '../demangle/qualified-name.js';
import { AT, TAG } from '../dwarf/constants.js';
import { isAggregateTag, isNamespaceTag, qualifiedName, scopeOf } from '../dwarf/names.js';
import { threadLocalAddress } from '../unwind/thread-local.js';
import { attempt, DebuggerError } from '../util/errors.js';
import { boundSymbol } from '../symbols/linking/bindings.js';
import { replacementOf } from '../symbols/linking/linked-definitions.js';
import { findUnitsByFileName } from '../symbols/name-lookup.js';
import type { LoadedSymbol, Program } from '../symbols/program.js';
import { builtinTypes, CODE } from '../types/builtin-types.js';
import { typeOfSymbol } from '../types/dwarf-types.js';
import { asStruct, findBases, isSameClass } from '../types/members.js';
import { bare, type FunctionType, type StructType, type Type } from '../types/type.js';
import { readVariable } from '../unwind/variables.js';
import { functionStart, pastDescriptor } from '../values/function-start.js';
import { Value } from '../values/value.js';
import { needsFrame } from './names/block-scope.js';
import { describedAs } from './names/linked-meaning.js';
import { isFileLocal } from './names/meaning.js';
import { definitionOf } from './names/overloads.js';
import type { Meaning, Scope } from './scope.js';
import { btfTypeOfSymbol, isCode } from './btf-names.js';

const UNDESCRIBED_FUNCTION: FunctionType = {
  ...CODE,
  name: '<text variable, no debug info>',
  returns: { kind: 'unknown', name: '<unknown return type>', size: 0 },
};
const UNDESCRIBED_DATA: Type = { kind: 'unknown', name: '<data variable, no debug info>', size: 1 };
const UNDESCRIBED_THREAD_LOCAL: Type = { kind: 'unknown', name: '<thread local variable, no debug info>', size: 1 };

/** Whether this is the value of an ELF symbol, which has an address but no type. */
export function isUndescribed({ type }: Value): boolean {
  return type === UNDESCRIBED_DATA || type === UNDESCRIBED_THREAD_LOCAL;
}

function undescribedType({ arch }: Program, symbol: LoadedSymbol): Type {
  const { name, minimal } = symbol;
  if (isCode(symbol)) return UNDESCRIBED_FUNCTION;
  if (minimal?.kind !== 'tls') return UNDESCRIBED_DATA;
  // The C standard gives errno its type.
  return /^errno(@|$)/.test(name) ? builtinTypes(arch).int : UNDESCRIBED_THREAD_LOCAL;
}

export function linkedValue({ context, program }: Scope, symbol: LoadedSymbol): Value {
  const { module, address, minimal } = symbol;
  const described = describedAs(program, symbol);
  const type = described
    ? typeOfSymbol(program, described)
    : (btfTypeOfSymbol(program, symbol) ?? undescribedType(program, symbol));
  const thread = context.frame?.thread ?? context.thread;
  return Value.at(context.space, type, minimal?.kind === 'tls' ? threadLocalAddress(thread, module, address) : address);
}

function functionValue({ context, program }: Scope, meaning: Meaning, type: Type): Value {
  const { die, module, user } = meaning;
  const replacement = user && replacementOf(program, meaning, user);
  const isMethod = die.unit.dialect.hasClasses && isAggregateTag(scopeOf(die)?.tag ?? 0);
  const linkageName = die.linkageName ?? (isMethod ? undefined : qualifiedName(die));
  // A static function that was only inlined is not another file's function of that name.
  const mayBeElsewhere = linkageName && !isFileLocal(die);
  const address =
    (replacement
      ? pastDescriptor(context.space, replacement.implementation ?? boundSymbol(replacement).address)
      : functionStart(meaning)) ??
    (mayBeElsewhere ? program.symbolNamed(linkageName, user ?? module)?.address : undefined) ??
    (isMethod ? functionStart(definitionOf(program, meaning) ?? meaning) : undefined);
  return address === undefined
    ? Value.absent(context.space, type, 'optimized out')
    : Value.at(context.space, type, address);
}

/** A variable, enumerator, function or static member. */
export function symbolValue(scope: Scope, meaning: Meaning): Value {
  const { context, program } = scope;
  const { die, frame } = meaning;
  if (die.tag === TAG.subprogram) return functionValue(scope, meaning, typeOfSymbol(program, meaning));
  if (die.tag === TAG.enumerator) {
    const type = typeOfSymbol(program, meaning);
    const position = die.parent?.children.filter(({ tag }) => tag === TAG.enumerator).indexOf(die) ?? 0;
    const value = type.kind === 'enum' ? type.enumerators.at(position)?.value : undefined;
    return value === undefined
      ? Value.absent(context.space, type, 'optimized out')
      : Value.ofInteger(context.space, type, value);
  }
  if (frame === null && needsFrame(die))
    throw new DebuggerError(`No frame is currently executing in the block of "${die.name}".`);
  const isStaticMember = die.flag(AT.declaration) && isAggregateTag(die.parent?.tag ?? 0);
  const member = isStaticMember
    ? attempt(() => Value.ofStaticMember(context.space, meaning.module, { die, type: typeOfSymbol(program, meaning) }))
    : undefined;
  return member ?? readVariable(meaning, { ...context, frame: frame ?? context.frame }, meaning.user);
}

/** The part of `*this` that is an `owner`. In a lambda, `this` may be the closure, which holds the captured one. */
export function thisAs(scope: Scope, owner: StructType): Value | undefined {
  const meaning = scope.findLocal('this') ?? scope.findLocal('__closure');
  const self = meaning && symbolValue(scope, meaning);
  const asOwner = (pointer: Value): Value | undefined => {
    const type = bare(pointer.type);
    const struct = type.kind === 'pointer' ? asStruct(type.target) : undefined;
    const path = struct && findBases(struct, (base) => isSameClass(base, owner)).at(0);
    return path && pointer.dereference().follow(path);
  };
  const captured = ['this', '__this'].find((name) => self?.hasMember(name));
  return self && (asOwner(self) ?? (captured ? asOwner(self.member(captured)) : undefined));
}

/** Says which part of a qualified name is unknown. */
export function unknownName(scope: Scope, name: string): DebuggerError {
  const components = splitQualifiedName(splitParameters(name).name);
  const last = components.pop();
  const prefix = components.join('::');
  if (!scope.program.modules.length) return new DebuggerError('No symbol table is loaded.  Use the "file" command.');
  if (!prefix) return new DebuggerError(`No symbol "${name.replace(/^::/, '')}" in current context.`);
  const outer = scope.findContainer(prefix);
  const [file] = outer ? [] : findUnitsByFileName(scope.program, prefix);
  if (!outer && !file) return unknownName(scope, prefix);
  if (outer && isNamespaceTag(outer.die.tag))
    return new DebuggerError(`No symbol "${last}" in namespace "${qualifiedName(outer.die)}".`);
  const type = outer && bare(typeOfSymbol(scope.program, outer));
  if (type?.kind === 'enum') return new DebuggerError(`no constant named "${last}" in enum "${type.name}"`);
  if (type?.kind === 'struct') return new DebuggerError(`There is no field named ${last}`);
  return new DebuggerError(`No symbol "${last}" in specified context.`);
}
