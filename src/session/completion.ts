import { TAG } from '../dwarf/constants.js';
import { attempt } from '../util/errors.js';
import { completeNames } from '../symbols/name-lookup.js';
import type { Program } from '../symbols/program.js';
import { declaredIn } from '../types/class-details.js';
import { asStruct, forEachSubobject } from '../types/members.js';
import { bare } from '../types/type.js';
import { localsOf, parametersOf } from '../unwind/variables.js';
import type { Debugger } from './debugger.js';
import { convenienceFunctions, Expressions, providedVariables, valueStore } from './evaluate.js';

/** Some more than are shown, so that a list that is too long is known to be. */
const NAME_LIMIT = 1000;

/** The members of what an expression is, or points or refers to. It is not evaluated. */
export function memberNames(session: Debugger, source: string): string[] {
  const names: string[] = [];
  attempt(() => {
    let type = bare(new Expressions(session).type(source).type);
    if (type.kind === 'reference') type = bare(type.target);
    const struct = asStruct(type.kind === 'pointer' ? type.target : type.kind === 'array' ? type.element : type);
    if (!struct) return;
    forEachSubobject(struct, (part) => {
      const methods = declaredIn(part, TAG.subprogram).map(({ die }) => die);
      for (const { name } of [...part.fields, ...methods])
        if (name && /^\w+$/.test(name) && !name.startsWith('_vptr')) names.push(name);
      return false;
    });
  });
  return names;
}

/** Registers, convenience variables and functions, each with its `$`. */
export function dollarNames(session: Debugger): string[] {
  const registers = session.thread?.registers;
  return [
    ...(registers?.all.map(({ name }) => name) ?? []),
    ...['pc', 'sp', 'fp'].filter((name) => registers?.find(name)),
    ...valueStore(session).variables.keys(),
    ...providedVariables(session).keys(),
    ...convenienceFunctions(session).map(({ name }) => name),
  ].map((name) => `$${name}`);
}

/** What the selected frame adds to the global names: its variables, and the members of `this`. */
export function localNames(session: Debugger): string[] {
  const { frame } = session;
  const names = frame ? [...parametersOf(frame), ...localsOf(frame)].flatMap(({ die }) => die.name ?? []) : [];
  return names.includes('this') ? [...names, ...memberNames(session, 'this')] : names;
}

function elfNames(program: Program, prefix: string): string[] {
  const names: string[] = [];
  for (const { object, options } of program.modules) {
    if (object?.dwarf) continue;
    const runtimeNames = (): string[] => Array.from(options.runtimeSymbols?.all() ?? [], ({ name }) => name);
    for (const name of object?.minimalSymbols.namesStartingWith(prefix) ?? runtimeNames()) {
      if (name.startsWith(prefix) && /^(?!_Z)\w+$/.test(name) && names.push(name) >= NAME_LIMIT) return names;
    }
  }
  return names;
}

/** Global names, from the debug information and, for files that have none, from their ELF symbols. */
export function globalNames({ target }: Debugger, prefix: string): string[] {
  return target ? [...completeNames(target.program, prefix, NAME_LIMIT), ...elfNames(target.program, prefix)] : [];
}
