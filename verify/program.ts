import { Body, type Tools } from './bodies.js';
import type { Choices } from './choices.js';
import { declare, isPlain, leavesOf, membersOf, TypeMaker, type RecordType, type Type } from './types.js';
import { NAMES, Statements, type Probe, type Variable } from './variables.js';

/** One function of the chain that leads to the crash. */
export interface Link {
  /** Without scopes or template arguments. */
  readonly name: string;
  readonly file: string;
  readonly lineId: number;
  /** If so, it may leave no frame. */
  readonly isTailCall: boolean;
  readonly probes: readonly Probe[];
  readonly entryProbes: readonly Probe[];
}

export interface Program {
  readonly isCxx: boolean;
  readonly files: ReadonlyMap<string, string>;
  /** The files to compile. The first has `main`. */
  readonly units: readonly string[];
  /** The innermost first. */
  readonly chain: readonly Link[];
  /** The main thread's thread-local variables, if another thread crashes. */
  readonly mainThreadProbes: readonly Probe[];
}

interface Unit {
  readonly file: string;
  readonly lines: string[];
  /** What its functions see at file scope. */
  readonly variables: Variable[];
  readonly changes: string[];
}

/** How a function is called. `call` may add to the caller's body. */
interface Callee {
  readonly unit: Unit;
  /** Whether another unit can call it. */
  readonly isExternal: boolean;
  call(body: Body): string;
}

type Style = 'external' | 'static' | 'inline' | 'header' | 'namespace' | 'template' | 'method' | 'virtual';
const C_STYLES: readonly Style[] = ['external', 'external', 'static', 'inline', 'inline', 'header'];
const CXX_STYLES: readonly Style[] = [...C_STYLES, 'namespace', 'template', 'method', 'method', 'virtual'];
const INLINE = 'static inline __attribute__((always_inline))';

const RUNTIME = [
  'extern int *volatile nowhere;',
  'unsigned long entropy(void);',
  'long opaque(long);',
  'void escape(const volatile void *);',
  'void record(int, __int128);',
  'void run_in_thread(void *(*)(void *));',
];

class Generator {
  private readonly tools: Tools;
  private readonly files = new Map<string, string>();
  private readonly prototypes: string[] = [];
  private readonly units: Unit[];
  private readonly chain: Link[] = [];
  private readonly threadLocals: Variable[] = [];

  constructor(private readonly choices: Choices) {
    const isCxx = choices.oneIn(2);
    this.tools = { choices, isCxx, types: new TypeMaker(choices, isCxx), statements: new Statements(choices) };
    this.units = choices.several(1, 3, (index) => this.unit(`unit${index}.${isCxx ? 'cc' : 'c'}`, index === 0));
  }

  /** With `mayRepeat`, several units may define a global, and the linkers decide which one each of them uses. */
  generate(mayRepeat: boolean): Program {
    const { choices, units, tools } = this;
    choices.several(1, 3, () => this.addGlobal(mayRepeat));
    let callee: Callee | undefined;
    for (let left = 3 + choices.below(4); left > 0; left--) callee = this.addFunction(callee, left === 1);
    const mainThreadProbes = this.addMain(callee);
    const runtime = tools.isCxx ? ['extern "C" {', ...RUNTIME, '}'] : ['typedef _Bool bool;', ...RUNTIME];
    const same = [`${INLINE} long same(long value) {`, 'return value;', '}'];
    const header = [...runtime, 'typedef void *address;', ...same, ...tools.types.definitions, ...this.prototypes];
    this.files.set('common.h', `${header.join('\n')}\n`);
    for (const { file, lines } of units) this.files.set(file, `${['#include "common.h"', ...lines].join('\n')}\n`);
    const { files, chain } = this;
    return { isCxx: tools.isCxx, files, units: units.map(({ file }) => file), chain, mainThreadProbes };
  }

  private unit(file: string, isFirst: boolean): Unit {
    const { choices, types, statements } = this.tools;
    const unit: Unit = { file, lines: [], variables: [], changes: [] };
    for (const name of choices.some(1, 3, NAMES)) {
      const variable = { name, type: types.any() };
      const isThreadLocal = isPlain(variable.type) && choices.oneIn(3);
      const { definition, changes } = statements.lasting(variable, isThreadLocal ? 'static __thread ' : 'static ');
      unit.lines.push(definition);
      unit.changes.push(...changes);
      unit.variables.push(variable);
      if (isThreadLocal && isFirst) this.threadLocals.push(variable);
    }
    return unit;
  }

  private addGlobal(mayRepeat: boolean): void {
    const { choices, types, statements } = this.tools;
    const variable = { name: choices.fresh('global'), type: types.any() };
    const storage = isPlain(variable.type) && choices.oneIn(3) ? '__thread ' : '';
    this.prototypes.push(`extern ${storage}${declare(variable.type, variable.name)};`);
    for (const unit of choices.some(1, mayRepeat ? 2 : 1, this.units)) {
      const { definition, changes } = statements.lasting(variable, storage, false);
      unit.lines.push(definition);
      unit.changes.push(...changes);
    }
    // A debugger knows of an extern declaration only if the unit uses it, which recording does.
    for (const unit of this.units) unit.variables.push(variable);
    if (storage) this.threadLocals.push(variable);
  }

  private parameters(): Variable[] {
    const { choices, types } = this.tools;
    const isPassable = (type: Type): boolean => type.kind !== 'array' && isPlain(type) && leavesOf(type).length < 6;
    return choices
      .some(0, 4, NAMES)
      .map((name) => ({ name, type: choices.oneIn(3) ? types.any(isPassable) : types.scalar() }))
      .map((variable) => ({ ...variable, isParameter: true, isListed: true }));
  }

  private argumentsFor(parameters: readonly Variable[], body: Body): string {
    const { choices, statements } = this.tools;
    const argumentFor = ({ type }: Variable): string =>
      type.kind === 'array' || type.kind === 'record' || choices.oneIn(3)
        ? body.temporary(type)
        : statements.value(type, body.sources);
    return parameters.map(argumentFor).join(', ');
  }

  /** Adds the caller of `callee`, or else the function that crashes. */
  private addFunction(callee: Callee | undefined, isOutermost: boolean): Callee {
    const { choices, tools } = this;
    const unit = callee && !callee.isExternal ? callee.unit : choices.pick(this.units);
    const style = isOutermost ? 'external' : choices.pick(tools.isCxx ? CXX_STYLES : C_STYLES);
    const [name, parameters] = [choices.fresh('f'), this.parameters()];
    const list = parameters.map((each) => declare(each.type, each.name)).join(', ') || 'void';
    const file = style === 'header' ? `${name}.h` : unit.file;
    const bodyWith = (nearer: readonly Variable[]): string[] => {
      const body = new Body(tools, parameters, [...nearer, ...unit.variables]);
      const isTailCall = callee !== undefined && choices.oneIn(5);
      body.finish(callee?.call(body) ?? '*nowhere', isTailCall);
      this.chain.push({
        name,
        file,
        lineId: body.lineId,
        isTailCall,
        probes: body.probes,
        entryProbes: body.entryProbes,
      });
      return [...body.lines, '}'];
    };
    const calling = (target: (body: Body) => string): Callee => ({
      unit,
      isExternal: style === 'external',
      call: (body) => `${target(body)}(${this.argumentsFor(parameters, body)})`,
    });
    const apart = choices.oneIn(2) ? '__attribute__((noinline)) ' : '';
    const head = `long ${name}(${list})`;
    if (style === 'method' || style === 'virtual') return calling(this.addClass(unit, name, head, style, bodyWith));
    if (style === 'namespace') return calling(this.addNamespace(unit, name, apart + head, bodyWith));
    if (style === 'template') {
      const argument = `${tools.types.scalar().spelling}, ${choices.below(9) - 4}`;
      unit.lines.push(`template <class T, int N> ${apart}${head} {`, ...bodyWith([]));
      return calling(() => `${name}<${argument}>`);
    }
    if (style === 'external') this.prototypes.push(`${head};`);
    const prefix = style === 'external' ? apart : style === 'static' ? `static ${apart}` : `${INLINE} `;
    const lines = [`${prefix}${head} {`, ...bodyWith([])];
    if (style === 'header') this.files.set(file, `${lines.join('\n')}\n`);
    unit.lines.push(...(style === 'header' ? [`#include "${file}"`] : lines));
    return calling(() => name);
  }

  private addNamespace(
    unit: Unit,
    name: string,
    head: string,
    bodyWith: (nearer: Variable[]) => string[],
  ): () => string {
    const { choices, types, statements } = this.tools;
    const spaces = choices.several(1, 2, () => choices.fresh('ns'));
    const variables: Variable[] = [];
    spaces.forEach((space, depth) => {
      unit.lines.push(`namespace ${space} {`);
      for (const own of choices.some(1, 2, NAMES)) {
        const qualified = { name: [...spaces.slice(0, depth + 1), own].join('::'), type: types.any() };
        const { definition, changes } = statements.lasting(qualified, choices.pick(['', 'static ']));
        unit.lines.push(definition);
        unit.changes.push(...changes);
        variables.unshift({ ...qualified, name: own }, qualified);
      }
    });
    const atFileScope = unit.variables.map((each) => ({ ...each, name: `::${each.name}` }));
    unit.lines.push(`${head} {`, ...bodyWith([...variables, ...atFileScope]), '}'.repeat(spaces.length));
    return () => [...spaces, name].join('::');
  }

  /** Gives what a caller writes before the arguments. */
  private addClass(
    unit: Unit,
    name: string,
    head: string,
    style: Style,
    bodyWith: (nearer: Variable[]) => string[],
  ): (body: Body) => string {
    const { choices, types, statements } = this.tools;
    const [spelling, face, bases] = [choices.fresh('C'), choices.fresh('I'), types.bases(0)];
    const [shared, ...members] = choices.some(2, 4, NAMES).map((own) => ({ name: own, type: types.any() }));
    const type: RecordType = { kind: 'record', spelling, members, bases, isPlain: false };
    const parents = [...bases.map((base) => base.spelling), ...(style === 'virtual' ? [face] : [])].join(', ');
    if (style === 'virtual') unit.lines.push(`struct ${face} { virtual ${head} { return 0; } };`);
    const qualified = { ...shared, name: `${spelling}::${shared.name}` };
    unit.lines.push(`struct ${spelling} ${parents && `: ${parents} `}{`, types.body(members));
    unit.lines.push(`static ${declare(shared.type, shared.name)};`);
    const body = bodyWith([shared, qualified, ...membersOf(type), { name: '(*this)', type }]);
    if (choices.oneIn(2)) unit.lines.push(`${head} {`, ...body, '};');
    else unit.lines.push(`${head};`, '};', `${head.replace(name, `${spelling}::${name}`)} {`, ...body);
    unit.lines.push(`${declare(shared.type, qualified.name)};`);
    unit.changes.push(...statements.assign(qualified));
    return (caller) => {
      const object = caller.temporary(type);
      return style === 'virtual' ? `((${face} *)opaque((long)(${face} *)&${object}))->${name}` : `${object}.${name}`;
    };
  }

  private addMain(callee: Callee | undefined): Probe[] {
    const { choices, tools, units } = this;
    units.forEach(({ lines, changes }, index) => {
      this.prototypes.push(`void prepare${index}(void);`);
      lines.push(`void prepare${index}(void) {`, 'unsigned long k = entropy();', ...changes, '}');
    });
    const prepare = units.map((_, index) => `prepare${index}();`);
    const [{ lines, file, variables }] = units;
    const isInThread = choices.oneIn(3);
    const body = new Body(tools, [], variables);
    body.finish(callee?.call(body) ?? '0', false);
    const name = isInThread ? 'work' : 'main';
    this.chain.push({ name, file, lineId: body.lineId, isTailCall: false, probes: body.probes, entryProbes: [] });
    lines.push(`${isInThread ? 'long' : 'int'} ${name}(void) {`, ...prepare, ...body.lines, '}');
    if (!isInThread) return [];
    const records = this.threadLocals.map((variable) => tools.statements.record(variable));
    lines.push('int main(void) {', ...prepare, ...records.flatMap((each) => each.lines));
    lines.push('run_in_thread((void *(*)(void *))work);', 'return opaque(0);', '}');
    return records.map(({ probe }) => probe);
  }
}

export function generateProgram(choices: Choices, mayRepeatGlobals: boolean): Program {
  return new Generator(choices).generate(mayRepeatGlobals);
}
