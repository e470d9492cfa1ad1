import { demangle } from '../../demangle/demangle.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import type { Debugger } from '../../session/debugger.js';
import { convenienceFunctions, evaluate, providedVariables, valueStore } from '../../session/evaluate.js';
import { printOptions } from '../../session/print-settings.js';
import { bare } from '../../types/type.js';
import { describeValue } from '../../values/describe-value.js';
import { formatResult } from '../../values/format-value.js';
import type { PrintOptions } from '../../values/print-options.js';
import type { Value } from '../../values/value.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { tagViolationOf } from '../machine/memory-tags.js';
import { styled } from '../interpreter/output.js';
import { takeSlashFormat } from './print-format.js';
import { takePrintOptions } from './print-settings.js';

const SHOWN_HISTORY = 10;
const ASSIGNMENT = /^\$|[^=!<>]=(?!=)|\+\+|--/;

/** Values of the history that were read whole. Lowering `max-value-size` afterwards does not take them away. */
const wholeValues = new WeakSet<Value>();

function resultText(value: Value, options: PrintOptions): string {
  const maxValueSize = wholeValues.has(value) ? Math.max(value.size, options.maxValueSize) : options.maxValueSize;
  return formatResult(value, { ...options, maxValueSize });
}

/** The options and the expression of `print` or `output`. */
function parseRequest(session: Debugger, command: string, args: string): { options: PrintOptions; source: string } {
  const { options, rest } = takePrintOptions(args, printOptions(session));
  const { format, rest: source } = takeSlashFormat(rest);
  if (!format) return { options, source };
  const meaningless = (what: string): DebuggerError =>
    new DebuggerError(`${what} meaningless in "${command}" command.`);
  if (format.size) throw meaningless('Size letters are');
  if ((format.count ?? 1) !== 1) throw meaningless('Item count other than 1 is');
  if (format.letter === 'i') throw meaningless('Format letter "i" is');
  return { options: { ...options, format: format.letter, rawValues: options.rawValues || format.isRaw }, source };
}

function print({ session, out }: CommandContext, args: string, showsVoid: boolean): void {
  const { options, source } = parseRequest(session, 'print', args);
  const value = evaluate(session, source || '$');
  if (!showsVoid && bare(value.type).kind === 'void') return;
  const text = resultText(value, options);
  const number = valueStore(session).history.push(value);
  if (value.size <= options.maxValueSize) wholeValues.add(value);
  const violation = tagViolationOf(session, value);
  if (violation) out.line(violation);
  out.line(styled('variable', `$${number}`), ' = ', text);
  out.data(() => ({ history: number, ...describeValue(value, options, text) }));
}

function listValues(
  { session, out }: CommandContext,
  entries: readonly (readonly [string, () => Value | string | undefined])[],
): void {
  const options = printOptions(session);
  const values = entries.flatMap(([name, read]) => {
    let problem: string | undefined;
    const text = attempt(
      () => {
        const value = read();
        return typeof value === 'object' ? resultText(value, options) : value;
      },
      (message) => (problem = `<error: ${message}>`),
    );
    return (text ?? problem) === undefined ? [] : [{ name: `$${name}`, text: text ?? problem ?? '' }];
  });
  for (const { name, text } of values) out.line(styled('variable', name), ' = ', text);
  out.data(() => ({ values }));
}

export const printCommands: readonly Command[] = [
  {
    name: 'print',
    aliases: ['p', 'inspect'],
    usage: '[OPTION... --] [/FORMAT] [EXPRESSION]',
    summary: 'Print the value of an expression and add it to the history.',
    details: [
      'FORMAT is x (hex), d (signed), u (unsigned), o (octal), t (binary), z (padded hex), a (address), c (character),',
      'f (float) or s (string), and r for the raw form without printers. Each `set print` setting is also an OPTION.',
      '`$` is the last value, `$N` the Nth, `$name` a register or convenience variable, and `a@N` an array of N objects.',
    ].join('\n'),
    examples: ['p *node->next', 'p/x flags', 'p *buffer@16', 'p -pretty -elements 20 -- *this'],
    completes: 'expression',
    run: (context, args) => print(context, args, true),
  },
  {
    name: 'call',
    usage: 'EXPRESSION',
    summary: "As print, but a void result is not shown. The program's functions cannot be called.",
    examples: ['call $_strlen(name)'],
    completes: 'expression',
    run: (context, args) => print(context, args, false),
  },
  {
    name: 'output',
    usage: '[/FORMAT] EXPRESSION',
    summary: 'Print a value with no history number and no line end.',
    examples: ['output/x flags'],
    completes: 'expression',
    run({ session, out }, args) {
      const { options, source } = parseRequest(session, 'output', args);
      if (!source) throw new DebuggerError('Argument required (expression to compute).');
      const value = evaluate(session, source);
      const text = resultText(value, options);
      out.write(text);
      out.data(() => describeValue(value, options, text));
    },
  },
  {
    name: 'set variable',
    aliases: ['set var', 'set'],
    takes: ASSIGNMENT,
    usage: '$NAME = EXPRESSION',
    summary: 'Assign to a convenience variable. The word `variable` may be left out.',
    examples: ['set $node = list->head', 'set var $i++'],
    completes: 'expression',
    run({ session }, args) {
      if (!args) throw new DebuggerError('Argument required (expression to compute).');
      evaluate(session, args);
    },
  },
  {
    name: 'show values',
    usage: '[N]',
    summary: 'Show the last ten values of the history, or the ten around number N.',
    examples: ['show values'],
    run(context, args) {
      if (!/^\d*$/.test(args)) throw new DebuggerError(`"${args}" is not a history number.`);
      const { history } = valueStore(context.session);
      const first = Math.max(0, args ? Number(args) - SHOWN_HISTORY / 2 - 1 : history.length - SHOWN_HISTORY);
      listValues(
        context,
        history.slice(first, first + SHOWN_HISTORY).map((value, index) => [String(first + index + 1), () => value]),
      );
    },
  },
  {
    name: 'show convenience',
    usage: '',
    summary: 'List the convenience variables and functions.',
    examples: ['show convenience'],
    run(context) {
      const { session } = context;
      const entries = [
        ...providedVariables(session),
        ...[...valueStore(session).variables].map(([name, value]) => [name, () => value] as const),
        ...convenienceFunctions(session).map(({ name }) => [name, () => `<internal function ${name}>`] as const),
      ];
      listValues(
        context,
        entries.sort(([a], [b]) => (a < b ? -1 : 1)),
      );
    },
  },
  {
    name: 'demangle',
    usage: '[-l LANGUAGE] [--] NAME',
    summary: 'Show the source name for a C++ or Rust linkage name.',
    examples: ['demangle _ZN3net6Router6handleEi'],
    run({ out }, args) {
      const name = args.replace(/^(?:-l\s+\S+\s*)?(?:--\s*)?/, '');
      if (!name) throw new DebuggerError('Usage: demangle [-l LANGUAGE] [--] NAME');
      const demangled = demangle(name);
      if (demangled === undefined) throw new DebuggerError(`Can't demangle "${name}"`);
      out.line(demangled);
      out.data(() => ({ name, demangled }));
    },
  },
];
