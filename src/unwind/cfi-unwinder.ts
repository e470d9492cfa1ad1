import type { SavedRegister, SavedRegisters, UnwindInput, UnwindStep } from '../arch/unwinding.js';
import { evaluateValue, type ExpressionHost } from '../dwarf/expression.js';
import type { FrameRules, RegisterRule } from '../dwarf/frame-rules.js';
import { AbsentError, attempt, DebuggerError } from '../util/errors.js';
import { memoize } from '../util/lazy.js';

/** All that the rules can ask about a frame. */
type RuleInput = Pick<UnwindInput, 'memory' | 'object' | 'register'>;

function registerOf(input: RuleInput, number: number): bigint {
  const value = input.register(number);
  if (value === undefined) throw new AbsentError('not saved');
  return value;
}

function evaluate(expression: Buffer, input: RuleInput, initial: readonly bigint[]): bigint {
  const { memory, object } = input;
  const host: ExpressionHost = {
    read: (address, size) => memory.read(address, size),
    register: (number) => registerOf(input, number),
    relocate: (address) => address + (object?.bias ?? 0n),
  };
  const origin = object?.elf.name ?? 'call frame information';
  const source = {
    version: 4,
    offsetSize: 4,
    addressSize: memory.pointerSize,
    littleEndian: memory.littleEndian,
    origin,
  };
  return evaluateValue(expression, source, host, initial).bits;
}

function offsetAddress(base: bigint, offset: number, input: RuleInput): bigint {
  if (!Number.isSafeInteger(offset)) throw new DebuggerError('the call frame information has a wild offset');
  return BigInt.asUintN(input.memory.pointerSize * 8, base + BigInt(offset));
}

/** The canonical frame address. */
export function cfaOf(rules: FrameRules, input: RuleInput): bigint {
  if (rules.cfaExpression) return evaluate(rules.cfaExpression, input, []);
  return offsetAddress(registerOf(input, rules.cfaRegister), rules.cfaOffset, input);
}

function apply(rule: RegisterRule, number: number, cfa: bigint, input: RuleInput): SavedRegister {
  switch (rule.kind) {
    case 'undefined':
      return 'lost';
    case 'same':
      return { inRegister: number };
    case 'register':
      return { inRegister: rule.register };
    case 'at-offset':
      return { at: offsetAddress(cfa, rule.offset, input) };
    case 'offset':
      return { value: offsetAddress(cfa, rule.offset, input) };
    case 'at-expression':
      return attempt(() => ({ at: evaluate(rule.expression, input, [cfa]) })) ?? 'lost';
    case 'expression':
      return attempt(() => ({ value: evaluate(rule.expression, input, [cfa]) })) ?? 'lost';
  }
}

/** Applies a rule when its register is asked for. Most never are, and a deep stack would hold a map for each frame. */
class SavedByRules implements SavedRegisters {
  constructor(
    private readonly rules: ReadonlyMap<number, RegisterRule>,
    private readonly cfa: bigint,
    private readonly input: RuleInput,
  ) {}

  get(number: number): SavedRegister | undefined {
    const rule = this.rules.get(number);
    return rule && apply(rule, number, this.cfa, this.input);
  }

  *[Symbol.iterator](): Generator<[number, SavedRegister]> {
    for (const [number, rule] of this.rules) yield [number, apply(rule, number, this.cfa, this.input)];
  }
}

interface PreparedRules {
  readonly byNumber: ReadonlyMap<number, RegisterRule>;
  readonly hasExpressions: boolean;
}

const prepared = new WeakMap<FrameRules, PreparedRules>();

function prepare({ registers }: FrameRules, canonical: (number: number) => number): PreparedRules {
  return {
    byNumber: new Map([...registers].map(([number, rule]) => [canonical(number), rule])),
    hasExpressions: [...registers.values()].some((rule) => 'expression' in rule),
  };
}

export function unwindByRules(
  rules: FrameRules,
  input: RuleInput,
  canonical = (number: number): number => number,
): UnwindStep | 'outermost' {
  const { returnAddressColumn, isSignalFrame } = rules.cie;
  if (rules.registers.get(returnAddressColumn)?.kind === 'undefined') return 'outermost';
  const cfa = cfaOf(rules, input);
  const { byNumber, hasExpressions } = memoize(prepared, rules, () => prepare(rules, canonical));
  const onDemand = new SavedByRules(byNumber, cfa, input);
  // An expression reads the frame's registers, which must not wait until that takes a walk through every callee.
  const saved = hasExpressions ? new Map(onDemand) : onDemand;
  // A leaf function keeps its return address in the link register, and needs no rule for it.
  const link = saved.get(returnAddressColumn) ?? { inRegister: returnAddressColumn };
  if (link === 'lost') throw new AbsentError('not saved');
  const pc =
    'at' in link ? input.memory.pointer(link.at) : 'value' in link ? link.value : registerOf(input, link.inRegister);
  return { method: 'cfi', cfa, pc, saved, interruption: isSignalFrame ? 'signal' : undefined };
}
