import { findMember } from '../types/members.js';
import { typeName } from '../types/type-name.js';
import { bare, checkTypeDepth, type Type } from '../types/type.js';
import { DebuggerError } from '../util/errors.js';
import { Value } from '../values/value.js';

/** Finds the definition of a struct that some unit only declares. */
export type StructFinder = (name: string) => Type | undefined;

/**
 * A value of the kernel, for code that must cope with the layouts of many releases. A path is like `fs.root.dentry`
 * and goes through pointers. Where several paths are given, the first that this kernel has is taken.
 */
export class KernelObject {
  constructor(
    readonly value: Value,
    private readonly findStruct: StructFinder,
  ) {}

  get address(): bigint {
    return this.value.requireAddress();
  }

  get isPointer(): boolean {
    return bare(this.value.type).kind === 'pointer';
  }

  /** Of an array; 0 for anything else. */
  get length(): number {
    const type = bare(this.value.type);
    return type.kind === 'array' ? (type.count ?? 0) : 0;
  }

  /** This reads no memory. */
  has(path: string): boolean {
    let type: Type | undefined = this.value.type;
    for (const name of path.split('.')) type = type && findMember(this.structIn(type), name)?.at(-1)?.type;
    return type !== undefined;
  }

  get(...paths: string[]): KernelObject {
    const path = paths.length === 1 ? paths[0] : paths.find((each) => this.has(each));
    let { value } = this;
    for (const name of path?.split('.') ?? this.lacks(paths)) {
      const struct = this.structIn(value.type);
      const members = findMember(struct, name) ?? this.lacks(paths);
      value = (bare(value.type).kind === 'pointer' ? Value.at(value.space, struct, value.toBigInt()) : value).follow(
        members,
      );
    }
    return new KernelObject(value, this.findStruct);
  }

  /** What a pointer leads to. Undefined if it is null, or if this kernel has no such member. */
  follow(path?: string): KernelObject | undefined {
    if (path !== undefined) return this.has(path) ? this.get(path).follow() : undefined;
    const { space, type } = this.value;
    const address = this.value.toBigInt();
    return address ? new KernelObject(Value.at(space, this.structIn(type), address), this.findStruct) : undefined;
  }

  /** An element of an array, or of what a pointer leads to. */
  at(index: number): KernelObject {
    const { space, type } = this.value;
    const value = this.isPointer
      ? Value.at(space, { kind: 'array', element: this.structIn(type), count: undefined }, this.value.toBigInt())
      : this.value;
    return new KernelObject(value.element(index), this.findStruct);
  }

  /** A number or a pointer, out of whatever wraps it, as atomic_t and refcount_t do. */
  bigint(...paths: string[]): bigint {
    let { value } = paths.length ? this.get(...paths) : this;
    for (
      let depth = 0, type = bare(value.type);
      type.kind === 'struct' && type.fields.length;
      type = bare(value.type)
    ) {
      checkTypeDepth(depth++);
      value = value.field(type.fields[0]);
    }
    return value.toBigInt();
  }

  number(...paths: string[]): number {
    return Number(this.bigint(...paths));
  }

  string(...paths: string[]): string {
    return this.get(...paths).value.string();
  }

  /** The type itself, or what it points to. */
  private structIn(type: Type): Type {
    const outer = bare(type);
    if (outer.kind !== 'pointer') return type;
    const target = bare(outer.target);
    const isDeclaration = target.kind === 'struct' && target.findDefinition !== undefined;
    return (isDeclaration && target.name !== undefined && this.findStruct(target.name)) || outer.target;
  }

  private lacks(paths: readonly string[]): never {
    const owner = typeName(this.structIn(this.value.type));
    throw new DebuggerError(`This kernel's layout is not known: "${owner}" has no member ${paths.join(' or ')}.`);
  }
}
