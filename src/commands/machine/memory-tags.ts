import { memoryTagsOf, type MemoryTags } from '../../corefile/memory-tags.js';
import { integerOf } from '../../expr/conversions.js';
import { hex } from '../../io/bytes.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import { sessionState, type Debugger } from '../../session/debugger.js';
import { evaluate, valueStore } from '../../session/evaluate.js';
import { printOptions } from '../../session/print-settings.js';
import { VOID } from '../../types/builtin-types.js';
import { bare } from '../../types/type.js';
import { formatResult } from '../../values/format-value.js';
import { Value } from '../../values/value.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { styled } from '../interpreter/output.js';
import { ON_OFF, settingCommands } from '../interpreter/setting.js';

const settings = sessionState(() => ({ showsViolations: true }));

function tagsOf({ target }: Debugger): MemoryTags | undefined {
  return target?.core && memoryTagsOf(target.core);
}

function mismatchText(logical: number, allocation: number): string {
  return `Logical tag (${hex(logical)}) does not match the allocation tag (${hex(allocation)})`;
}

/** What `print` says before a pointer that could not be used. */
export function tagViolationOf(session: Debugger, value: Value): string | undefined {
  const tags = settings(session).showsViolations && bare(value.type).kind === 'pointer' ? tagsOf(session) : undefined;
  if (!tags) return undefined;
  return attempt(() => {
    const pointer = value.toBigInt();
    const [logical, allocation] = [tags.logicalTag(pointer), tags.allocationTag(pointer)];
    return logical === allocation ? undefined : `${mismatchText(logical, allocation)}.`;
  });
}

function requireTags(session: Debugger): MemoryTags {
  const tags = tagsOf(session);
  if (!tags) throw new DebuggerError('Memory tagging not supported or disabled by the current architecture.');
  return tags;
}

function operand(session: Debugger, source: string): Value {
  if (!source) throw new DebuggerError('Argument required (address or pointer).');
  return evaluate(session, source);
}

function record({ session, out }: CommandContext, value: Value, text: string): number {
  const number = valueStore(session).history.push(value);
  out.line(styled('variable', `$${number}`), ' = ', text);
  return number;
}

function tagPrinter(kind: 'logicalTag' | 'allocationTag'): Command['run'] {
  return (context, args) => {
    const tags = requireTags(context.session);
    const value = operand(context.session, args);
    const tag = tags[kind](integerOf(value));
    const history = record(context, Value.ofInteger(value.space, value.builtins.unsignedLong, BigInt(tag)), hex(tag));
    context.out.data(() => ({ history, address: hex(integerOf(value)), [kind]: tag }));
  };
}

export const memoryTagCommands: readonly Command[] = [
  {
    name: 'memory-tag print-logical-tag',
    usage: 'POINTER',
    summary: 'Print the tag in a pointer.',
    examples: ['memory-tag print-logical-tag buffer'],
    completes: 'expression',
    run: tagPrinter('logicalTag'),
  },
  {
    name: 'memory-tag print-allocation-tag',
    usage: 'ADDRESS',
    summary: 'Print the tag on the memory at an address.',
    examples: ['memory-tag print-allocation-tag buffer + 16'],
    completes: 'expression',
    run: tagPrinter('allocationTag'),
  },
  {
    name: 'memory-tag check',
    usage: 'POINTER',
    summary: "Compare a pointer's tag with that of the memory it points at.",
    examples: ['memory-tag check buffer'],
    completes: 'expression',
    run({ session, out }, args) {
      const tags = requireTags(session);
      const pointer = integerOf(operand(session, args));
      const [address, logicalTag, allocationTag] = [
        hex(pointer),
        tags.logicalTag(pointer),
        tags.allocationTag(pointer),
      ];
      const matches = logicalTag === allocationTag;
      out.line(
        matches
          ? `Memory tags for address ${address} match (${hex(logicalTag)}).`
          : `${mismatchText(logicalTag, allocationTag)} for address ${address}.`,
      );
      out.data(() => ({ address, logicalTag, allocationTag, matches }));
    },
  },
  {
    name: 'memory-tag with-logical-tag',
    usage: 'POINTER TAG',
    summary: 'Print a pointer with another tag, given as two hexadecimal digits.',
    examples: ['memory-tag with-logical-tag buffer 0c'],
    completes: 'expression',
    run(context, args) {
      const { session, out } = context;
      const tags = requireTags(session);
      const [, source, digits] = /^(.*\S)\s+(\S+)$/.exec(args) ?? [];
      if (!digits) throw new DebuggerError(args ? 'Missing arguments.' : 'Argument required (<address> <tag>).');
      if (!/^[\da-f]{2}$/i.test(digits))
        throw new DebuggerError('Error parsing tags argument. The tag should be 2 digits.');
      const value = operand(session, source);
      const pointer = tags.withLogicalTag(integerOf(value), parseInt(digits, 16));
      const tagged = Value.ofInteger(value.space, value.builtins.pointerTo(VOID), pointer);
      const history = record(context, tagged, formatResult(tagged, printOptions(session)));
      out.data(() => ({ history, address: hex(pointer) }));
    },
  },
  ...settingCommands({
    name: 'print memory-tag-violations',
    summary: 'whether `print` reports a pointer whose tag does not match its memory',
    kind: ON_OFF,
    get: (session) => settings(session).showsViolations,
    set: (session, value) => void (settings(session).showsViolations = value),
    describe: (shown) => `Printing of memory tag violations is ${shown}.`,
  }),
];
