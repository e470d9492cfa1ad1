import { AT, TAG } from '../../dwarf/constants.js';
import { declarationOf } from '../../dwarf/line-table.js';
import { qualifiedName, variableName } from '../../dwarf/names.js';
import type { DebugSymbol } from '../../symbols/program.js';
import type { Frame } from '../../unwind/frame.js';
import { readRegister } from '../../unwind/register-value.js';
import { localsOf, parametersOf, readVariable } from '../../unwind/variables.js';
import { attempt } from '../../util/errors.js';
import type { PrintOptions } from '../../values/print-options.js';
import type { Debugger } from '../debugger.js';
import { evaluate } from '../evaluate.js';
import { printOptions } from '../print-settings.js';
import { VariableNode } from './variable-node.js';

export type VariableScope = 'arguments' | 'locals' | 'globals';

export interface FrameVariable {
  readonly node: VariableNode;
  /** Set on one that an inner variable of its name hides: the line that declares it, or 0. */
  readonly shadowedAt?: number;
}

function optionsIn(session: Debugger, { thread, level }: Frame): PrintOptions {
  return session.withSelection(thread, level, () => printOptions(session));
}

/** Those that the frame's own source file defines. */
function globalsOf({ module, function: die }: Frame): DebugSymbol[] {
  const found = module && die ? (attempt(() => die.unit.root.children) ?? []) : [];
  const defined = found.filter((child) => child.tag === TAG.variable && child.has(AT.location) && child.name);
  return module ? defined.map((variable) => ({ module, die: variable })) : [];
}

export function frameVariables(session: Debugger, frame: Frame, scope: VariableScope): FrameVariable[] {
  const options = optionsIn(session, frame);
  const [locals, parameters] = [localsOf(frame), parametersOf(frame)];
  const symbols = { locals, arguments: parameters, globals: scope === 'globals' ? globalsOf(frame) : [] }[scope];
  const inner = { locals: [], arguments: locals, globals: [...locals, ...parameters] }[scope];
  const taken = new Set(inner.map(({ die }) => variableName(die)));
  return symbols.map((symbol) => {
    const name = (scope === 'globals' ? qualifiedName(symbol.die) : variableName(symbol.die)) ?? '';
    const isShadowed = taken.has(name);
    taken.add(name);
    const node = new VariableNode(
      {
        name,
        role: 'variable',
        expression: isShadowed ? undefined : name,
        read: () => readVariable(symbol, { space: frame.thread.space, frame }),
      },
      options,
    );
    return { node, shadowedAt: isShadowed ? (attempt(() => declarationOf(symbol.die))?.line ?? 0) : undefined };
  });
}

export function registerNodes(session: Debugger, frame: Frame, group: string): VariableNode[] {
  const options = optionsIn(session, frame);
  return frame.machine.registers.all
    .filter(({ groups }) => groups.includes(group))
    .map((info) => {
      const { name, type } = info;
      return new VariableNode(
        { name, role: 'variable', expression: `$${name}`, read: () => readRegister(frame, info) },
        type.kind === 'int' ? { ...options, format: 'x' } : options,
      );
    });
}

/** Evaluates in the selected frame. A mistake in the expression is thrown. */
export function expressionNode(session: Debugger, source: string, changes: Partial<PrintOptions> = {}): VariableNode {
  const value = evaluate(session, source);
  return new VariableNode(
    { name: source, role: 'variable', expression: source, read: () => value },
    { ...printOptions(session), ...changes },
  );
}
