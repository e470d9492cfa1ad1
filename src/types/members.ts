import { memoize } from '../util/lazy.js';
import { checkTypeDepth, completed, type Field, type StructType, type Type } from './type.js';

/** The way from a struct to one of its members: base classes and anonymous members, then the member itself. */
export type MemberPath = readonly Field[];

/** Damaged DWARF can make the number of ways through a class's bases exponential. */
const MAX_SUBOBJECTS = 10_000;

export function asStruct(type: Type): StructType | undefined {
  const inner = completed(type);
  return inner.kind === 'struct' ? inner : undefined;
}

/** Whether two types are one class, although different units may describe it. */
export function isSameClass(a: StructType, b: StructType): boolean {
  return a === b || (a.name !== undefined && a.name === b.name);
}

/**
 * Calls `visit` for the struct and then, depth first, for its anonymous members and base classes. Returning true
 * leaves out what is inside the one visited.
 */
export function forEachSubobject(root: StructType, visit: (struct: StructType, path: MemberPath) => boolean): void {
  let budget = MAX_SUBOBJECTS;
  const descend = (struct: StructType, path: MemberPath): void => {
    checkTypeDepth(budget-- > 0 ? path.length : Infinity);
    if (visit(struct, path)) return;
    for (const field of [...struct.fields.filter(({ name }) => name === undefined), ...struct.bases]) {
      const inner = asStruct(field.type);
      if (inner) descend(inner, [...path, field]);
    }
  };
  descend(root, []);
}

/** Every member of this name that no other hides on its way. More than one may mean that the name is ambiguous. */
export function findMembers(root: StructType, name: string): MemberPath[] {
  const paths: MemberPath[] = [];
  forEachSubobject(root, (struct, path) => {
    const field = struct.fields.find((candidate) => candidate.name === name);
    if (field) paths.push([...path, field]);
    return field !== undefined;
  });
  return paths;
}

/** A class, or one of its bases or anonymous members, and the way to it. */
export interface Subobject {
  readonly struct: StructType;
  readonly path: MemberPath;
}

/** A virtual base is one subobject however it is reached. */
function identityOf(path: MemberPath): string {
  const shared = path.findLastIndex(({ location }) => location);
  const steps = path.slice(Math.max(0, shared)).map(({ type, bitOffset }) => `${completed(type).name}@${bitOffset}`);
  return `${shared >= 0} ${steps.join()}`;
}

/** Each of the subobjects once, and none that is in a virtual base of another: that one's members hide its own. */
export function unhidden<T extends Subobject>(subobjects: readonly T[]): T[] {
  const distinct = [...new Map(subobjects.map((each) => [identityOf(each.path), each])).values()];
  const hasVirtually = ({ struct }: T, base: Field): boolean => {
    const wanted = asStruct(base.type);
    const ways = wanted ? findBases(struct, (each) => isSameClass(each, wanted)) : [];
    return ways.some((way) => way.at(-1)?.location);
  };
  return distinct.filter(
    (each) =>
      !each.path.some((base) => base.location && distinct.some((other) => other !== each && hasVirtually(other, base))),
  );
}

const knownPaths = new WeakMap<StructType, Map<string, MemberPath | undefined>>();

/** The first member of this name in a struct, its anonymous members or its bases. */
export function findMember(type: Type, name: string): MemberPath | undefined {
  const struct = asStruct(type);
  if (!struct) return undefined;
  const paths = memoize(knownPaths, struct, () => new Map<string, MemberPath | undefined>());
  return memoize(paths, name, () => findMembers(struct, name).at(0));
}

/** Every way to a base class that `matches`. The empty path is the class itself. */
export function findBases(root: StructType, matches: (base: StructType) => boolean): MemberPath[] {
  const paths: MemberPath[] = [];
  forEachSubobject(root, (struct, path) => {
    const isMatch = matches(struct);
    if (isMatch) paths.push(path);
    return isMatch;
  });
  return paths;
}

/** In bytes. Undefined if a virtual base is on the way, since then it depends on the object. */
export function offsetOfPath(path: MemberPath): number | undefined {
  if (path.some((field) => field.location || field.isStatic)) return undefined;
  return Math.floor(path.reduce((bits, field) => bits + field.bitOffset, 0) / 8);
}

/** Like C's `offsetof`; `designator` may be `a.b.c`. Undefined if there is no such member. */
export function offsetOf(type: Type, designator: string): number | undefined {
  const whole: Field[] = [];
  for (const name of designator.split('.')) {
    const path = findMember(whole.at(-1)?.type ?? type, name);
    if (!path) return undefined;
    whole.push(...path);
  }
  return offsetOfPath(whole);
}
