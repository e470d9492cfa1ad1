import { ET } from '../../src/elf/constants.js';
import { Bytes } from './bytes.js';
import { buildElf, type NoteSpec, type SegmentSpec } from './elf-builder.js';
import { openFiles, scratchFile } from './run.js';

/** `words` is the length of pr_reg. */
export const MACHINES = {
  i386: { machine: 3, pointerSize: 4, littleEndian: true, words: 17 },
  x86_64: { machine: 62, pointerSize: 8, littleEndian: true, words: 27 },
  aarch64: { machine: 183, pointerSize: 8, littleEndian: true, words: 34 },
  arm: { machine: 40, pointerSize: 4, littleEndian: true, words: 18 },
  ppc64: { machine: 21, pointerSize: 8, littleEndian: false, words: 48 },
  ppc64le: { machine: 21, pointerSize: 8, littleEndian: true, words: 48 },
  s390x: { machine: 22, pointerSize: 8, littleEndian: false, words: 27 },
  riscv64: { machine: 243, pointerSize: 8, littleEndian: true, words: 32 },
} as const;

export type MachineName = keyof typeof MACHINES;

export interface ThreadSpec {
  /** By index in pr_reg. The others are zero. */
  words?: Record<number, number | bigint>;
  notes?: NoteSpec[];
}

export function note(type: number, data: Buffer, owner = 'LINUX'): NoteSpec {
  return { owner, type, data };
}

/** Byte i is i + first, so that a value shows where it was read from. */
export function counting(size: number, first = 0) {
  return Buffer.from(Array.from({ length: size }, (_, index) => (first + index) & 0xff));
}

let opened = 0;

/** Opens a core with no executable. Its threads took SIGSEGV. */
export function openMachineCore(name: MachineName, threads: ThreadSpec[], segments: SegmentSpec[] = []) {
  const { words: count, ...layout } = MACHINES[name];
  const { pointerSize, littleEndian } = layout;
  const notes = threads.flatMap(({ words = {}, notes: others = [] }, index) => {
    const status = new Bytes(littleEndian)
      .u32(0, 0, 0)
      .u16(11, 0)
      .int(pointerSize, 0, 0)
      .u32(100 + index, 0, 0, 0);
    status
      .raw(Buffer.alloc(8 * pointerSize))
      .int(pointerSize, ...Array.from({ length: count }, (_, at) => words[at] ?? 0), 0);
    return [note(1, status.build(), 'CORE'), ...others];
  });
  const result = openFiles({
    core: scratchFile(`machine-${opened++}.core`, buildElf({ ...layout, type: ET.CORE, notes, segments })),
  });
  result.warnings.splice(0, Infinity, ...result.warnings.filter((text) => !text.includes('find the executable')));
  return result;
}

/** The columns of `info registers`, one space apart. */
export function squeezed(text: string) {
  return text.replace(/ +/g, ' ');
}
