import { attempt, fail, isDigit, isLower, isUpper, MAX_OUTPUT, Reader } from '../reader.js';
import { decodePunycode, printableCharacter } from './characters.js';

const BASIC_TYPES: Partial<Record<string, string>> = {
  a: 'i8',
  b: 'bool',
  c: 'char',
  d: 'f64',
  e: 'str',
  f: 'f32',
  h: 'u8',
  i: 'isize',
  j: 'usize',
  l: 'i32',
  m: 'u32',
  n: 'i128',
  o: 'u128',
  p: '_',
  s: 'i16',
  t: 'u16',
  u: '()',
  v: '...',
  x: 'i64',
  y: 'u64',
  z: '!',
};
const INTEGER_TYPES = 'ahijlmnostxy';
const SPECIAL_NAMESPACES: Partial<Record<string, string>> = { C: 'closure', S: 'shim' };
const CHARACTER_ESCAPES: Partial<Record<string, string>> = { '\t': '\\t', '\n': '\\n', '\r': '\\r', '\\': '\\\\' };
const BASE_62 = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ';
/** Enough for 64 bits. */
const MAX_BASE_62_DIGITS = 11;
const LETTERS = 26;
const MAX_BOUND_LIFETIMES = 1024;
const SYMBOL = /^_R([A-Z]\w*)(?:[.$]|$)/;

/** Rust's v0 scheme (RFC 2603), without the hashes that tell apart crates of the same name. */
export function demangleRustV0(mangled: string): string | undefined {
  const body = SYMBOL.exec(mangled)?.[1];
  return body === undefined ? undefined : attempt(() => new V0Reader(body, 0).symbol());
}

function tuple(items: readonly string[]): string {
  return items.length === 1 ? `(${items[0]},)` : `(${items.join(', ')})`;
}

function quoted(text: string, quote: string): string {
  const escape = (char: string): string => {
    const codePoint = char.codePointAt(0) ?? 0;
    if (char === quote) return `\\${quote}`;
    return CHARACTER_ESCAPES[char] ?? printableCharacter(codePoint) ?? `\\u{${codePoint.toString(16)}}`;
  };
  return quote + Array.from(text, escape).join('') + quote;
}

/** Each production returns its text. */
class V0Reader extends Reader {
  /** How many lifetimes the enclosing `for<...>` binders declare. */
  private boundLifetimes = 0;
  /** Characters of identifiers and literals so far. Together with the step limit it bounds the output. */
  private copied = 0;

  symbol(): string {
    const name = this.path('::');
    // The crate that instantiated a generic function is not shown.
    if (!this.atEnd) this.path();
    return this.atEnd && name.length <= MAX_OUTPUT ? name : fail();
  }

  /** Generic arguments follow `::` in a value's path, and nothing in a type's. */
  private path(beforeArguments = ''): string {
    this.enter();
    const tag = this.next();
    switch (tag) {
      case 'C':
        this.taggedNumber('s');
        return this.leave(this.identifier());
      case 'N':
        return this.leave(this.nestedPath(beforeArguments));
      case 'M':
      case 'X':
        // Where the `impl` block stands is not shown.
        this.taggedNumber('s');
        this.path();
        return this.leave(tag === 'M' ? `<${this.type()}>` : this.traitPath());
      case 'Y':
        return this.leave(this.traitPath());
      case 'I':
        return this.leave(`${this.path(beforeArguments)}${beforeArguments}<${this.genericArguments().join(', ')}>`);
      case 'B':
        return this.leave(this.backReference(() => this.path(beforeArguments)));
      default:
        return fail();
    }
  }

  private traitPath(): string {
    return `<${this.type()} as ${this.path()}>`;
  }

  private nestedPath(beforeArguments: string): string {
    const namespace = this.next();
    const parent = this.path(beforeArguments);
    const index = this.taggedNumber('s');
    const name = this.identifier();
    if (isLower(namespace)) return name ? `${parent}::${name}` : parent;
    if (!isUpper(namespace)) fail();
    return `${parent}::{${SPECIAL_NAMESPACES[namespace] ?? namespace}${name && `:${name}`}#${index}}`;
  }

  private genericArguments(): string[] {
    return this.listOf(() => (this.eat('L') ? this.lifetime() : this.eat('K') ? this.constant() : this.type()));
  }

  private type(): string {
    this.enter();
    const tag = this.next();
    return this.leave(BASIC_TYPES[tag] ?? this.compoundType(tag));
  }

  private compoundType(tag: string): string {
    switch (tag) {
      case 'R':
      case 'Q': {
        const lifetime = this.eat('L') ? this.lifetime() : "'_";
        return `&${lifetime === "'_" ? '' : `${lifetime} `}${tag === 'Q' ? 'mut ' : ''}${this.type()}`;
      }
      case 'P':
        return `*const ${this.type()}`;
      case 'O':
        return `*mut ${this.type()}`;
      case 'A':
        return `[${this.type()}; ${this.constant()}]`;
      case 'S':
        return `[${this.type()}]`;
      case 'T':
        return tuple(this.listOf(() => this.type()));
      case 'F':
        return this.withBinder(() => this.functionSignature());
      case 'D':
        return this.traitObject();
      case 'B':
        return this.backReference(() => this.type());
      default:
        this.position--;
        return this.path();
    }
  }

  private functionSignature(): string {
    const safety = this.eat('U') ? 'unsafe ' : '';
    const abi = this.eat('K') ? `extern "${this.eat('C') ? 'C' : this.identifier().replaceAll('_', '-')}" ` : '';
    const parameters = this.listOf(() => this.type()).join(', ');
    return `${safety}${abi}fn(${parameters})${this.eat('u') ? '' : ` -> ${this.type()}`}`;
  }

  private traitObject(): string {
    const traits = this.withBinder(() => this.listOf(() => this.traitWithBindings()).join(' + '));
    this.expect('L');
    const lifetime = this.lifetime();
    return `dyn ${traits}${lifetime === "'_" ? '' : ` + ${lifetime}`}`;
  }

  /** Associated types join the trait's generic arguments: `Fn<(u8,), Output = u8>`. */
  private traitWithBindings(): string {
    const [name, ...args] = this.pathAndArguments();
    while (this.eat('p')) args.push(`${this.identifier()} = ${this.eat('K') ? this.constant() : this.type()}`);
    return args.length > 0 ? `${name}<${args.join(', ')}>` : name;
  }

  private pathAndArguments(): string[] {
    this.enter();
    if (this.eat('B')) return this.leave(this.backReference(() => this.pathAndArguments()));
    return this.leave(this.eat('I') ? [this.path(), ...this.genericArguments()] : [this.path()]);
  }

  private withBinder(readBody: () => string): string {
    const outer = this.boundLifetimes;
    const count = this.taggedNumber('G');
    if (outer + count > MAX_BOUND_LIFETIMES) fail();
    this.boundLifetimes += count;
    const names = Array.from({ length: count }, (_, index) => this.lifetimeAt(outer + index));
    const body = readBody();
    this.boundLifetimes = outer;
    return count > 0 ? this.copy(`for<${names.join(', ')}> `) + body : body;
  }

  /** Lifetimes are numbered from the innermost binder outwards; 0 is an erased one. */
  private lifetime(): string {
    const index = this.base62();
    return index === 0 ? "'_" : this.lifetimeAt(this.boundLifetimes - index);
  }

  private lifetimeAt(depth: number): string {
    if (depth < 0) fail();
    return depth < LETTERS ? `'${String.fromCharCode(0x61 + depth)}` : `'_${depth}`;
  }

  private constant(): string {
    this.enter();
    const tag = this.next();
    if (!INTEGER_TYPES.includes(tag)) return this.leave(this.compoundConstant(tag));
    return this.leave(`${this.eat('n') ? '-' : ''}${this.hexNumber()}`);
  }

  private compoundConstant(tag: string): string {
    switch (tag) {
      case 'p':
        return '_';
      case 'b':
        return ['false', 'true'][Number(this.hexNumber())] ?? fail();
      case 'c': {
        const codePoint = Number(this.hexNumber());
        return codePoint <= 0x10ffff ? quoted(String.fromCodePoint(codePoint), "'") : fail();
      }
      case 'e':
        return `*${this.stringLiteral()}`;
      case 'R':
        return this.eat('e') ? this.stringLiteral() : `&${this.constant()}`;
      case 'Q':
        return `&mut ${this.constant()}`;
      case 'A':
        return `[${this.listOf(() => this.constant()).join(', ')}]`;
      case 'T':
        return tuple(this.listOf(() => this.constant()));
      case 'V':
        return this.path('::') + this.fields();
      case 'B':
        return this.backReference(() => this.constant());
      default:
        return fail();
    }
  }

  private fields(): string {
    if (this.eat('U')) return '';
    if (this.eat('T')) return `(${this.listOf(() => this.constant()).join(', ')})`;
    this.expect('S');
    const fields = this.listOf(() => {
      this.taggedNumber('s');
      return `${this.identifier()}: ${this.constant()}`;
    });
    return ` { ${fields.join(', ')} }`;
  }

  private stringLiteral(): string {
    return quoted(Buffer.from(this.hexDigits(), 'hex').toString(), '"');
  }

  private hexDigits(): string {
    const digits = this.takeWhile((char) => isDigit(char) || (char >= 'a' && char <= 'f'));
    this.expect('_');
    return this.copy(digits);
  }

  /** In decimal if it fits 64 bits. */
  private hexNumber(): string {
    const digits = this.hexDigits();
    return digits.length > 16 ? `0x${digits}` : BigInt(`0x0${digits}`).toString();
  }

  private identifier(): string {
    const isPunycode = this.eat('u');
    if (!isDigit(this.peek())) fail();
    const length = this.eat('0') ? 0 : this.number();
    this.eat('_');
    const name = this.copy(this.take(length));
    return isPunycode ? decodePunycode(name) : name;
  }

  private copy(text: string): string {
    this.copied += text.length;
    return this.copied <= MAX_OUTPUT ? text : fail();
  }

  /** Reads again what stands earlier in the name. The `B` was consumed. */
  private backReference<T>(read: () => T): T {
    const start = this.position - 1;
    const target = this.base62();
    if (target >= start) fail();
    const resume = this.position;
    this.position = target;
    const result = read();
    this.position = resume;
    return result;
  }

  /** 0 if `tag` does not follow. */
  private taggedNumber(tag: string): number {
    return this.eat(tag) ? this.base62() + 1 : 0;
  }

  /** `_` is 0, `0_` is 1, and so on. Only crate hashes, which are not shown, are large enough to lose digits. */
  private base62(): number {
    if (this.eat('_')) return 0;
    let value = 0;
    for (let digits = 0; !this.eat('_'); digits++) {
      if (digits === MAX_BASE_62_DIGITS) fail();
      value = value * BASE_62.length + BASE_62.indexOf(this.next());
    }
    return value + 1;
  }
}
