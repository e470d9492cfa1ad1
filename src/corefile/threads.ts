import type { Architecture } from '../arch/architecture.js';
import type { RegisterFile } from '../arch/registers.js';
import { isCoreNote, type Note } from '../elf/notes.js';
import { Cursor } from '../io/cursor.js';
import type { Warn } from '../util/errors.js';
import { lazy } from '../util/lazy.js';

const NT_PRSTATUS = 1;
const NT_SIGINFO = 0x53494749;

/** A thread of a process, or a CPU of a kernel. */
export interface DumpedThread {
  /** pr_pid: the thread's ID, or the task that a CPU was running. */
  readonly id: number;
  /** pr_cursig. Linux gives every thread the signal that ended the process. */
  readonly signal: number;
  /** pr_sighold, with signal 1 in the lowest bit. GDB's gcore leaves it 0. */
  readonly blockedSignals: bigint;
  readonly siginfo: Buffer | undefined;
  registers(): RegisterFile;
}

/** In struct elf_prstatus only the width of a long moves these. */
function statusLayout(pointerSize: number): { signal: number; blocked: number; id: number; registers: number } {
  return pointerSize === 8
    ? { signal: 12, blocked: 24, id: 32, registers: 112 }
    : { signal: 12, blocked: 20, id: 24, registers: 72 };
}

/** Each NT_PRSTATUS starts a thread, and the notes after it belong to that thread. */
export function readThreads(
  processNotes: readonly Note[],
  arch: Architecture,
  auxv: ReadonlyMap<number, bigint>,
  warn: Warn,
): DumpedThread[] {
  const groups: { status: Buffer; notes: Note[] }[] = [];
  for (const note of processNotes) {
    if (isCoreNote(note, NT_PRSTATUS)) groups.push({ status: note.data, notes: [] });
    else groups.at(-1)?.notes.push(note);
  }
  const layout = statusLayout(arch.pointerSize);
  const whole = groups.filter(({ status }) => status.length >= layout.registers);
  if (whole.length < groups.length) warn(`${groups.length - whole.length} damaged thread status notes are ignored`);
  return whole.map(({ status, notes }) => {
    const at = (offset: number): Cursor => new Cursor(status, arch.littleEndian, 'NT_PRSTATUS', offset);
    const general = status.subarray(layout.registers);
    return {
      id: at(layout.id).u32(),
      signal: at(layout.signal).u16(),
      blockedSignals: at(layout.blocked).unsigned(arch.pointerSize),
      siginfo: notes.find((note) => isCoreNote(note, NT_SIGINFO))?.data,
      registers: lazy(() => arch.readRegisters({ general, notes, processNotes, auxv, warn })),
    };
  });
}
