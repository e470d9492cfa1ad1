import { findSymbols } from '../../symbols/name-lookup.js';
import type { LoadedSymbol } from '../../symbols/program.js';
import { bare, MAX_TYPE_DEPTH, type Type } from '../../types/type.js';
import type { AddressSpace } from '../../unwind/address-space.js';
import type { Frame } from '../../unwind/frame.js';
import { localsOf, parametersOf, readVariable } from '../../unwind/variables.js';
import { attempt } from '../../util/errors.js';
import type { Value } from '../../values/value.js';
import { framesFrom } from '../report/runtime-frames.js';
import type { LockKind, LockName } from './types.js';

const FRAMES_SEARCHED = 16;
const LOCK_TYPE = /^(pthread_\w+_t|sem_t|mtx_t|cnd_t)$/;
/** The members of a library's wrappers, which say nothing to the program's author. */
const RESERVED_NAME = /^_[_A-Z]/;
/** A symbol of this size is the lock itself, and its type need not be looked up. */
const LOCK_SIZES: Readonly<Partial<Record<LockKind, readonly number[]>>> = {
  mutex: [24, 40],
  rwlock: [32, 56],
  'condition variable': [48],
  semaphore: [16, 32],
};

/** Without searching for the definition of a type that is only declared, which would index the program. */
function knownSize(type: Type): number {
  let count = 1;
  let inner = bare(type);
  for (let depth = 0; inner.kind === 'array' && depth < MAX_TYPE_DEPTH; depth++, inner = bare(inner.element))
    count *= inner.count ?? 0;
  return inner.kind === 'array' ? 0 : count * inner.size;
}

function isLockType(type: Type): boolean {
  let inner = type;
  for (let depth = 0; depth < MAX_TYPE_DEPTH && !LOCK_TYPE.test(inner.name ?? ''); depth++) {
    if (inner.kind !== 'typedef' && inner.kind !== 'qualified') return false;
    inner = inner.target;
  }
  return true;
}

/** Such as `.shards[3].lock`. Undefined if no member starts at the offset. */
function pathTo(type: Type, offset: number, depth = 0): string | undefined {
  const inner = bare(type);
  if (depth > MAX_TYPE_DEPTH) return undefined;
  if (isLockType(type) || (inner.kind !== 'array' && inner.kind !== 'struct')) return offset ? undefined : '';
  if (inner.kind === 'array') {
    const stride = knownSize(inner.element);
    // Bytes are storage for something whose type is not told.
    const rest = stride > 1 ? pathTo(inner.element, offset % stride, depth + 1) : undefined;
    return rest === undefined ? undefined : `[${Math.floor(offset / stride)}]${rest}`;
  }
  const field = [...inner.fields, ...inner.bases].find(({ bitOffset, type: part, isStatic, location }) => {
    const within = offset - bitOffset / 8;
    return !isStatic && !location && within >= 0 && within < knownSize(part);
  });
  if (!field) return offset ? undefined : '';
  const rest = pathTo(field.type, offset - field.bitOffset / 8, depth + 1);
  return rest === undefined || !field.name || RESERVED_NAME.test(field.name) ? rest : `.${field.name}${rest}`;
}

function pathInGlobal(
  space: AddressSpace,
  { module, name, address }: LoadedSymbol,
  offset: number,
): string | undefined {
  for (const symbol of findSymbols(space.program, name, 'value', { only: module })) {
    const value = attempt(() => readVariable(symbol, { space }));
    if (value?.address === address) return pathTo(value.type, offset);
  }
  return undefined;
}

function globalName(space: AddressSpace, kind: LockKind, address: bigint, usesTypes: boolean): string | undefined {
  const symbol = space.program.symbolAt(address);
  const size = symbol?.minimal?.size;
  if (!symbol || !size) return undefined;
  const offset = Number(address - symbol.address);
  // GCC numbers the static variables of functions.
  const name = symbol.name.replace(/(\.\d+|@.*)$/, '');
  if (!offset && LOCK_SIZES[kind]?.includes(size)) return name;
  const path = usesTypes ? attempt(() => pathInGlobal(space, { ...symbol, name }, offset)) : undefined;
  return name + (path ?? (offset ? `+${offset}` : ''));
}

/** The objects that a frame's variables are, or point at. */
function objectsIn(frame: Frame): Value[] {
  return [...parametersOf(frame), ...localsOf(frame)].flatMap(
    (symbol) =>
      attempt(() => {
        const value = readVariable(symbol, { space: frame.thread.space, frame });
        const { kind } = bare(value.type);
        return kind === 'pointer' || kind === 'reference' ? value.dereference() : value;
      }) ?? [],
  );
}

/** As a member of the largest object that the waiter has at hand: the smaller ones are wrappers of the lock. */
function memberName(waiter: Frame, address: bigint): string | undefined {
  let best: { name: string; size: number } | undefined;
  for (const { type, address: start } of framesFrom(waiter, FRAMES_SEARCHED).flatMap(objectsIn)) {
    const size = knownSize(type);
    if (start === undefined || address < start || address >= start + BigInt(size) || size <= (best?.size ?? 0))
      continue;
    const [owner, path] = [bare(type).name ?? type.name, pathTo(type, Number(address - start))];
    if (owner && path?.startsWith('.')) best = { name: `${owner}::${path.slice(1)}`, size };
  }
  return best?.name;
}

/** By its symbol, or else as a member of a type, or else by its address alone. */
export function nameLock(
  kind: LockKind,
  address: bigint,
  waiter: Frame,
  usesTypes: boolean,
): Pick<LockName, 'name' | 'isMember'> {
  if (kind === 'join') return {};
  const global = globalName(waiter.thread.space, kind, address, usesTypes);
  if (global !== undefined) return { name: global };
  const name = usesTypes ? attempt(() => memberName(waiter, address)) : undefined;
  return name === undefined ? {} : { name, isMember: true };
}
