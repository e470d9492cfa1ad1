import type { SourcePosition } from '../dwarf/line-table.js';
import { macroTableOf, type MacroDirective, type MacroTable } from '../dwarf/macro-table.js';
import type { Unit } from '../dwarf/unit.js';
import { expandMacros } from '../expr/macros/expand.js';
import { parseMacro, type Macro } from '../expr/macros/macro.js';
import { homeUnitOf } from '../expr/names/program-scope.js';
import { findUnitsByFileName } from '../symbols/name-lookup.js';
import type { Program } from '../symbols/program.js';
import { codeSiteAt } from '../unwind/code-site.js';
import { DebuggerError } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import { sessionState, type Debugger } from './debugger.js';
import { listPosition } from './list-position.js';
import { locationAt, type Location } from './locations.js';

/** The macros in force on one line of one unit. */
export interface MacroScope {
  readonly position: SourcePosition;
  readonly table: MacroTable;
  /** More than one if the line was compiled with each. */
  definitionsOf(name: string): MacroDirective[];
}

/** Those of `macro define`. They hide the program's. */
export const userMacros = sessionState(() => new Map<string, Macro>());

/** What the compilers' own headers turn into, and that needs no process. */
const BUILTINS: ReadonlyMap<string, string> = new Map([
  ['__builtin_offsetof', '(type, member) ((unsigned long)&((type *)0)->member)'],
  ['__builtin_expect', '(value, likely) (value)'],
  ['__extension__', ''],
  ['__null', ' 0L'],
]);

function scopeIn(unit: Unit | undefined, position: SourcePosition): MacroScope | undefined {
  const table = unit && macroTableOf(unit);
  return table && { position, table, definitionsOf: table.at(position) };
}

export function macroScopeAt(program: Program, { file, line, address }: Location): MacroScope | undefined {
  if (!file || line === undefined) return undefined;
  const running = address === undefined ? undefined : codeSiteAt(program, address).subprogram();
  if (running) return scopeIn(homeUnitOf(running), { file, line });
  const [found] = findUnitsByFileName(program, file.path);
  return found && scopeIn(found.unit, { file, line });
}

const knownScopes = new WeakMap<object, MacroScope | undefined>();

/** At the selected frame's line. With no stack, at the line that was last listed, or else at `main`. */
export function currentMacroScope(session: Debugger): MacroScope | undefined {
  const { frame, target } = session;
  if (frame) {
    const { function: running } = frame;
    const unit = running && homeUnitOf(running);
    return (
      unit && macroTableOf(unit) && memoize(knownScopes, frame, () => frame.position && scopeIn(unit, frame.position))
    );
  }
  const executable = target?.program.executable;
  const main = executable?.object?.minimalSymbols.named('main').at(0);
  const { shown } = listPosition(session);
  if (target && shown)
    return memoize(knownScopes, shown, () => macroScopeAt(target.program, { ...shown, line: shown.last }));
  return (
    target &&
    executable &&
    main &&
    macroScopeAt(target.program, locationAt(target.program, executable.runtime(main.address)))
  );
}

export function macroOf({ name, definition }: MacroDirective): Macro {
  return parseMacro(name + (definition ?? ''));
}

/** What the program's source means by a name there. */
export function findMacro(scope: MacroScope | undefined, name: string): Macro | undefined {
  if (!scope) return undefined;
  const { file, line } = scope.position;
  if (name === '__LINE__' || name === '__FILE__')
    return { name, parameters: undefined, body: JSON.stringify(name === '__LINE__' ? line : file.path) };
  const [found, other] = scope.definitionsOf(name);
  if (other) {
    throw new DebuggerError(
      `The macro \`${name}' is ambiguous: ${file.name} was included several times, with different definitions.`,
    );
  }
  return found && macroOf(found);
}

/** Replaces the macros in an expression that is about to be evaluated. */
export function withMacrosExpanded(session: Debugger, source: string): string {
  const own = userMacros(session);
  const scope = /[A-Za-z_]/.test(source.replace(/\$\w+/g, '')) ? currentMacroScope(session) : undefined;
  if (!scope && !own.size) return source;
  return expandMacros(source, (name) => {
    // The C library defines errno as a call, whereas the variable can be read.
    const macro = own.get(name) ?? (name === 'errno' ? undefined : findMacro(scope, name));
    return macro ?? (BUILTINS.has(name) ? parseMacro(name + BUILTINS.get(name)) : undefined);
  });
}
