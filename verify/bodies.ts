import type { Choices } from './choices.js';
import { declare, INT, isPlain, leavesOf, type TypeMaker } from './types.js';
import { NAMES, type Probe, type Statements, type Variable } from './variables.js';

export interface Tools {
  readonly choices: Choices;
  readonly types: TypeMaker;
  readonly statements: Statements;
  readonly isCxx: boolean;
}

/** Writes the body of one function of the chain: scopes within scopes, and in the innermost a call that never returns. */
export class Body {
  readonly lines: string[] = [];
  readonly probes: Probe[] = [];
  /** The parameters as they arrived. */
  readonly entryProbes: Probe[] = [];
  /** The number under which the line of the call is recorded. */
  readonly lineId: number;
  /** The innermost first. */
  private readonly visible: Variable[];
  private readonly closings: string[][] = [];

  /** `outer` are the variables from outside the function, the nearest first. */
  constructor(
    private readonly tools: Tools,
    parameters: readonly Variable[],
    outer: readonly Variable[],
  ) {
    const { choices, statements } = tools;
    this.lineId = statements.nextId();
    this.visible = [...parameters, ...outer];
    for (const parameter of parameters) this.entryProbes.push(this.record(parameter));
    this.lines.push('unsigned long k = entropy();', 'long result = 0;');
    for (const parameter of parameters) if (choices.oneIn(4)) this.lines.push(...statements.assign(parameter));
    this.declareSome(parameters.map(({ name }) => name));
    choices.several(0, 2, () => this.openScope());
  }

  /** Integers that have their values. */
  get sources(): string[] {
    return this.unhidden.filter(({ type, isListed }) => isListed && type.kind === 'integer').map(({ name }) => name);
  }

  private get unhidden(): Variable[] {
    return this.visible.filter((variable) => this.visible.find(({ name }) => name === variable.name) === variable);
  }

  /** Adds a local variable with a value, under a name that hides nothing. */
  temporary(type: Variable['type']): string {
    const variable = { name: this.tools.choices.fresh('t'), type, isListed: true };
    this.declare(variable);
    return variable.name;
  }

  /** Records what is in scope, and ends the function. `call` is an expression of type long. */
  finish(call: string, isTailCall: boolean): void {
    const { choices } = this.tools;
    const [own, outer] = [true, undefined].map((wanted) => this.unhidden.filter(({ isListed }) => isListed === wanted));
    for (const variable of [...own, ...choices.some(2, 5, outer)]) this.probes.push(this.record(variable));
    // These leave rows in the line table, and no code.
    const filler = choices.several(0, 2, () => choices.pick(['result += same(0);', 'if (same(0)) result++;']));
    this.lines.push(`record(${this.lineId}, __LINE__ + ${filler.length + 1});`, ...filler);
    this.lines.push(isTailCall ? `return ${call};` : `result += ${call};`);
    if (!isTailCall) this.lines.push('result += opaque(result);');
    this.lines.push(...this.closings.flatMap((closing) => (isTailCall ? closing.slice(-1) : closing)));
  }

  private record(variable: Variable): Probe {
    const { probe, lines } = this.tools.statements.record(variable);
    this.lines.push(...lines);
    return probe;
  }

  private openScope(): void {
    const { choices, statements } = this.tools;
    if (choices.oneIn(3)) {
      // A scope that has ended hides nothing.
      const ended = { name: choices.pick(NAMES), type: INT };
      this.lines.push('{', `int ${ended.name} = ${statements.value(INT)};`, `opaque(${ended.name});`, '}');
    }
    if (choices.oneIn(3)) {
      const name = choices.fresh('i');
      this.lines.push(`for (int ${name} = 0; ${name} < opaque(5); ${name}++) {`, `k = k * 31 + ${name};`);
      this.lines.push(`if (opaque(${name}) < 2) continue;`);
      this.visible.unshift({ name, type: INT, isListed: true });
    } else this.lines.push(choices.pick(['{', 'if (opaque(1)) {']));
    this.declareSome([]);
  }

  private declareSome(taken: readonly string[]): void {
    const { choices, types } = this.tools;
    const closing: string[] = [];
    this.closings.unshift(closing);
    const free = NAMES.filter((name) => !taken.includes(name));
    for (const name of choices.some(1, 3, free)) {
      const variable = { name, type: types.any(), isListed: true };
      const hidden = this.visible.find((other) => other.name === name);
      if (hidden?.isListed && !hidden.isParameter) this.recordHidden(hidden);
      this.declare(variable);
      // One that is used after the call must be kept somewhere.
      if (choices.oneIn(2)) closing.push(`result += (long)${name}${choices.pick(leavesOf(variable.type)).path};`);
      if (choices.oneIn(5)) this.declareAlias(variable);
    }
    if (choices.oneIn(6)) this.declareStatic();
    closing.push(this.closings.length > 1 ? '}' : 'return result;');
  }

  /** It hides nothing, since Clang describes it as if it were in the function's outermost scope. */
  private declareStatic(): void {
    const { choices, types, statements } = this.tools;
    const variable = { name: choices.fresh('kept'), type: types.any(isPlain), isListed: true };
    const { definition, changes } = statements.lasting(variable, choices.pick(['static ', 'static __thread ']));
    this.lines.push(definition, ...changes);
    this.visible.unshift(variable);
  }

  private recordHidden(variable: Variable): void {
    const deeper = this.probes.map((probe) =>
      probe.variable.name === variable.name ? { ...probe, hiddenBy: (probe.hiddenBy ?? 0) + 1 } : probe,
    );
    this.probes.splice(0, Infinity, ...deeper, { ...this.record(variable), hiddenBy: 1 });
  }

  private declare(variable: Variable): void {
    const { choices, statements } = this.tools;
    const { name, type } = variable;
    const sources = this.sources.filter((source) => source !== name);
    if (type.kind === 'array' || type.kind === 'record') {
      this.lines.push(`${declare(type, name)};`, ...statements.assign(variable, sources));
    } else {
      this.lines.push(`${declare(type, name)} = ${statements.value(type, sources)};`);
      if (choices.oneIn(4)) this.lines.push(`opaque((long)${name});`, ...statements.assign(variable, sources));
    }
    if (choices.oneIn(4)) this.lines.push(`escape(&${name});`);
    this.visible.unshift(variable);
  }

  /** A pointer or a reference, which an optimiser may leave as no more than a note of what it points at. */
  private declareAlias({ name: target, type }: Variable): void {
    const { choices, isCxx } = this.tools;
    const [name, isReference] = [choices.fresh('p'), isCxx && choices.oneIn(2)];
    this.lines.push(isReference ? `auto &${name} = ${target};` : `__typeof__(${target}) *${name} = &${target};`);
    this.visible.unshift({ name: isReference ? name : `(*${name})`, type });
  }
}
