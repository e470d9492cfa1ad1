import type { Note } from '../../elf/notes.js';
import type { Memory } from '../../io/memory.js';
import { linuxNote, notePayload } from '../notes.js';
import { FXSAVE_SIZE, NT_X86_XSTATE, XCR0_OFFSET } from './xsave.js';

const FP_XSTATE_MAGIC1 = 0x46505853;
const MAX_XSAVE_SIZE = 2 ** 16;

/** The FXSAVE or XSAVE area of a signal frame, as a note. `legacyType` is the note that holds a plain FXSAVE image. */
export function savedFloatState(address: bigint, memory: Memory, legacyType: number, current: readonly Note[]): Note {
  const legacy = memory.read(address, FXSAVE_SIZE);
  const size = legacy.readUInt32LE(XCR0_OFFSET + 16);
  const isExtended =
    legacy.readUInt32LE(XCR0_OFFSET) === FP_XSTATE_MAGIC1 && size > FXSAVE_SIZE && size <= MAX_XSAVE_SIZE;
  if (!isExtended) return linuxNote(legacyType, legacy);
  // The offsets are those of the thread's own note. The frame leaves out the last components if they were never used,
  // and then its XSTATE_BV says that they are in their initial state.
  const own = notePayload(current, NT_X86_XSTATE);
  const area = Buffer.alloc(Math.max(size, own?.length ?? 0));
  memory.read(address, size).copy(area);
  if (own && own.length >= size) own.copy(area, XCR0_OFFSET, XCR0_OFFSET, XCR0_OFFSET + 8);
  else legacy.copy(area, XCR0_OFFSET, XCR0_OFFSET + 8, XCR0_OFFSET + 16);
  return linuxNote(NT_X86_XSTATE, area);
}
