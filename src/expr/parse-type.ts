import type { Qualifier } from '../types/type.js';
import type { Lexer } from './lexer.js';
import { parseName, startsName } from './parse-name.js';
import type { Expression, NameOracle, TypeExpression } from './tree.js';

const QUALIFIERS = new Map<string, Qualifier>([
  ['const', 'const'],
  ['volatile', 'volatile'],
  ['restrict', 'restrict'],
  ['__restrict', 'restrict'],
  ['__restrict__', 'restrict'],
  ['_Atomic', '_Atomic'],
]);
const MODIFIERS = ['signed', 'unsigned', 'short', 'long', '_Complex', '__complex__'];
const BASES = ['int', 'char', 'float', 'double', 'void', '__int128'];
/** Words that start an expression, and so are never looked up as types. */
const EXPRESSION_WORDS = /^(?:sizeof|_Alignof|alignof|__alignof__|typeid|this|true|false|nullptr|\w+_cast)$/;

/** Builds a type around the one that a declarator is applied to. */
type Declarator = (target: TypeExpression) => TypeExpression;

/** `long unsigned int` gives `unsigned long`. Undefined if the words do not go together. */
function builtinName(words: readonly string[]): string | undefined {
  const count = (word: string): number => words.filter((each) => each === word).length;
  const [base = 'int', ...extra] = words.filter((word) => BASES.includes(word));
  const length = words.filter((word) => word === 'long' || word === 'short').join(' ');
  const signs = count('signed') + count('unsigned');
  const sign = count('unsigned') ? 'unsigned ' : count('signed') && base === 'char' ? 'signed ' : '';
  if (extra.length || signs > 1) return undefined;
  if (base === 'int') return ['', 'short', 'long', 'long long'].includes(length) ? sign + (length || base) : undefined;
  if (base === 'double' && length === 'long' && !signs) return 'long double';
  return length || (signs && base !== 'char' && base !== '__int128') ? undefined : sign + base;
}

/** Parses C's type names, as in casts. */
export class TypeParser {
  constructor(
    private readonly lexer: Lexer,
    private readonly names: NameOracle,
    private readonly parseOperand: () => Expression,
  ) {}

  /** Undefined, with nothing consumed, if what follows is not a type. */
  tryType(): TypeExpression | undefined {
    const base = this.lexer.tentatively(() => this.base());
    return base && this.declarator()(base);
  }

  type(): TypeExpression {
    return this.tryType() ?? this.lexer.fail();
  }

  private qualifiers(): Declarator {
    const found: Qualifier[] = [];
    for (let word; (word = this.lexer.accept(...QUALIFIERS.keys()));) found.push(QUALIFIERS.get(word) ?? 'const');
    return (type) =>
      [...new Set(found)].reduce((target, qualifier) => ({ kind: 'qualified', qualifier, target }), type);
  }

  private base(): TypeExpression | undefined {
    const before = this.qualifiers();
    const type = this.builtin() ?? this.named();
    return type && this.qualifiers()(before(type));
  }

  private builtin(): TypeExpression | undefined {
    const { lexer } = this;
    const words: string[] = [];
    for (let word; (word = lexer.accept(...MODIFIERS, ...BASES));) words.push(word);
    if (!words.length) return undefined;
    const type: TypeExpression = { kind: 'builtin', name: builtinName(words) ?? lexer.fail() };
    return words.some((word) => /complex/i.test(word)) ? { kind: 'complex', target: type } : type;
  }

  private named(): TypeExpression | undefined {
    const { lexer, names } = this;
    const keyword = lexer.at('struct', 'class', 'union', 'enum');
    // `class` is an ordinary name in C.
    if (keyword && (keyword !== 'class' || lexer.following.kind === 'word')) {
      lexer.next();
      return { kind: 'named', keyword, name: parseName(lexer, names) };
    }
    if (lexer.at('typeof', '__typeof', '__typeof__', 'decltype') && lexer.following.text === '(') {
      lexer.position = lexer.following.end;
      const operand = this.parseOperand();
      lexer.expect(')');
      return { kind: 'typeof', operand };
    }
    if (!startsName(lexer) || EXPRESSION_WORDS.test(lexer.token.text)) return undefined;
    const name = parseName(lexer, names);
    return this.mayFollowType() && names.isType(name) ? { kind: 'named', name } : undefined;
  }

  /** Spares most variables a lookup among the types. */
  private mayFollowType(): boolean {
    const { lexer } = this;
    if (lexer.token.kind !== 'punctuation') return lexer.token.kind === 'word' || lexer.token.kind === 'end';
    if (!lexer.at('*', '&', '&&')) return Boolean(lexer.at(')', '(', '[', ',', '}', '>', '>>'));
    const after = lexer.following;
    return after.kind === 'punctuation' || after.kind === 'end' || QUALIFIERS.has(after.text);
  }

  private pointer(): Declarator | undefined {
    const { lexer } = this;
    const sign = lexer.accept('*', '&', '&&');
    if (sign === '*') return (target) => ({ kind: 'pointer', target });
    if (sign) return (target) => ({ kind: 'reference', target, isRvalue: sign === '&&' });
    return lexer.tentatively((): Declarator | undefined => {
      const owner = startsName(lexer) ? parseName(lexer, this.names) : undefined;
      const isPointer = owner !== undefined && lexer.accept('::') && lexer.accept('*');
      return isPointer ? (target) => ({ kind: 'member-pointer', target, owner }) : undefined;
    });
  }

  private declarator(): Declarator {
    const { lexer } = this;
    return lexer.nested((): Declarator => {
      const pointer = this.pointer();
      if (pointer) {
        const qualify = this.qualifiers();
        const rest = this.declarator();
        return (target) => rest(qualify(pointer(target)));
      }
      const inner = lexer.tentatively(() => this.parenthesised());
      const suffixes: Declarator[] = [];
      for (let suffix; (suffix = this.suffix()); lexer.countOperator()) suffixes.push(suffix);
      return (target) => [...(inner ? [inner] : []), ...suffixes].reduceRight((type, apply) => apply(type), target);
    });
  }

  private parenthesised(): Declarator | undefined {
    const { lexer } = this;
    if (!lexer.accept('(')) return undefined;
    const { position } = lexer;
    if (!this.pointer()) return undefined;
    lexer.position = position;
    const inner = this.declarator();
    return lexer.accept(')') && inner;
  }

  private suffix(): Declarator | undefined {
    const { lexer } = this;
    if (!lexer.accept('[')) return this.parameters();
    const count = lexer.at(']') ? undefined : this.parseOperand();
    lexer.expect(']');
    return (target) => ({ kind: 'array', target, count });
  }

  /** A parameter list. Undefined, with nothing consumed, if the parenthesis does not open one. */
  parameters(): Declarator | undefined {
    const { lexer } = this;
    const { position } = lexer;
    if (!lexer.accept('(')) return undefined;
    const listed: TypeExpression[] = [];
    let isVariadic = false;
    while (!lexer.at(')') && !isVariadic && (!listed.length || lexer.accept(','))) {
      isVariadic = Boolean(lexer.accept('...'));
      const type = isVariadic ? undefined : listed.length ? this.type() : this.tryType();
      if (type) listed.push(type);
      else if (!isVariadic) return void (lexer.position = position);
    }
    lexer.expect(')');
    const parameters = listed.filter((type) => type.kind !== 'builtin' || type.name !== 'void');
    return (target) => ({ kind: 'function', target, parameters, isPrototyped: listed.length > 0, isVariadic });
  }
}
