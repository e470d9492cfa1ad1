import { hex } from '../../io/bytes.js';
import { DebuggerError, type Warn } from '../../util/errors.js';
import type { Memory } from '../../io/memory.js';
import { walkHlist, walkList, walkTree } from '../../kernel/walks.js';
import { Expressions } from '../../session/evaluate.js';
import { containerLayout } from '../../kernel/kernel-functions.js';
import { printOptions } from '../../session/print-settings.js';
import { typeName } from '../../types/type-name.js';
import { bare } from '../../types/type.js';
import { formatValue } from '../../values/format-value.js';
import { Value } from '../../values/value.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { styled, type Data } from '../interpreter/output.js';

type Walker = (memory: Memory, head: bigint, warn: Warn) => Iterable<bigint>;

/** By the struct that the head is. */
const WALKERS = new Map<string | undefined, Walker>([
  ['list_head', walkList],
  ['hlist_head', walkHlist],
  ['hlist_nulls_head', walkHlist],
  ['llist_head', walkHlist],
  ['rb_root', walkTree],
  ['rb_root_cached', walkTree],
]);

const USAGE = 'HEAD [, TYPE, MEMBER [, FIELD…]]';

/** Splits at the commas that are outside brackets and quotes. */
function splitArguments(text: string): string[] {
  const parts = [''];
  let depth = 0;
  for (const [token] of text.matchAll(/"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|./gs)) {
    if ('([{'.includes(token)) depth++;
    if (')]}'.includes(token)) depth--;
    if (token === ',' && depth === 0) parts.push('');
    else parts[parts.length - 1] += token;
  }
  return parts.map((part) => part.trim());
}

function nodesUnder(given: Value, warn: Warn): Iterable<bigint> {
  const head = bare(given.type).kind === 'pointer' ? given.dereference() : given;
  const walker = WALKERS.get(bare(head.type).name);
  if (!walker)
    throw new DebuggerError(
      `Cannot walk a ${typeName(head.type)}: the head must be one of ${[...WALKERS.keys()].join(', ')}.`,
    );
  return walker(head.space.memory, head.requireAddress(), warn);
}

/** One entry that cannot be read does not end the walk. */
function textOrError(show: () => string): string {
  try {
    return show();
  } catch (error) {
    if (!(error instanceof DebuggerError)) throw error;
    return `<error: ${error.message}>`;
  }
}

function walk({ session, out }: CommandContext, args: string): void {
  const parts = splitArguments(args);
  if (parts.length === 2 || parts.includes('')) throw new DebuggerError(`Usage: walk ${USAGE}`);
  const [headText, typeText, member, ...fields] = parts;
  const expressions = new Expressions(session);
  const options = printOptions(session);
  const head = expressions.value(headText);
  const layout = parts.length > 1 ? containerLayout(expressions.type(typeText).type, member) : undefined;
  const pointerType = layout && `${typeName(layout.type)} *`;
  const fieldOf = (address: bigint, field: string): string => `((${pointerType})${hex(address)})->${field}`;
  // A mistake in a field is worth saying once, and not for each entry.
  for (const field of fields) expressions.type(fieldOf(0n, field));

  const entries: Data[] = [];
  let count = 0;
  try {
    for (const node of nodesUnder(head, (problem) => out.warn(problem))) {
      const address = BigInt.asUintN(head.space.memory.pointerSize * 8, node - (layout?.offset ?? 0n));
      const show = (read: () => Value): string => textOrError(() => formatValue(read(), options));
      const shown = fields.map((field) => [field, show(() => expressions.value(fieldOf(address, field)))] as const);
      const value = layout && !fields.length ? show(() => Value.at(head.space, layout.type, address)) : undefined;
      const text = value ?? shown.map(([field, shownValue]) => `${field} = ${shownValue}`).join(', ');
      out.line(
        `[${count++}] `,
        pointerType ? `(${pointerType}) ` : '',
        styled('address', hex(address)),
        text && `: ${text}`,
      );
      if (out.wantsData)
        entries.push({ address: hex(address), value, fields: fields.length ? Object.fromEntries(shown) : undefined });
    }
  } finally {
    out.data(() => ({ entries }));
  }
  if (!count) out.line('There are no entries.');
}

export const walkCommand: Command = {
  name: 'walk',
  usage: USAGE,
  summary: 'Print the entries of a list_head, an hlist or a red-black tree.',
  details:
    'HEAD is the head or root, or a pointer to it. Each node is the MEMBER of a TYPE, as in list_for_each_entry.\n' +
    'With FIELDs, only those are printed; with HEAD alone, the addresses of the nodes.',
  examples: ['walk init_task.tasks, struct task_struct, tasks, pid, comm', 'walk modules, struct module, list, name'],
  completes: 'expression',
  repeat: 'never',
  run: walk,
};
