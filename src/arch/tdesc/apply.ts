import type { Note } from '../../elf/notes.js';
import { cString } from '../../io/bytes.js';
import { attempt, FormatError, type Warn } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import { RegisterTable } from '../register-table.js';
import { holdsVector, sizeOfRegisterType } from '../register-types.js';
import type { RegisterInfo } from '../registers.js';
import { parseDescription, type DescribedRegister } from './parse.js';

const NT_GDB_TDESC = 0xff000000;

type Description = ReadonlyMap<string, DescribedRegister>;

const notes = new WeakMap<readonly Note[], Note | undefined>();
const descriptions = new WeakMap<Note, Description | undefined>();

export function descriptionNote(processNotes: readonly Note[]): Note | undefined {
  return memoize(notes, processNotes, () =>
    processNotes.findLast(({ owner, type }) => owner === 'GDB' && type === NT_GDB_TDESC),
  );
}

function readDescription(xml: string, general: RegisterTable): Description {
  const pc = general.find('pc');
  const description = new Map(parseDescription(xml, pc?.size ?? 8).map((register) => [register.name, register]));
  for (const { name, size, slices } of general.all) {
    const described = description.get(name);
    if (described ? sizeOfRegisterType(described.type) !== size : name === pc?.name && !slices) {
      throw new FormatError('NT_GDB_TDESC', `it does not describe this machine's register "${name}"`);
    }
  }
  return description;
}

/** As GDB groups a register that it knows only from a description. */
function groupsOf({ type, group }: DescribedRegister): string[] {
  const byType = holdsVector(type) ? 'vector' : type.kind === 'float' ? 'float' : 'general';
  return [...new Set([byType, group ?? byType, 'all'])];
}

function redefine(description: Description, known: RegisterTable, general: RegisterTable): RegisterTable {
  const table = new RegisterTable(known.aliases);
  const put = (described: DescribedRegister, ours: RegisterInfo | undefined): void => {
    const { name, type, feature } = described;
    const size = sizeOfRegisterType(type);
    const bytes = ours?.size === size ? known.raw(name) : undefined;
    table.put({ ...ours, name, size, type, feature, groups: ours?.groups ?? groupsOf(described) }, bytes);
  };
  const pseudo = known.all.filter(({ slices }) => slices);
  for (const ours of known.all.filter(({ slices }) => !slices)) {
    const described = description.get(ours.name);
    if (described) put(described, ours);
    else if (general.find(ours.name)) table.put(ours, known.raw(ours.name));
  }
  for (const described of description.values()) {
    if (known.find(described.name)?.name !== described.name) put(described, undefined);
  }
  for (const ours of pseudo) {
    const isIntact = ours.slices?.every(({ register }) => table.find(register)?.size === known.find(register)?.size);
    if (isIntact) table.put(ours);
  }
  return table;
}

/**
 * Lets a target description choose the registers and their types. Their values still come from the notes, by name.
 * A damaged description is reported once, and the result is undefined.
 */
export function describedRegisters(
  note: Note,
  known: RegisterTable,
  general: RegisterTable,
  warn: Warn,
): { table: RegisterTable; xml: string } | undefined {
  const xml = cString(note.data);
  const ignore: Warn = (problem) => warn(`the core's target description is damaged and is ignored: ${problem}`);
  const description = memoize(descriptions, note, () => attempt(() => readDescription(xml, general), ignore));
  return description && { table: redefine(description, known, general), xml };
}
