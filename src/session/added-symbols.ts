import { resolve } from 'node:path';
import { ET } from '../elf/constants.js';
import { DebuggerError, FormatError } from '../util/errors.js';
import { contains } from '../util/sorted.js';
import { Module } from '../symbols/module.js';
import { ObjectFile } from '../symbols/object-file.js';
import type { Debugger } from './debugger.js';

export interface Placement {
  /** Added to every address. */
  readonly offset?: bigint;
  /** Where sections are in memory, by name. A linked file moves as a whole, so one section places all of it. */
  readonly sections: ReadonlyMap<string, bigint>;
}

/** Adds the symbols of a file that the dump does not lead to, such as code that was loaded by hand. */
export function addSymbolFile(session: Debugger, path: string, { offset = 0n, sections }: Placement): void {
  const { program } = session.requireTarget();
  const elf = session.environment.openElf(path);
  const object = new ObjectFile(elf, session.environment, ({ name }) => sections.get(name));
  if (object.arch.name !== program.arch.name)
    throw new FormatError(path, `it is for ${object.arch.name}, not ${program.arch.name}`);
  const shifts = [...sections].map(([name, address]) => {
    const section = elf.section(name);
    if (!section) throw new FormatError(path, `it has no section ${name}`);
    return address - section.address;
  });
  if (new Set(shifts).size > 1) throw new FormatError(path, 'it is linked, so its sections cannot be moved apart');
  const bias = elf.header.type === ET.REL && shifts.length ? 0n : (shifts.at(0) ?? offset);
  const ranges = object.ranges.map(({ start, end }) => ({ start: start + bias, end: end + bias }));
  program.add(
    new Module({ kind: 'added', name: path, bias, ranges, pointerSize: program.arch.pointerSize, open: () => object }),
  );
  session.resetStacks();
}

/** Removes an added file, given its path or an address in it. */
export function removeSymbolFile(session: Debugger, which: string | bigint): void {
  const { program } = session.requireTarget();
  const matches = ({ name, ranges }: Module): boolean =>
    typeof which === 'string' ? resolve(name) === resolve(which) : ranges.some((range) => contains(range, which));
  const module = program.modules.find((candidate) => candidate.kind === 'added' && matches(candidate));
  if (!module) throw new DebuggerError('No symbol file found');
  program.remove(module);
  session.resetStacks();
}
