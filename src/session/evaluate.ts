import { defaultArchitecture, partialRegisters } from '../arch/index.js';
import { STANDARD_FUNCTIONS, type ConvenienceFunction } from '../expr/convenience.js';
import { integerOf } from '../expr/conversions.js';
import { Evaluator } from '../expr/evaluator.js';
import { C_GRAMMAR, type Grammar } from '../expr/grammar.js';
import { ValueStore } from '../expr/history.js';
import { Scope } from '../expr/scope.js';
import type { Expression } from '../expr/tree.js';
import { memoize } from '../util/lazy.js';
import { DebuggerError } from '../util/errors.js';
import { EmptyMemory } from '../io/memory.js';
import { Program } from '../symbols/program.js';
import { builtinTypes } from '../types/builtin-types.js';
import type { Type } from '../types/type.js';
import { registerValue } from '../unwind/register-value.js';
import type { PrintOptions } from '../values/print-options.js';
import { Value, type AddressSpace } from '../values/value.js';
import { sessionState, type Debugger } from './debugger.js';
import { kernelFunctions } from '../kernel/kernel-functions.js';
import { inputRadix, inRadix } from './input-radix.js';
import { withMacrosExpanded } from './macros.js';
import { currentLanguage, printOptions, printSettings } from './print-settings.js';
import { siginfoValue } from '../process/siginfo.js';
import { requireKernel } from './require-kernel.js';

/** The release whose behaviour is followed. Scripts ask, to choose among its features. */
const GDB_VERSION = { major: 18, minor: 1 };

const MAX_KEPT_TREES = 1000;

/** The value history and the convenience variables. */
export const valueStore = sessionState(() => new ValueStore());

/** The convenience functions that commands and scripts have added, by name. They hide built-in ones. */
export const addedFunctions = sessionState(() => new Map<string, ConvenienceFunction>());

/** The functions that an expression can call as `$name(...)`. */
export function convenienceFunctions(session: Debugger): readonly ConvenienceFunction[] {
  const selection = { thread: session.thread, requireKernel: () => requireKernel(session) };
  const added = addedFunctions(session);
  const builtIn = [...STANDARD_FUNCTIONS, ...kernelFunctions(selection)];
  return [...added.values(), ...builtIn.filter(({ name }) => !added.has(name))];
}

/** With no file open, there is still arithmetic. */
export function spaceOf(session: Debugger): AddressSpace {
  const arch = session.target ? undefined : defaultArchitecture();
  return arch ? { program: new Program(arch), memory: new EmptyMemory(arch) } : session.requireTarget();
}

/** The variables that the debugger sets, by name without the `$`. */
export function providedVariables(session: Debugger): Map<string, () => Value | undefined> {
  const space = spaceOf(session);
  const integer = (value: number | undefined): Value | undefined =>
    value === undefined ? undefined : Value.ofInteger(space, builtinTypes(space.program.arch).int, BigInt(value));
  return new Map([
    ['_exitsignal', () => integer(session.target?.core?.threads.at(0)?.signal || undefined)],
    ['_gdb_major', () => integer(GDB_VERSION.major)],
    ['_gdb_minor', () => integer(GDB_VERSION.minor)],
    ['_gthread', () => integer(session.thread?.number ?? 0)],
    ['_inferior', () => integer(1)],
    ['_inferior_thread_count', () => integer(session.target?.threads.length ?? 0)],
    ['_siginfo', () => session.thread && siginfoValue(session.thread)],
    ['_thread', () => integer(session.thread?.number ?? 0)],
  ]);
}

/** Undefined if the name is not a register's. */
function register(session: Debugger, name: string): Value | undefined {
  const { frame } = session;
  if (frame) return registerValue(frame, name);
  const { arch } = spaceOf(session).program;
  if (arch.isSupported && partialRegisters(arch, {}).find(name)) throw new DebuggerError('No registers.');
  return undefined;
}

/** A script's printer says how a container is shown. Ours also know what `v[i]`, `*p` and `size()` mean, so they go first. */
function withScriptsLast(options: PrintOptions): PrintOptions {
  if (!options.printers.some(({ knowsAnyType }) => knowsAnyType)) return options;
  return {
    ...options,
    printers: options.printers.toSorted((a, b) => Number(!b.knowsAnyType) - Number(!a.knowsAnyType)),
  };
}

/** What `ptype` and `whatis` are asked about. */
export interface TypeAnswer {
  readonly type: Type;
  /** The text was the name of a type, not an expression. */
  readonly isTypeName: boolean;
}

/** Reads expressions in the selected frame. */
export class Expressions {
  readonly scope: Scope;
  private readonly evaluator: Evaluator;
  private readonly grammar: Grammar;
  private readonly trees = new Map<string, Expression>();
  /** The input radix is for what was typed, not for the numbers in macros. */
  private readonly prepared: (source: string) => string;

  constructor(session: Debugger) {
    const { frame, thread, environment } = session;
    this.prepared = (source) => withMacrosExpanded(session, inRadix(source, inputRadix(session).radix));
    this.grammar = currentLanguage(session).grammar ?? C_GRAMMAR;
    this.scope = new Scope({ space: spaceOf(session), frame, thread });
    this.evaluator = new Evaluator({
      scope: this.scope,
      options: withScriptsLast(printOptions(session)),
      store: valueStore(session),
      functions: convenienceFunctions(session),
      provided: (name) => providedVariables(session).get(name)?.() ?? register(session, name),
      warn: environment.warn,
    });
  }

  value(source: string): Value {
    if (this.trees.size >= MAX_KEPT_TREES) this.trees.clear();
    const tree = memoize(this.trees, this.prepared(source), (text) => this.grammar.expression(text, this.scope));
    return this.evaluator.evaluate(tree);
  }

  /** Of expressions with commas between them. */
  values(source: string): Value[] {
    return this.grammar.list(this.prepared(source), this.scope).map((node) => this.evaluator.evaluate(node));
  }

  /** Of an expression, which is not evaluated, or of a type's name. */
  type(source: string): TypeAnswer {
    const node = this.grammar.typeOrExpression(this.prepared(source), this.scope);
    return { type: this.evaluator.typeOf(node), isTypeName: node.kind === 'type' };
  }
}

const latest = sessionState((): { kept?: { inputs: readonly unknown[]; expressions: Expressions } } => ({}));

/** A script's loop evaluates a few expressions over and over, so what was parsed and looked up is kept while it holds. */
function currentExpressions(session: Debugger): Expressions {
  const { frame, thread, target } = session;
  const inputs = [
    frame,
    thread,
    target?.program.modules,
    printSettings(session).options,
    ...addedFunctions(session).values(),
  ];
  const state = latest(session);
  const { kept } = state;
  if (kept?.inputs.length === inputs.length && kept.inputs.every((input, at) => input === inputs[at]))
    return kept.expressions;
  return (state.kept = { inputs, expressions: new Expressions(session) }).expressions;
}

export function evaluate(session: Debugger, source: string): Value {
  return currentExpressions(session).value(source);
}

/** A number or an address. */
export function evaluateInteger(session: Debugger, source: string): bigint {
  return integerOf(evaluate(session, source));
}
