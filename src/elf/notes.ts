import { alignUp, cString } from '../io/bytes.js';
import { Cursor } from '../io/cursor.js';
import type { Warn } from '../util/errors.js';
import { NT_GNU_BUILD_ID } from './constants.js';

export interface Note {
  readonly owner: string;
  readonly type: number;
  readonly data: Buffer;
}

const NOTE_HEADER_SIZE = 12;

/** The notes up to the first damaged one, which is reported to `onDamage`. */
export function parseNotes(bytes: Buffer, littleEndian: boolean, alignment: number, onDamage?: Warn): Note[] {
  const padding = alignment === 8 ? 8 : 4;
  const cursor = new Cursor(bytes, littleEndian, 'notes');
  const notes: Note[] = [];
  while (cursor.remaining >= NOTE_HEADER_SIZE) {
    const [nameSize, dataSize, type] = [cursor.u32(), cursor.u32(), cursor.u32()];
    const nameAt = cursor.position;
    const dataAt = alignUp(nameAt + nameSize, padding);
    if (dataAt + dataSize > bytes.length) {
      onDamage?.(`note ${notes.length + 1} is cut short or damaged; it and any later notes are ignored`);
      break;
    }
    // Kernel dumps pad their note area with zeros.
    if (nameSize || dataSize || type) {
      const owner = cString(bytes.subarray(nameAt, nameAt + nameSize));
      notes.push({ owner, type, data: bytes.subarray(dataAt, dataAt + dataSize) });
    }
    cursor.position = alignUp(dataAt + dataSize, padding);
  }
  return notes;
}

/** In lower-case hexadecimal. */
export function buildIdOf(notes: readonly Note[]): string | undefined {
  const note = notes.find(({ owner, type, data }) => owner === 'GNU' && type === NT_GNU_BUILD_ID && data.length > 0);
  return note?.data.toString('hex');
}

/** Linux gives a core's notes either of two owners, and other writers of cores do not keep to its choice. */
export function isCoreNote(note: Note, type: number): boolean {
  return note.type === type && (note.owner === 'CORE' || note.owner === 'LINUX');
}
