import type { Choices } from './choices.js';
import { declare, isPlain, leavesOf, type Leaf, type Scalar, type Type } from './types.js';

export interface Variable {
  /** Any expression that names it. */
  readonly name: string;
  readonly type: Type;
  readonly isParameter?: boolean;
  /** A parameter or a local variable, which a backtrace lists. */
  readonly isListed?: boolean;
}

/** A variable whose scalars the program records, each under its own number. */
export interface Probe {
  readonly variable: Variable;
  readonly leaves: readonly (Leaf & { readonly id: number })[];
  /** How many variables of this name hide it. The program recorded it before they were declared. */
  readonly hiddenBy?: number;
}

/** Few, so that scopes often hide each other. */
export const NAMES = ['a', 'b', 'count', 'item', 'next', 'size', 'total'];

/** Floating-point values are multiples of its inverse, and are recorded as whole numbers. */
export const FLOAT_SCALE = 4;

/** Writes the statements that give variables values, and those that record them. */
export class Statements {
  private lastId = 0;

  constructor(private readonly choices: Choices) {}

  nextId(): number {
    return ++this.lastId;
  }

  constant({ kind, spelling, enumerators }: Scalar): string {
    const { choices } = this;
    if (enumerators) return choices.pick([...enumerators.values()]);
    const small = choices.below(2000) - 1000;
    if (kind === 'float') return `(${spelling})${small / FLOAT_SCALE}`;
    const large = `0x${choices.below(2 ** 30).toString(16)}f${choices.below(2 ** 28).toString(16)}UL`;
    return `(${spelling})${choices.pick([`${small}L`, `${small}L`, large, `-${large}`, '0L', '-1L'])}`;
  }

  /** `k` is in scope, and has a value that the compiler cannot know. `sources` are integers that may be used too. */
  value(type: Scalar, sources: readonly string[] = []): string {
    const { choices } = this;
    const { kind, spelling } = type;
    const shifted = `(k >> ${choices.below(40)})`;
    if (choices.oneIn(4)) return this.constant(type);
    if (kind === 'enum' || kind === 'bool') return `${shifted} & 1 ? ${this.constant(type)} : ${this.constant(type)}`;
    if (kind === 'float') return `(${spelling})((int)(${shifted} % 4096) - 2048) / ${FLOAT_SCALE}`;
    if (type.bits === 128) return `(${spelling})(long)k * ${3 + choices.below(2 ** 20)}`;
    const source = `(unsigned long)${choices.pick(['k', 'k', 'entropy()', ...sources, ...sources])}`;
    const number = 1 + choices.below(300);
    const forms = [source, `${source} + ${number}`, `${source} * ${number}`, `${source} ^ ${shifted}`, `~${source}`];
    forms.push(`${source} % ${number}`, `(long)${source} / ${number}`, `(long)${source} >> ${number % 50}`);
    return `(${spelling})(${choices.pick(forms)})`;
  }

  initialiser(type: Type): string {
    if (type.kind === 'array')
      return `{ ${Array.from({ length: type.count }, () => this.initialiser(type.element)).join(', ')} }`;
    if (type.kind !== 'record') return this.constant(type);
    return `{ ${type.members.map((member) => this.initialiser(member.type)).join(', ')} }`;
  }

  assign({ name, type }: Variable, sources: readonly string[] = []): string[] {
    return leavesOf(type).map((leaf) => `${name}${leaf.path} = ${this.value(leaf.type, sources)};`);
  }

  /** Of a variable that lives as long as the program. `changes` are to run before it is recorded. */
  lasting(variable: Variable, storage: string, mayBeConstant = true): { definition: string; changes: string[] } {
    const { choices } = this;
    const { name, type } = variable;
    const isInitialised = isPlain(type) && choices.oneIn(2);
    const isConstant = isInitialised && mayBeConstant && choices.oneIn(2);
    const own = declare(type, name.replace(/.*::/, ''));
    return {
      definition: `${storage}${isConstant ? 'const ' : ''}${own}${isInitialised ? ` = ${this.initialiser(type)}` : ''};`,
      changes: isConstant || (isInitialised && choices.oneIn(3)) ? [] : this.assign(variable),
    };
  }

  record(variable: Variable): { probe: Probe; lines: string[] } {
    const leaves = leavesOf(variable.type).map((leaf) => ({ ...leaf, id: this.nextId() }));
    const lines = leaves.map(({ id, path, type: { kind } }) => {
      const cast = kind === 'pointer' ? '(unsigned long)' : '';
      const value = `${variable.name}${path}${kind === 'float' ? ` * ${FLOAT_SCALE}` : ''}`;
      return `record(${id}, (__int128)${cast}(${value}));`;
    });
    return { probe: { variable, leaves }, lines };
  }
}
