/** An instruction taken apart just far enough to know its length and its operands. */
export interface Encoding {
  readonly size: number;
  /** 0x0fXX for the two-byte map. Undefined for the later maps and for VEX and EVEX, which never move the stack. */
  readonly opcode: number | undefined;
  readonly rex: number;
  readonly operand: Operand | undefined;
  /** Sign-extended; 0 if it is wider than four bytes. */
  readonly immediate: number;
}

/** A ModRM operand, with registers numbered as in the encoding. */
export interface Operand {
  readonly size: number;
  readonly reg: number;
  readonly isMemory: boolean;
  /** The register itself, or the base of the address; undefined if the address has an index or no base. */
  readonly base: number | undefined;
  readonly displacement: number;
}

const PREFIXES: readonly number[] = [0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65, 0x66, 0x67, 0xf0, 0xf2, 0xf3];
const MAX_PREFIXES = 6;

// What follows each opcode, sixteen to a row. In upper case there is a ModRM byte first.
// '.' and M: no immediate. b: a byte. w: two bytes. e: three. z: two or four, by operand size. q: as z, or eight with
// REX.W. a: an address. T and U: a byte and a z, but only for `test`.
const ONE_BYTE_MAP =
  'MMMMbz..MMMMbz..'.repeat(4) +
  '................'.repeat(2) +
  '..MM....zZbB....' +
  'bbbbbbbbbbbbbbbb' +
  'BZBBMMMMMMMMMMMM' +
  '................' +
  'aaaa....bz......' +
  'bbbbbbbbqqqqqqqq' +
  'BBw.MMBZe.w..b..' +
  'MMMMbb..MMMMMMMM' +
  'bbbbbbbbzz.b....' +
  '......TU......MM';
const TWO_BYTE_MAP =
  'MMMM.........M.B' +
  'MMMMMMMMMMMMMMMM'.repeat(2) +
  '................' +
  'MMMMMMMMMMMMMMMM'.repeat(3) +
  'BBBBMMM.MMMMMMMM' +
  'zzzzzzzzzzzzzzzz' +
  'MMMMMMMMMMMMMMMM' +
  '...MBM.....MBMMM' +
  'MMMMMMMMMMBMMMMM' +
  'MMBMBBBM........' +
  'MMMMMMMMMMMMMMMM'.repeat(3);

/** VEX and EVEX prefixes by their first byte, with their lengths. */
const VECTOR_PREFIXES: Readonly<Record<number, number | undefined>> = { 0xc5: 2, 0xc4: 3, 0x62: 4 };

function readOperand(code: Buffer, at: number, rex: number): Operand {
  const [mod, rm] = [code[at] >> 6, code[at] & 7];
  const reg = ((code[at] >> 3) & 7) | ((rex & 4) << 1);
  const hasSib = mod !== 3 && rm === 4;
  const base = hasSib ? code[at + 1] & 7 : rm;
  const hasNoBase = mod === 0 && base === 5;
  const hasIndex = hasSib && (((code[at + 1] >> 3) & 7) !== 4 || (rex & 2) !== 0);
  const [start, width] = [hasSib ? 2 : 1, mod === 1 ? 1 : mod === 2 || hasNoBase ? 4 : 0];
  return {
    size: start + width,
    reg,
    isMemory: mod !== 3,
    base: hasNoBase || hasIndex ? undefined : base | ((rex & 1) << 3),
    displacement: width && code.readIntLE(at + start, width),
  };
}

/** The opcode's map (0 for one byte) and the length of what selects it. */
function mapAt(code: Buffer, at: number, word: number): { map: number; length: number; isVector: boolean } {
  // Outside 64-bit mode these bytes are also old instructions, which never have a register operand.
  const length = word === 8 || code[at + 1] >= 0xc0 ? VECTOR_PREFIXES[code[at]] : undefined;
  if (length) return { map: length === 2 ? 1 : code[at + 1] & 7 || 1, length, isVector: true };
  if (code[at] !== 0x0f) return { map: 0, length: 0, isVector: false };
  const map = code[at + 1] === 0x38 ? 2 : code[at + 1] === 0x3a ? 3 : 1;
  return { map, length: map === 1 ? 1 : 2, isVector: false };
}

export function readEncoding(code: Buffer, start: number, word: number): Encoding {
  let at = start;
  while (at < start + MAX_PREFIXES && PREFIXES.includes(code[at])) at++;
  const isShort = code.subarray(start, at).includes(0x66);
  const rex = word === 8 && code[at] >> 4 === 4 ? code[at++] : 0;
  const { map, length, isVector } = mapAt(code, at, word);
  const byte = code[at + length];
  at += length + 1;
  const form = map === 0 ? ONE_BYTE_MAP[byte] : map === 1 ? TWO_BYTE_MAP[byte] : map === 3 ? 'B' : 'M';
  const operand = form >= 'A' && form <= 'Z' ? readOperand(code, at, rex) : undefined;
  at += operand?.size ?? 0;
  const z = isShort && !(rex & 8) ? 2 : 4;
  const isTest = ((operand?.reg ?? 0) & 7) < 2;
  const widths: Record<string, number | undefined> = {
    b: 1,
    w: 2,
    e: 3,
    z,
    q: rex & 8 ? 8 : z,
    a: word,
    t: isTest ? 1 : 0,
    u: isTest ? z : 0,
  };
  const width = widths[form.toLowerCase()] ?? 0;
  return {
    size: at + width - start,
    opcode: isVector || map > 1 ? undefined : map ? 0x0f00 + byte : byte,
    rex,
    operand,
    immediate: width && width <= 4 ? code.readIntLE(at, width) : 0,
  };
}
