import { hex } from '../../io/bytes.js';
import { attempt } from '../../util/errors.js';
import { complexText, floatText, quoted } from './literals.js';
import type { PythonObjects, PythonType, Some } from './objects.js';

const MAX_DEPTH = 20;
/** Whatever the setting, so that a damaged length ends quickly. */
const MAX_ELEMENTS = 2 ** 16;
const SINGLETONS: Readonly<Record<string, string>> = {
  NoneType: 'None',
  ellipsis: 'Ellipsis',
  NotImplementedType: 'NotImplemented',
};
/** By the words after the header. */
const [FUNCTION_QUALIFIED_NAME, EXCEPTION_ARGUMENTS] = [3, 1];

/** Writes one object as `repr` would, as far as that runs none of the program's code. */
export class Repr {
  private readonly open = new Set<bigint>();
  private readonly textLimit: number;
  /** Shared by all the containers in the object, so that nesting cannot multiply it. */
  private itemsLeft: number;
  private visitsLeft = MAX_ELEMENTS;

  constructor(
    private readonly objects: PythonObjects,
    limit: number,
  ) {
    this.itemsLeft = this.textLimit = Math.min(limit, MAX_ELEMENTS);
  }

  of(object: bigint): string {
    if (!object) return '<NULL>';
    let problem = '';
    const text = attempt(
      () => this.ofType(object, this.objects.typeOf(object)),
      (message) => (problem = message),
    );
    return text ?? `<error: ${problem}>`;
  }

  private ofType(object: bigint, type: PythonType): string {
    const { name, family, isClass } = type;
    if (family === 'type') return `<class '${this.fullName(this.objects.asType(object))}'>`;
    const shortName = name.slice(name.lastIndexOf('.') + 1);
    if (family === 'exception')
      return this.nested(object, `${shortName}(...)`, () => `${shortName}(${this.exceptionArguments(object)})`);
    if (!isClass && name === 'bool') return this.objects.integer(object) ? 'True' : 'False';
    // A subclass may print itself in any way, so it is named round the value of its base.
    if (family)
      return !isClass && name === family
        ? this.ofFamily(object, family)
        : `${shortName}(${this.ofFamily(object, family)})`;
    return (isClass ? undefined : this.ofBuiltin(object, name)) ?? `<${this.fullName(type)} object at ${hex(object)}>`;
  }

  private ofFamily(object: bigint, family: 'int' | 'str' | 'bytes' | 'list' | 'tuple' | 'dict'): string {
    const { objects } = this;
    switch (family) {
      case 'int':
        return String(objects.integer(object) ?? `<int at ${hex(object)}, too long to print>`);
      case 'str': {
        const { first, isCut } = objects.text(object, this.textLimit);
        return `${quoted(first, false)}${isCut ? '...' : ''}`;
      }
      case 'bytes':
        return this.bytes(objects.bytes(object, this.textLimit));
      case 'list':
        return this.nested(object, '[...]', () => `[${this.items(objects.items(object, family, this.itemsLeft))}]`);
      case 'tuple':
        return this.nested(object, '(...)', () => {
          const items = objects.items(object, family, this.itemsLeft);
          return `(${this.items(items)}${items.first.length === 1 && !items.isCut ? ',' : ''})`;
        });
      case 'dict':
        return this.nested(object, '{...}', () => {
          const entries = objects.entries(object, this.itemsLeft);
          return `{${this.joined(entries, ([key, value]) => `${this.of(key)}: ${this.of(value)}`)}}`;
        });
    }
  }

  private ofBuiltin(object: bigint, name: string): string | undefined {
    const { objects } = this;
    const members = (count: number): string[] =>
      Array.from({ length: count }, (_, index) => this.of(objects.member(object, index)));
    const functionName = (func: bigint): string => objects.name(objects.member(func, FUNCTION_QUALIFIED_NAME));
    switch (name) {
      case 'float':
        return floatText(objects.float(object));
      case 'complex':
        return complexText(objects.float(object), objects.float(object, 1));
      case 'bytearray':
        return `bytearray(${this.bytes(objects.byteArray(object, this.textLimit))})`;
      case 'set':
      case 'frozenset':
        return this.nested(object, `${name}(...)`, () => {
          const inside = this.items(objects.setMembers(object, this.itemsLeft));
          return !inside ? `${name}()` : name === 'set' ? `{${inside}}` : `${name}({${inside}})`;
        });
      case 'range':
      case 'slice':
        return this.nested(object, `${name}(...)`, () => {
          const parts = members(3);
          return `${name}(${parts.slice(0, name === 'range' && parts[2] === '1' ? 2 : 3).join(', ')})`;
        });
      case 'function':
        return `<function ${functionName(object)} at ${hex(object)}>`;
      case 'method': {
        const [func, self] = [objects.member(object, 0), objects.member(object, 1)];
        const describe = (): string => `<bound method ${functionName(func)} of ${this.of(self)}>`;
        return objects.typeOf(func).name === 'function' ? this.nested(object, '...', describe) : undefined;
      }
      case 'module':
        return `<module '${objects.textUnder(objects.member(object, 0), '__name__') ?? '?'}'>`;
      default:
        return Object.hasOwn(SINGLETONS, name) ? SINGLETONS[name] : undefined;
    }
  }

  private exceptionArguments(object: bigint): string {
    const tuple = this.objects.member(object, EXCEPTION_ARGUMENTS);
    return tuple ? this.items(this.objects.items(tuple, 'tuple', this.itemsLeft)) : '';
  }

  private fullName(type: PythonType): string {
    const module = type.isClass && !type.name.includes('.') ? attempt(() => this.objects.moduleOf(type)) : undefined;
    return module === undefined || module === 'builtins' ? type.name : `${module}.${type.name}`;
  }

  private bytes({ first, isCut }: Some<Buffer>): string {
    return `b${quoted([...first], true)}${isCut ? '...' : ''}`;
  }

  private items(items: Some<readonly bigint[]>): string {
    return this.joined(items, (item) => this.of(item));
  }

  private joined<T>({ first, isCut }: Some<readonly T[]>, textOf: (item: T) => string): string {
    const parts: string[] = [];
    for (const item of first) {
      if (this.itemsLeft <= 0) break;
      this.itemsLeft--;
      parts.push(textOf(item));
    }
    return [...parts, ...(isCut || parts.length < first.length ? ['...'] : [])].join(', ');
  }

  /** `elided` stands for an object that holds itself, or lies too deep. */
  private nested(object: bigint, elided: string, write: () => string): string {
    if (this.open.has(object) || this.open.size >= MAX_DEPTH || this.visitsLeft-- <= 0) return elided;
    this.open.add(object);
    try {
      return write();
    } finally {
      this.open.delete(object);
    }
  }
}
