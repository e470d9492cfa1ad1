import { hex } from '../../io/bytes.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import { isUndescribed } from '../../expr/symbol-values.js';
import { entriesOf, HEADS_BY_NODE, isIndexed, type ContainerEntry } from '../../kernel/containers/entries.js';
import { requireKernel } from '../../session/require-kernel.js';
import { Expressions } from '../../session/evaluate.js';
import { containerLayout, containerType } from '../../kernel/kernel-functions.js';
import { printOptions } from '../../session/print-settings.js';
import { typeName } from '../../types/type-name.js';
import { bare } from '../../types/type.js';
import { formatValue } from '../../values/format-value.js';
import { Value } from '../../values/value.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { styled, type Data } from '../interpreter/output.js';

const USAGE = 'HEAD [, TYPE [, MEMBER] [, FIELD…]]';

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

/** A variable that has no type, as in a dump without vmlinux, is taken to be the head that goes with the nodes. */
function headOf(expressions: Expressions, [text, typeText, member]: readonly (string | undefined)[]): Value {
  const address = /^\w+$/.test(text ?? '') && member ? attempt(() => expressions.value(`&${text}`)) : undefined;
  const isUntyped = address && isUndescribed(address.dereference());
  const node = isUntyped
    ? attempt(() =>
        expressions.type(`((${typeName(containerType(expressions.type(typeText ?? '').type))} *)0)->${member}`),
      )
    : undefined;
  const struct = node && HEADS_BY_NODE[bare(node.type).name ?? ''];
  const given = expressions.value(struct ? `(struct ${struct} *)&${text}` : (text ?? ''));
  return bare(given.type).kind === 'pointer' ? given.dereference() : given;
}

function labelOf(found: ContainerEntry, position: number): string {
  if (!('first' in found)) return String(position);
  return found.first === found.last ? String(found.first) : `${hex(found.first)}-${hex(found.last)}`;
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
  if (parts.includes('')) throw new DebuggerError(`Usage: walk ${USAGE}`);
  const expressions = new Expressions(session);
  const options = printOptions(session);
  const head = headOf(expressions, parts);
  // An index leads to the entry itself, and a link to a member of it.
  const hasMember = !isIndexed(head);
  if (hasMember && parts.length === 2) throw new DebuggerError(`Usage: walk ${USAGE}`);
  const fields = parts.slice(hasMember ? 3 : 2);
  const named = parts.length > 1 ? expressions.type(parts[1]).type : undefined;
  const layout = named && (hasMember ? containerLayout(named, parts[2]) : { type: containerType(named), offset: 0n });
  const pointerType = layout && `${typeName(layout.type)} *`;
  const fieldOf = (address: bigint, field: string): string => `((${pointerType})${hex(address)})->${field}`;
  // A mistake in a field is worth saying once, and not for each entry.
  for (const field of fields) expressions.type(fieldOf(0n, field));

  const entries: Data[] = [];
  let count = 0;
  try {
    for (const found of entriesOf(
      head,
      () => requireKernel(session).kernel,
      (problem) => out.warn(problem),
    )) {
      const label = labelOf(found, count++);
      const indexes = 'first' in found ? { first: hex(found.first), last: hex(found.last) } : {};
      // An odd entry of an xarray is a number, such as stands for a page that has been dropped.
      if (!hasMember && found.entry & 1n) {
        out.line(`[${label}] value ${found.entry >> 1n}`);
        if (out.wantsData) entries.push({ ...indexes, value: String(found.entry >> 1n) });
        continue;
      }
      const address = BigInt.asUintN(head.space.memory.pointerSize * 8, found.entry - (layout?.offset ?? 0n));
      const show = (read: () => Value): string => textOrError(() => formatValue(read(), options));
      const shown = fields.map((field) => [field, show(() => expressions.value(fieldOf(address, field)))] as const);
      const value = layout && !fields.length ? show(() => Value.at(head.space, layout.type, address)) : undefined;
      const text = value ?? shown.map(([field, shownValue]) => `${field} = ${shownValue}`).join(', ');
      out.line(
        `[${label}] `,
        pointerType ? `(${pointerType}) ` : '',
        styled('address', hex(address)),
        text && `: ${text}`,
      );
      if (out.wantsData)
        entries.push({
          address: hex(address),
          ...indexes,
          value,
          fields: fields.length ? Object.fromEntries(shown) : undefined,
        });
    }
  } finally {
    out.data(() => ({ entries }));
  }
  if (!count) out.line('There are no entries.');
}

export const walkCommand: Command = {
  name: 'walk',
  usage: USAGE,
  summary: 'Print the entries of a list_head, an hlist, a red-black tree, an xarray, a maple tree or an IDR.',
  details:
    'HEAD is the head or root, or a pointer to it. Each node is the MEMBER of a TYPE, as in list_for_each_entry.\n' +
    'The last three hold pointers to a TYPE, and so take no MEMBER.\n' +
    'With FIELDs, only those are printed; with HEAD alone, the addresses of the nodes.',
  examples: [
    'walk init_task.tasks, struct task_struct, tasks, pid, comm',
    'walk modules, struct module, list, name',
    'walk init_pid_ns.idr, struct pid, level',
  ],
  completes: 'expression',
  repeat: 'never',
  run: walk,
};
