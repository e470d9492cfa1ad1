import { lazy } from '../util/lazy.js';
import type { ThreadNotes } from './architecture.js';
import { RegisterTable } from './register-table.js';
import type { RegisterFile } from './registers.js';
import { slotBytes, type Slots } from './slots.js';
import { describedRegisters, descriptionNote } from './tdesc/apply.js';

export type GeneralValues = (name: string) => Buffer | undefined;

/** How one architecture's registers are read from a thread's notes. */
export interface RegisterLayout {
  /** The pr_reg field of NT_PRSTATUS. */
  readonly general: Slots;
  readonly aliases: Readonly<Record<string, string>>;
  /** The types of the notes that hold for the whole life of the thread, and so for a signal's saved context too. */
  readonly lastingNotes: readonly number[];
  /** Adds the registers that a backtrace needs. */
  addGeneral(table: RegisterTable, value: GeneralValues): void;
  /** Adds the rest, and the pseudo-registers. */
  addOthers(table: RegisterTable, thread: ThreadNotes, value: GeneralValues): void;
  /** Whether these notes say more about the thread than a target description for the whole process can. */
  overridesDescription?(thread: ThreadNotes): boolean;
}

/** Makes an architecture's `readRegisters`. The full table is built only if a question goes beyond the general ones. */
export function registerReader(layout: RegisterLayout): (thread: ThreadNotes) => RegisterFile {
  const aliases = new Map(Object.entries(layout.aliases));
  const open = (thread: ThreadNotes, value: GeneralValues): RegisterFile => {
    const generalTable = (): RegisterTable => {
      const table = new RegisterTable(aliases);
      layout.addGeneral(table, value);
      return table;
    };
    const general = lazy(generalTable);
    const note = lazy(() => (layout.overridesDescription?.(thread) ? undefined : descriptionNote(thread.processNotes)));
    const full = lazy((): { table: RegisterTable; xml?: string } => {
      const table = generalTable();
      layout.addOthers(table, thread, value);
      const description = note();
      return (description && describedRegisters(description, table, general(), thread.warn)) ?? { table };
    });
    return {
      get all() {
        return full().table.all;
      },
      find: (name) => (note() ? undefined : general().find(name)) ?? full().table.find(name),
      fromStatus: value,
      general: (name) => general().find(name),
      raw: (name) => (general().find(name) ? general() : full().table).raw(name),
      description: () => full().xml,
      inContext(context, unchanged) {
        const lasting = thread.notes.filter(({ type }) => layout.lastingNotes.includes(type));
        return open(
          { ...thread, notes: [...context.notes(thread.notes), ...lasting] },
          (name) => context.general(name) ?? (unchanged.has(name) ? value(name) : undefined),
        );
      },
    };
  };
  return (thread) => open(thread, (name) => slotBytes(layout.general, thread.general, name));
}
