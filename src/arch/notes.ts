import { isCoreNote, type Note } from '../elf/notes.js';

export const NT_FPREGSET = 2;

/** The payload of a register note. Linux's own types are numbered apart for each owner, so others' are passed over. */
export function notePayload(notes: readonly Note[], type: number): Buffer | undefined {
  return notes.find((note) => isCoreNote(note, type))?.data;
}

export function linuxNote(type: number, data: Buffer): Note {
  return { owner: 'LINUX', type, data };
}
