import { DebuggerError } from '../util/errors.js';
import { SafeRegex } from '../util/safe-regex.js';
import { builtinTypes } from '../types/builtin-types.js';
import { bare, type Type } from '../types/type.js';
import { formatValue } from '../values/format-value.js';
import type { PrintOptions } from '../values/print-options.js';
import { Value } from '../values/value.js';
import { decayed, integerOf } from './conversions.js';
import { stringValue } from './literal-values.js';
import type { Scope } from './scope.js';
import { textBytes, textOf } from './text-of.js';

/** What a convenience function can ask of the expression that calls it. */
export interface CallContext {
  /** `scope.context` has the address space, the frame and the thread. */
  readonly scope: Scope;
  readonly options: PrintOptions;
  /** Evaluates an expression in the same scope. */
  evaluate(source: string): Value;
  /** The type that a name such as `struct task_struct` stands for. */
  type(source: string): Type;
}

/** A function that the debugger computes, such as `$_strlen`. Arguments that are in memory have not been read. */
export interface ConvenienceFunction {
  /** Without the `$`. */
  readonly name: string;
  /** The names of its parameters. Those that may be left out are in brackets, and `[...]` is any number. */
  readonly parameters: readonly string[];
  call(args: readonly Value[], context: CallContext): Value;
}

const MAX_COMPARED_SIZE = 2 ** 26;

function integer({ scope }: CallContext, result: number | boolean): Value {
  const { space } = scope.context;
  return Value.ofInteger(space, builtinTypes(scope.program.arch).int, BigInt(result));
}

function startsWithMatch(text: string, pattern: string): boolean {
  return [...SafeRegex.javascript(`^(?:${pattern})`).filter([text], String)].length > 0;
}

function complexPart(name: string, index: number): ConvenienceFunction {
  return {
    name,
    parameters: ['number'],
    call([number]) {
      const value = number.referent();
      const type = bare(value.type);
      if (type.kind !== 'complex') throw new DebuggerError('expected a complex number');
      return value.part(type.part, (index * type.size) / 2);
    },
  };
}

/** `$_caller_is`, `$_any_caller_matches` and their like. */
function callerTest(isAny: boolean, isPattern: boolean): ConvenienceFunction {
  return {
    name: `_${isAny ? 'any_' : ''}caller_${isPattern ? 'matches' : 'is'}`,
    parameters: [isPattern ? 'regexp' : 'name', '[frames]'],
    call([name, frames], context) {
      const wanted = textOf(name, context.options.printers);
      const distance = frames ? Number(integerOf(frames)) : 1;
      if (distance < 0) throw new DebuggerError('nframes must be >= 0');
      let { frame } = context.scope.context;
      for (let level = 0; frame && level <= distance; level++, frame = frame.caller) {
        const isMatch = isPattern ? startsWithMatch(frame.name ?? '', wanted) : frame.name === wanted;
        if (isMatch && (isAny || level === distance)) return integer(context, true);
      }
      return integer(context, false);
    },
  };
}

function firstBytes(operand: Value, size: number): Buffer {
  const value = operand.referent();
  const isLiteral = value.address === undefined && bare(value.type).kind === 'array';
  return isLiteral ? value.bytes().subarray(0, size) : value.space.memory.read(decayed(value).toBigInt(), size);
}

export const STANDARD_FUNCTIONS: readonly ConvenienceFunction[] = [
  {
    name: '_strlen',
    parameters: ['string'],
    call: ([text], context) => integer(context, textBytes(text, context.options.printers).length),
  },
  {
    name: '_streq',
    parameters: ['a', 'b'],
    call([a, b], context) {
      const { printers } = context.options;
      return integer(context, textBytes(a, printers).equals(textBytes(b, printers)));
    },
  },
  {
    name: '_memeq',
    parameters: ['a', 'b', 'length'],
    call([a, b, length], context) {
      const size = Number(integerOf(length));
      if (size < 0 || size > MAX_COMPARED_SIZE)
        throw new DebuggerError(`The length must be between 0 and ${MAX_COMPARED_SIZE}.`);
      return integer(context, firstBytes(a, size).equals(firstBytes(b, size)));
    },
  },
  {
    name: '_regex',
    parameters: ['string', 'regexp'],
    call(args, context) {
      const [text, pattern] = args.map((arg) => textOf(arg, context.options.printers));
      return integer(context, startsWithMatch(text, pattern));
    },
  },
  {
    name: '_isvoid',
    parameters: ['value'],
    call: ([{ type }], context) => integer(context, bare(type).kind === 'void'),
  },
  {
    name: '_as_string',
    parameters: ['value'],
    call: ([value], { options }) => stringValue(value.space, [formatValue(value, options)]),
  },
  complexPart('_creal', 0),
  complexPart('_cimag', 1),
  ...[false, true].flatMap((isAny) => [callerTest(isAny, false), callerTest(isAny, true)]),
];

export function callConvenience(target: ConvenienceFunction, args: readonly Value[], context: CallContext): Value {
  const { name, parameters } = target;
  const required = parameters.filter((parameter) => !parameter.startsWith('[')).length;
  if (args.length < required || (args.length > parameters.length && !parameters.includes('[...]')))
    throw new DebuggerError(`Usage: $${name}(${parameters.join(', ')})`);
  return target.call(args, context);
}
