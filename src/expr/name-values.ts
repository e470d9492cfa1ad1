import { canonicalName } from '../demangle/canonical-name.js';
import { splitParameters, splitQualifiedName } from '../demangle/qualified-name.js';
import { attempt, DebuggerError } from '../util/errors.js';
import { bindName, boundSymbol } from '../symbols/linking/bindings.js';
import { builtinTypes, VOID } from '../types/builtin-types.js';
import { typeOfSymbol } from '../types/dwarf-types.js';
import { asStruct, findBases, isSameClass } from '../types/members.js';
import type { Type } from '../types/type.js';
import { Value } from '../values/value.js';
import { isInDomain, isInstanceField } from './class-scope.js';
import { findMemberValue } from './member-access.js';
import type { Meaning, Scope } from './scope.js';
import { linkedValue, symbolValue, thisAs, unknownName } from './symbol-values.js';
import type { Expression } from './tree.js';
import { findBtfEnumerator } from './btf-names.js';

type Name = Extract<Expression, { kind: 'name' }>;

/** In C these are ordinary names, but not worth an index. */
const KEYWORDS = ['this', 'true', 'false', 'nullptr'];

export function meaningOfName(scope: Scope, { name, parameters }: Name): Meaning | undefined {
  if (KEYWORDS.includes(name)) return scope.isInC ? scope.findNearby(name) : scope.findLocal(name);
  const split = parameters ? { name, parameters } : splitParameters(name);
  return split.parameters ? scope.findOverload(split.name, split.parameters) : scope.find(name, ['value', 'type']);
}

function notAValue(): DebuggerError {
  return new DebuggerError('Attempt to use a type name as an expression');
}

/** A name that the debug information lacks. */
function undeclaredValue(scope: Scope, name: string): Value {
  const { space, thread } = scope.context;
  const builtins = builtinTypes(scope.program.arch);
  if (name === 'this') throw new DebuggerError("no `this' here");
  if (name === 'true' || name === 'false') return Value.ofInteger(space, builtins.bool, BigInt(name === 'true'));
  if (name === 'nullptr' || name === 'NULL') return Value.ofInteger(space, builtins.pointerTo(VOID), 0n);
  const spelling = canonicalName(name.replace(/^::/, ''));
  const user = scope.context.frame?.module;
  const imported = user && bindName(scope.program, user, spelling);
  // Kernel modules without files may each have a static of this name.
  const own = user?.options.runtimeSymbols && scope.program.symbolNamed(spelling, user);
  const linked = imported ? boundSymbol(imported) : (own ?? scope.program.symbolNamed(spelling));
  if (linked) return linkedValue(scope, linked);
  const enumerator = findBtfEnumerator(space, spelling, user);
  if (enumerator) return enumerator;
  const errno = name === 'errno' && thread?.library?.errnoAddress(thread);
  if (errno) return Value.at(space, builtins.int, errno);
  throw scope.find(name, ['namespace']) ? notAValue() : unknownName(scope, name);
}

export function valueOfName(scope: Scope, node: Name): Value {
  const meaning = meaningOfName(scope, node);
  if (!meaning) return undeclaredValue(scope, node.name + (node.parameters ?? ''));
  const { die, owner } = meaning;
  if (!isInDomain(die, 'value')) throw notAValue();
  if (!isInstanceField(die)) return symbolValue(scope, meaning);
  // `Left::Root::id` says which Root, so the way is taken from the whole of `*this` if that can be.
  const outermost = node.name.includes('::') ? scope.findContainer(splitQualifiedName(node.name)[0]) : undefined;
  const start = outermost && asStruct(typeOfSymbol(scope.program, outermost));
  const whole =
    start && owner && findBases(start, (base) => isSameClass(base, owner)).length ? thisAs(scope, start) : undefined;
  const object = whole ?? (owner && thisAs(scope, owner));
  const value = object && findMemberValue(scope, object, whole ? node.name : (die.name ?? ''));
  if (!value) throw new DebuggerError(`Cannot reference non-static field "${die.name}"`);
  return value;
}

/** Known even where the value is not. The value is tried first, since it has a variable-length array's bounds. */
export function typeOfName(scope: Scope, node: Name): Type {
  const meaning = meaningOfName(scope, node);
  if (!meaning || !isInDomain(meaning.die, 'value')) return valueOfName(scope, node).type;
  return attempt(() => valueOfName(scope, node).type) ?? typeOfSymbol(scope.program, meaning);
}
