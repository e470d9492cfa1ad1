import type { Choices } from './choices.js';

export interface Scalar {
  readonly kind: 'integer' | 'bool' | 'float' | 'enum' | 'pointer';
  readonly spelling: string;
  readonly bits?: number;
  /** As they are written in the source, which is also how they print. */
  readonly enumerators?: ReadonlyMap<bigint, string>;
}

export interface ArrayType {
  readonly kind: 'array';
  readonly element: Type;
  readonly count: number;
}

export interface Member {
  /** Empty for an anonymous struct or union. */
  readonly name: string;
  readonly type: Type;
  readonly width?: number;
}

export interface RecordType {
  readonly kind: 'record';
  readonly spelling: string;
  /** Of a union, only the first, which is the one in use. */
  readonly members: readonly Member[];
  readonly bases: readonly RecordType[];
  /** It can be initialised with braces, passed by value and made thread-local. */
  readonly isPlain: boolean;
}

export type Type = Scalar | ArrayType | RecordType;

/** One scalar within a value. */
export interface Leaf {
  /** What follows the value's name in an expression. */
  readonly path: string;
  /** The names of the children that lead to it. Undefined if a member of a derived class hides it. */
  readonly steps?: readonly string[];
  readonly type: Scalar;
}

const MAX_NESTED_LEAVES = 8;

const integer = (spelling: string, bits: number): Scalar => ({ kind: 'integer', spelling, bits });
export const INT = integer('int', 32);
const FIELD_INTEGERS = [
  INT,
  integer('unsigned', 32),
  integer('short', 16),
  integer('unsigned short', 16),
  integer('long', 64),
  integer('unsigned long long', 64),
];
const BYTES = [integer('char', 8), integer('signed char', 8), integer('unsigned char', 8)];
const OTHERS: readonly Scalar[] = [
  integer('__int128', 128),
  { kind: 'bool', spelling: 'bool' },
  { kind: 'pointer', spelling: 'address' },
  ...['float', 'double', 'long double'].map((spelling) => ({ kind: 'float' as const, spelling })),
];

export function isPlain(type: Type): boolean {
  return type.kind === 'array' ? isPlain(type.element) : type.kind !== 'record' || type.isPlain;
}

export function declare(type: Type, name: string): string {
  return type.kind === 'array' ? declare(type.element, `${name}[${type.count}]`) : `${type.spelling} ${name}`;
}

function within(path: string, step: string | undefined, type: Type): Leaf[] {
  return leavesOf(type).map((leaf) => ({
    ...leaf,
    path: path + leaf.path,
    steps: step !== undefined && leaf.steps ? [step, ...leaf.steps] : undefined,
  }));
}

/** The members that a name alone finds, then with `hidden` those that need their class's name. */
export function membersOf(type: RecordType, hidden: readonly string[] = []): Member[] {
  const own = type.members.flatMap((member) =>
    member.name || member.type.kind !== 'record' ? member : membersOf(member.type),
  );
  const names = [...hidden, ...own.map(({ name }) => name)];
  const all = [
    ...own.map((each) => (hidden.includes(each.name) ? { ...each, name: `${type.spelling}::${each.name}` } : each)),
    ...type.bases.flatMap((base) => membersOf(base, names)),
  ];
  // A virtual base is reached twice.
  return all.filter(({ name }, index) => all.findIndex((other) => other.name === name) === index);
}

export function leavesOf(type: Type): Leaf[] {
  if (type.kind === 'array')
    return Array.from({ length: type.count }, (_, index) => within(`[${index}]`, `[${index}]`, type.element)).flat();
  if (type.kind !== 'record') return [{ path: '', steps: [], type }];
  return membersOf(type).flatMap(({ name, type: inner }) =>
    within(`.${name}`, name.includes('::') ? undefined : name, inner),
  );
}

function ancestorsOf(type: RecordType): RecordType[] {
  return [type, ...type.bases.flatMap(ancestorsOf)];
}

/** Invents the types of one program, and writes their definitions. */
export class TypeMaker {
  readonly definitions: string[] = [];
  private readonly named: (Scalar | RecordType)[] = [];

  constructor(
    private readonly choices: Choices,
    private readonly isCxx: boolean,
  ) {
    const makers: (() => Scalar | RecordType)[] = [this.enumeration, this.alias, this.record, this.record, this.union];
    if (isCxx) makers.push(this.derived, this.derived, this.instance, this.diamond);
    choices.several(4, 8, () => this.named.push(choices.pick(makers).call(this)));
  }

  scalar(): Scalar {
    const own = this.named.filter((type) => type.kind !== 'record');
    return this.choices.pick([INT, INT, ...FIELD_INTEGERS, ...BYTES, ...OTHERS, ...own, ...own]);
  }

  /** Any type that `accepts` does. */
  any(accepts: (type: Type) => boolean = () => true): Type {
    const { choices } = this;
    const records = this.named.filter((type) => type.kind === 'record' && accepts(type));
    let type: Type = records.length && choices.oneIn(2) ? choices.pick(records) : this.scalar();
    while (choices.oneIn(5)) {
      const array: ArrayType = { kind: 'array', element: type, count: 1 + choices.below(3) };
      // Bytes in an array print as text.
      if (leavesOf(array).length > 2 * MAX_NESTED_LEAVES || !accepts(array) || ('bits' in type && type.bits === 8))
        break;
      type = array;
    }
    return type;
  }

  /** Classes that can be inherited together, since they have no base in common. */
  bases(least: number): RecordType[] {
    const isClass = (type: Type): type is RecordType => type.kind === 'record' && !/\bU\d|</.test(type.spelling);
    const usable = this.named.filter(isClass).filter((type) => leavesOf(type).length <= MAX_NESTED_LEAVES);
    const [first, second] = this.choices.some(least, 2, usable);
    const isApart = second && !ancestorsOf(first).some((each) => ancestorsOf(second).includes(each));
    return isApart ? [first, second] : first ? [first] : [];
  }

  private nested(accepts: (type: Type) => boolean = () => true): Type {
    return this.any((type) => leavesOf(type).length <= MAX_NESTED_LEAVES && accepts(type));
  }

  private member(mayBeAnonymous = true): Member {
    const { choices } = this;
    const name = choices.fresh('m');
    if (choices.oneIn(3)) {
      const type = choices.pick([...FIELD_INTEGERS, ...BYTES.slice(1)]);
      return { name, type, width: 1 + choices.below(type.bits ?? 1) };
    }
    if (!mayBeAnonymous) return { name, type: this.nested(isPlain) };
    if (!choices.oneIn(8)) return { name, type: this.nested() };
    const isUnion = choices.oneIn(2);
    const members = choices.several(2, 2, () => this.member(false));
    const spelling = `${isUnion ? 'union' : 'struct'} { ${this.body(members)} }`;
    return {
      name: '',
      type: { kind: 'record', spelling, members: members.slice(0, isUnion ? 1 : 2), bases: [], isPlain: true },
    };
  }

  body(members: readonly Member[]): string {
    return members.map(({ name, type, width }) => `${declare(type, name)}${width ? ` : ${width}` : ''};`).join(' ');
  }

  /** In C++, sometimes inside a namespace. Gives the type's spelling. */
  private define(keyword: string, name: string, rest: string): string {
    const space = this.isCxx && this.choices.oneIn(3) ? this.choices.pick(['geo', 'net']) : undefined;
    const text = `${keyword} ${name} ${rest};`;
    this.definitions.push(space ? `namespace ${space} { ${text} }` : text);
    return !this.isCxx ? `${keyword} ${name}` : space ? `${space}::${name}` : name;
  }

  private enumeration(): Scalar {
    const { choices } = this;
    const [name, isScoped] = [choices.fresh('E'), this.isCxx && choices.oneIn(2)];
    const values = choices.some(2, 4, [-100, -1, 0, 1, 2, 7, 127, ...(isScoped ? [] : [200, 70000])]);
    const names = values.map(() => choices.fresh('e'));
    const base = isScoped ? `: ${choices.pick(['signed char', 'short', 'long'])} ` : '';
    const list = names.map((each, index) => `${each} = ${values[index]}`).join(', ');
    const spelling = this.define(isScoped ? 'enum class' : 'enum', name, `${base}{ ${list} }`);
    const scope = isScoped ? `${spelling}::` : (/^\w+::/.exec(spelling)?.[0] ?? '');
    return {
      kind: 'enum',
      spelling,
      enumerators: new Map(values.map((value, i) => [BigInt(value), scope + names[i]])),
    };
  }

  private alias(): Scalar {
    const [type, spelling] = [this.scalar(), this.choices.fresh('T')];
    this.definitions.push(`typedef ${type.spelling} ${spelling};`);
    return { ...type, spelling };
  }

  private record(): RecordType {
    const members = this.choices.several(1, 4, () => this.member());
    const plain = members.every(({ type }) => isPlain(type));
    const packing = plain && this.choices.oneIn(4) ? ' __attribute__((packed))' : '';
    const spelling = this.define('struct', this.choices.fresh('S'), `{ ${this.body(members)} }${packing}`);
    return { kind: 'record', spelling, members, bases: [], isPlain: plain };
  }

  private union(): RecordType {
    const members = this.choices.several(2, 3, () => this.member(false));
    const spelling = this.define('union', this.choices.fresh('U'), `{ ${this.body(members)} }`);
    return { kind: 'record', spelling, members: members.slice(0, 1), bases: [], isPlain: true };
  }

  private derived(bases = this.bases(1), isVirtual = false): RecordType {
    const { choices } = this;
    const members = choices.several(1, 2, () => this.member());
    const hidden = bases.at(0)?.members.find(({ name }) => name);
    if (hidden && !isVirtual && choices.oneIn(3)) members.push({ name: hidden.name, type: this.scalar() });
    const list = bases.map(({ spelling }) => `${isVirtual ? 'virtual ' : ''}${spelling}`).join(', ');
    const method = choices.oneIn(2) ? ` virtual int ${choices.fresh('v')}() { return 1; }` : '';
    const spelling = this.define(
      'struct',
      choices.fresh('D'),
      `${list && `: ${list} `}{ ${this.body(members)}${method} }`,
    );
    return { kind: 'record', spelling, members, bases, isPlain: false };
  }

  private diamond(): RecordType {
    const top = this.record();
    return this.derived([this.derived([top], true), this.derived([top], true)]);
  }

  private instance(): RecordType {
    const { choices } = this;
    const [name, element, count] = [
      choices.fresh('Box'),
      this.nested(({ kind }) => kind !== 'array'),
      1 + choices.below(2),
    ];
    const isByte = 'bits' in element && element.bits === 8;
    this.definitions.push(`template <class T, int N> struct ${name} { T first; ${isByte ? 'int' : 'T'} rest[N]; };`);
    const members: Member[] = [
      { name: 'first', type: element },
      { name: 'rest', type: { kind: 'array', element: isByte ? INT : element, count } },
    ];
    const spelling = `${name}<${declare(element, '').trim()}, ${count}>`;
    return { kind: 'record', spelling, members, bases: [], isPlain: isPlain(element) };
  }
}
