import { fail, isDigit, isUpper, Reader } from '../reader.js';
import { type Node, text } from './nodes.js';

const CHAR_TRAITS = 'char, std::char_traits<char>';

/** The abbreviations `Sa`, `Ss` and so on: the class, its arguments, and the typedef that stands for both. */
const ABBREVIATIONS: Partial<Record<string, { name: string; args?: string; alias?: string }>> = {
  a: { name: 'allocator' },
  b: { name: 'basic_string' },
  s: { name: 'basic_string', args: `<${CHAR_TRAITS}, std::allocator<char> >`, alias: 'string' },
  i: { name: 'basic_istream', args: `<${CHAR_TRAITS} >`, alias: 'istream' },
  o: { name: 'basic_ostream', args: `<${CHAR_TRAITS} >`, alias: 'ostream' },
  d: { name: 'basic_iostream', args: `<${CHAR_TRAITS} >`, alias: 'iostream' },
};

/** What the productions of the grammar share while one name is read. */
export class Parser extends Reader {
  readonly substitutions: Node[] = [];
  /** The most recent identifier outside template arguments, which is what a constructor is called. */
  className: string | undefined;
  /** Set within the type of `operator T`, where template arguments may belong to the operator instead. */
  inConversion = false;
  /** Whether `sr` was followed by a name, which old and new compilers mean differently. */
  sawAmbiguousScope = false;

  constructor(
    mangled: string,
    start: number,
    private readonly verbose: boolean,
    /** Read `sr1A1x` as A::x, as GCC wrote it before it adopted `sr1AE1x`. */
    readonly oldScopeSyntax: boolean,
  ) {
    super(mangled, start);
  }

  /** Makes `node` available to later substitutions. */
  remember(node: Node): Node {
    this.substitutions.push(node);
    return node;
  }

  /** `_` is 0, `0_` is 1, and so on. */
  ordinal(): number {
    if (this.eat('_')) return 0;
    const value = this.number() + 1;
    this.expect('_');
    return value;
  }

  /** Like `ordinal`, in base 36. */
  sequenceId(): number {
    const digits = this.takeWhile((char) => isDigit(char) || isUpper(char));
    this.expect('_');
    return digits === '' ? 0 : parseInt(digits, 36) + 1;
  }

  /** A length and that many bytes. */
  sourceName(): string {
    const length = this.number();
    return length > 0 ? this.take(length) : fail();
  }

  substitution(): Node {
    this.expect('S');
    if (this.eat('t')) return text('std');
    const abbreviation = ABBREVIATIONS[this.peek()];
    if (!abbreviation) return this.substitutions[this.sequenceId()] ?? fail();
    this.position++;
    const { name, args = '', alias } = abbreviation;
    this.className = name;
    const namesStructor = this.peek() === 'C' || (this.peek() === 'D' && isDigit(this.peek(1)));
    return text(`std::${alias && !this.verbose && !namesStructor ? alias : name + args}`);
  }
}
