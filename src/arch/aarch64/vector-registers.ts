import { fromInteger } from '../../io/bytes.js';
import { lazy } from '../../util/lazy.js';
import { GENERAL, numbered, range, slice, VECTOR, type RegisterTable } from '../register-table.js';
import * as types from '../register-types.js';
import type { RegisterType } from '../registers.js';
import { feature } from './notes.js';
import type { MatrixState, VectorState } from './vector-state.js';

const { flags, signedInt, union, unsignedInt, vector } = types;

/** Element sizes in bytes, by the letter that stands for each. */
const ELEMENT_SIZES = { b: 1, h: 2, s: 4, d: 8, q: 16 } as const;
type Letter = keyof typeof ELEMENT_SIZES;

const statusTypes = lazy(() => ({
  fpsr: flags('fpsr_flags', 4, { IOC: 0, DZC: 1, OFC: 2, UFC: 3, IXC: 4, IDC: 7, QC: 27, V: 28, C: 29, Z: 30, N: 31 }),
  fpcr: flags('fpcr_flags', 4, {
    FIZ: 0,
    AH: 1,
    NEP: 2,
    IOE: 8,
    DZE: 9,
    OFE: 10,
    UFE: 11,
    IXE: 12,
    EBF: 13,
    IDE: 15,
    Len: [16, 18],
    FZ16: 19,
    Stride: [20, 21],
    RMode: [22, 23],
    FZ: 24,
    DN: 25,
    AHP: 26,
  }),
}));

/** The ways to read an element of one size. */
function readings(letter: Letter, hasBfloat: boolean): Record<string, RegisterType> {
  const floats = {
    b: {},
    h: { ...(hasBfloat && { bf: types.BFLOAT16 }), f: types.HALF },
    s: { f: types.FLOAT },
    d: { f: types.DOUBLE },
    q: {},
  };
  return { ...floats[letter], u: unsignedInt(ELEMENT_SIZES[letter] * 8), s: signedInt(ELEMENT_SIZES[letter] * 8) };
}

interface VectorNaming {
  readonly whole: string;
  /** The prefix of the union for each element size. */
  readonly part: string;
  readonly letters: readonly Letter[];
  readonly hasBfloat: boolean;
  array(letter: Letter, reading: string, count: number): string;
}

const NEON: VectorNaming = {
  whole: 'aarch64v',
  part: 'vn',
  letters: ['d', 's', 'h', 'b', 'q'],
  hasBfloat: true,
  array(letter, reading, count) {
    const suffixes: Record<string, string> = { u: 'u', s: 'i', bf: 'bf16', f: letter === 'd' ? 'd' : 'f' };
    return `v${count}${suffixes[reading]}`;
  },
};
const NEON_IN_SVE: VectorNaming = {
  ...NEON,
  whole: '__gdb_builtin_type_vnv',
  part: '__gdb_builtin_type_vn',
  array: () => '',
};
const SVE: VectorNaming = {
  whole: 'svev',
  part: 'svevn',
  letters: ['q', 'd', 's', 'h', 'b'],
  hasBfloat: false,
  array: (letter, reading) => `svev${letter}${reading}`,
};

function vectorType(size: number, { whole, part, letters, hasBfloat, array }: VectorNaming): RegisterType {
  const viewsOf = (letter: Letter): RegisterType => {
    const count = size / ELEMENT_SIZES[letter];
    const views = Object.entries(readings(letter, hasBfloat)).map(([name, element]) => [
      name,
      vector(element, count, array(letter, name, count)),
    ]);
    return union(part + letter, Object.fromEntries(views));
  };
  return union(whole, Object.fromEntries(letters.map((letter) => [letter, viewsOf(letter)])));
}

function doubleWord(value: number): Buffer {
  return fromInteger(BigInt(value), 8, true);
}

export function addVectorRegisters(table: RegisterTable, { length, vectors, predicates, status }: VectorState): void {
  table.feature = feature(length ? 'sve' : 'fpu');
  table.addArray(
    numbered(length ? 'z#' : 'v#', 32),
    length ? vectorType(length, SVE) : vectorType(16, NEON),
    VECTOR,
    vectors,
  );
  table.add('fpsr', statusTypes().fpsr, GENERAL, status);
  table.add('fpcr', statusTypes().fpcr, GENERAL, status?.subarray(4));
  if (!length) return;
  table.addArray([...numbered('p#', 16), 'ffr'], vector(unsignedInt(8), length / 8, 'svep'), VECTOR, predicates);
  table.add('vg', types.LONG, GENERAL, doubleWord(length / 8));
}

export function addScalarViews(table: RegisterTable, { length }: VectorState): void {
  const add = (prefix: string, type: RegisterType, groups: readonly string[]): void => {
    const size = types.sizeOfRegisterType(type);
    for (const index of range(32))
      table.addPseudo(prefix + index, type, groups, [slice(`${length ? 'z' : 'v'}${index}`, size)], {
        isShownTwice: true,
      });
  };
  for (const letter of ['q', 'd', 's', 'h', 'b'] as const) {
    add(
      letter,
      union(`__gdb_builtin_type_vn${letter}`, readings(letter, true)),
      'ds'.includes(letter) ? ['float', ...VECTOR] : VECTOR,
    );
  }
  if (length) add('v', vectorType(16, NEON_IN_SVE), VECTOR);
}

export function addMatrixRegisters(
  table: RegisterTable,
  matrix: MatrixState,
  isStreaming: boolean,
  zt0: Buffer | undefined,
): void {
  const { length, isActive, za } = matrix;
  table.feature = feature('sme');
  table.add('svg', types.LONG, GENERAL, doubleWord(length / 8));
  table.add(
    'svcr',
    flags('svcr_flags', 8, { SM: 0, ZA: 1 }),
    GENERAL,
    doubleWord((isStreaming ? 1 : 0) | (isActive ? 2 : 0)),
  );
  table.add('za', vector(vector(unsignedInt(8), length, 'sme_bv'), length, 'sme_bvv'), VECTOR, za);
  table.feature = feature('sme2');
  if (zt0) table.add('zt0', vector(unsignedInt(8), 64, 'sme2_bv'), VECTOR, zt0);
}

/** ZA holds as many tiles as an element has bytes, and they take its rows in turn. */
export function addTiles(table: RegisterTable, { length }: MatrixState): void {
  const tiles = Object.entries(ELEMENT_SIZES).flatMap(([letter, size]) =>
    range(size).map((tile) => {
      const rows = range(length / size).map((row) => slice('za', length, (row * size + tile) * length));
      return { letter, size, tile, rows, line: vector(unsignedInt(size * 8), rows.length) };
    }),
  );
  for (const { letter, size, tile, rows, line } of tiles) {
    rows.forEach((row, index) => {
      const extract = (whole: Buffer): Buffer =>
        Buffer.concat(rows.map((_, i) => whole.subarray(i * length + index * size, i * length + (index + 1) * size)));
      table.addPseudo(`za${tile}h${letter}${index}`, line, VECTOR, [row]);
      table.addPseudo(`za${tile}v${letter}${index}`, line, VECTOR, rows, { extract });
    });
  }
  for (const { letter, tile, rows, line } of tiles)
    table.addPseudo(`za${tile}${letter}`, vector(line, rows.length), VECTOR, rows);
}
