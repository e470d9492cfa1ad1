import type { Inclusion, MacroDirective } from '../../dwarf/macro-table.js';
import { expandMacros } from '../../expr/macros/expand.js';
import { macroHead, parseMacro, type Macro } from '../../expr/macros/macro.js';
import type { Debugger } from '../../session/debugger.js';
import type { Location } from '../../session/locations.js';
import {
  currentMacroScope,
  findMacro,
  macroOf,
  macroScopeAt,
  userMacros,
  type MacroScope,
} from '../../session/macros.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import { oneLine } from '../../util/escape.js';
import { takeFlags } from '../interpreter/arguments.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { styled, type Output } from '../interpreter/output.js';

interface Place {
  readonly file: string;
  readonly line: number;
}

interface Shown {
  readonly macro: Macro;
  /** Where it is defined, then each `#include` that led there. */
  readonly places: readonly Place[];
}

const NO_MACROS =
  'There is no preprocessor macro information for that code. Build it with -g3, or with Clang -fdebug-macro.';

function shownDirective(directive: MacroDirective): Shown[] {
  const places: Place[] = [];
  let { line } = directive;
  for (let at: Inclusion | undefined = directive.inclusion; at; { line, parent: at } = at)
    places.push({ file: at.file?.path ?? '??', line });
  const macro = attempt(() => macroOf(directive));
  return macro ? [{ macro, places }] : [];
}

function printMacros(out: Output, macros: readonly Shown[]): void {
  for (const { macro, places } of macros) {
    for (const [index, { file, line }] of places.entries())
      out.line(index ? '  included at ' : 'Defined at ', styled('file', oneLine(file)), `:${line}`);
    const isOption = places[0].line === 0;
    out.line(oneLine(isOption ? `-D${macroHead(macro)}=${macro.body}` : `#define ${macroHead(macro)} ${macro.body}`));
  }
  out.data(() => ({
    macros: macros.map(({ macro, places: [place, ...includedAt] }) => ({
      ...macro,
      ...place,
      includedAt: includedAt.map(({ file, line }) => ({ file, line })),
    })),
  }));
}

function inForce(scope: MacroScope, name: string): Shown[] {
  const defined = scope.definitionsOf(name);
  const special = defined.length ? undefined : findMacro(scope, name);
  return special
    ? [{ macro: special, places: [{ file: scope.position.file.path, line: -1 }] }]
    : defined.flatMap(shownDirective);
}

function describeMacro({ session, out }: CommandContext, args: string): void {
  const { flags, rest: name } = takeFlags(args, ['-all']);
  if (!name) throw new DebuggerError("The `info macro' command must be followed by the name of a preprocessor macro.");
  const [scope, own] = [currentMacroScope(session), userMacros(session).get(name)];
  if (!scope && !own) return out.line(NO_MACROS);
  const programs = !scope
    ? []
    : flags.size
      ? scope.table.definitionsOf(name).flatMap(shownDirective)
      : inForce(scope, name);
  const users = own ? [{ macro: own, places: [{ file: '<user-defined>', line: -1 }] }] : [];
  const macros = own && !flags.size ? users : [...users, ...programs];
  printMacros(out, macros);
  if (macros.length || !scope) return;
  out.line(`The symbol \`${name}' has no definition as a C/C++ preprocessor macro`);
  out.line('at ', styled('file', oneLine(scope.position.file.path)), `:${scope.position.line}`);
}

function expand({ session, out }: CommandContext, args: string, isOnce: boolean): void {
  if (!args) throw new DebuggerError('Argument required (expression to expand).');
  const [scope, own] = [currentMacroScope(session), userMacros(session)];
  const expansion = expandMacros(args, (name) => own.get(name) ?? findMacro(scope, name), isOnce);
  out.line(`expands to: ${oneLine(expansion)}`);
  out.data(() => ({ expansion }));
}

export function macroCommands(locate: (session: Debugger, text: string) => Location[]): Command[] {
  return [
    {
      name: 'info macro',
      usage: '[-a] NAME',
      summary: 'Show the definition that a macro has on the current line, and where it came from.',
      details: '-a shows every definition in the unit. GCC records macros with -g3, and Clang with -fdebug-macro.',
      examples: ['info macro PATH_MAX'],
      run: describeMacro,
    },
    {
      name: 'info macros',
      usage: '[LOCATION]',
      summary: 'Show all macros that are defined at a place.',
      examples: ['info macros', 'info macros server.c:120'],
      completes: 'function',
      run({ session, out }, args) {
        const scope = args
          ? macroScopeAt(session.requireTarget().program, locate(session, args)[0])
          : currentMacroScope(session);
        if (!scope) return out.line(NO_MACROS);
        printMacros(
          out,
          [...scope.table.names()].sort().flatMap((name) => inForce(scope, name)),
        );
      },
    },
    {
      name: 'macro expand',
      aliases: ['macro exp'],
      usage: 'EXPRESSION',
      summary: 'Show an expression with its macros replaced.',
      examples: ['macro expand MAX(a, LIMIT)'],
      run: (context, args) => expand(context, args, false),
    },
    {
      name: 'macro expand-once',
      aliases: ['macro exp1'],
      usage: 'EXPRESSION',
      summary: 'Replace the macros of an expression, but not those that they use.',
      examples: ['macro expand-once MAX(a, LIMIT)'],
      run: (context, args) => expand(context, args, true),
    },
    {
      name: 'macro define',
      usage: 'NAME[(PARAMETERS)] [BODY]',
      summary: 'Define a macro for all expressions.',
      examples: ['macro define offsetof(t, m) ((unsigned long)&((t *)0)->m)'],
      run({ session }, args) {
        if (!args) throw new DebuggerError('usage: macro define NAME[(ARGUMENT-LIST)] [REPLACEMENT-LIST]');
        const macro = parseMacro(args);
        userMacros(session).set(macro.name, macro);
      },
    },
    {
      name: 'macro undef',
      usage: 'NAME',
      summary: 'Forget a macro that "macro define" made.',
      examples: ['macro undef offsetof'],
      run({ session }, args) {
        if (!args) throw new DebuggerError('usage: macro undef NAME');
        userMacros(session).delete(args);
      },
    },
    {
      name: 'macro list',
      usage: '',
      summary: 'List the macros that "macro define" made.',
      examples: ['macro list'],
      run({ session, out }) {
        const macros = [...userMacros(session).values()].sort((a, b) => (a.name < b.name ? -1 : 1));
        for (const macro of macros) out.line(`macro define ${macroHead(macro)} ${macro.body}`);
        out.data(() => ({ macros: macros.map((macro) => ({ ...macro })) }));
      },
    },
  ];
}
