import { KIND } from '../../src/btf/btf.js';
import { Bytes } from './bytes.js';

interface RecordSpec {
  name?: string;
  count?: number;
  flag?: boolean;
  sizeOrType?: number;
  /** A string stands for its offset. */
  words?: (number | string)[];
}

/** Writes BTF. With a `base`, it continues that one's IDs and strings, as a module's does. */
export class BtfBuilder {
  nextId: number;
  private readonly types;
  private readonly strings = new Bytes();
  private readonly offsets: Map<string, number>;
  private readonly firstString: number;

  constructor(
    base?: BtfBuilder,
    private readonly littleEndian = true,
  ) {
    this.types = new Bytes(littleEndian);
    this.nextId = base?.nextId ?? 1;
    this.firstString = base?.strings.length ?? 0;
    this.offsets = new Map(base?.offsets);
    this.string('');
  }

  add(
    kind: keyof typeof KIND | number,
    { name = '', count = 0, flag = false, sizeOrType = 0, words = [] }: RecordSpec,
  ) {
    const info = (flag ? 2 ** 31 : 0) + (typeof kind === 'number' ? kind : KIND[kind]) * 2 ** 24 + count;
    this.types.u32(
      ...[name, info, sizeOrType, ...words].map((word) => (typeof word === 'string' ? this.string(word) : word)),
    );
    return this.nextId++;
  }

  int(name: string, size: number, signed: boolean) {
    return this.add('int', { name, sizeOrType: size, words: [(signed ? 1 << 24 : 0) | (size * 8)] });
  }

  enum(name: string, values: Record<string, number>, signed = false) {
    const entries = Object.entries(values);
    return this.add('enum', { name, count: entries.length, flag: signed, sizeOrType: 4, words: entries.flat() });
  }

  /** `layouts` is the section that gives the sizes of each kind. */
  build(layouts?: Buffer) {
    const [types, strings] = [this.types.build(), this.strings.build()];
    const header = new Bytes(this.littleEndian).u16(0xeb9f).u8(1, 0);
    header.u32(layouts ? 32 : 24, 0, types.length, types.length, strings.length);
    if (layouts) header.u32(types.length + strings.length, layouts.length);
    return Buffer.concat([header.build(), types, strings, layouts ?? Buffer.alloc(0)]);
  }

  private string(text: string) {
    if (!this.offsets.has(text)) {
      this.offsets.set(text, this.firstString + this.strings.length);
      this.strings.string(text);
    }
    return this.offsets.get(text) ?? 0;
  }
}

/** One of each kind. */
export function sampleBtf(littleEndian = true) {
  const btf = new BtfBuilder(undefined, littleEndian);
  const int = btf.int('int', 4, true);
  const long = btf.int('long unsigned int', 8, false);
  const narrow = btf.add('int', { name: 'unsigned int', sizeOrType: 4, words: [(2 << 16) | 5] });
  const flag = btf.add('int', { name: '_Bool', sizeOrType: 1, words: [(4 << 24) | 8] });
  const declared = btf.add('forward', { name: 'node' });
  const tagged = btf.add('typeTag', { name: 'user', sizeOrType: btf.add('const', { sizeOrType: declared }) });
  const pointer = btf.add('pointer', { sizeOrType: tagged });
  const either = btf.add('union', { count: 2, sizeOrType: 8, words: ['word', long, 0, 'real', btf.nextId + 1, 0] });
  btf.add('float', { name: 'double', sizeOrType: 8 });
  const rest = btf.add('array', { words: [flag, int, 0] });
  const members = ['next', pointer, 0, 'low', int, (3 << 24) | 64, '', either, 128, 'rest', rest, 192];
  const node = btf.add('struct', { name: 'node', count: 4, flag: true, sizeOrType: 24, words: members });
  btf.add('struct', { name: 'old_bits', count: 1, sizeOrType: 4, words: ['few', narrow, 8] });
  btf.add('typedef', { name: 'node_t', sizeOrType: node });
  btf.enum('mood', { LOW: -1, HIGH: 1 }, true);
  btf.add('enum64', { name: 'wide', count: 1, sizeOrType: 8, words: ['HUGE', 1, 0x80000000] });
  const prototype = btf.add('prototype', { count: 2, sizeOrType: int, words: ['first', pointer, '', 0] });
  btf.add('declarationTag', {
    name: 'kfunc',
    sizeOrType: btf.add('function', { name: 'visit', sizeOrType: prototype }),
    words: [-1],
  });
  const variable = btf.add('variable', { name: 'hits', sizeOrType: long, words: [1] });
  btf.add('section', { name: '.data..percpu', count: 1, sizeOrType: 8, words: [variable, 0, 8] });
  return { btf, int, node };
}
