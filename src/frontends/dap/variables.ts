import type { DebugProtocol } from '@vscode/debugprotocol';
import { hex } from '../../io/bytes.js';
import { frameVariables, registerNodes, type VariableScope } from '../../session/browse/frame-variables.js';
import type { VariableNode } from '../../session/browse/variable-node.js';
import { bare } from '../../types/type.js';
import { attempt } from '../../util/errors.js';
import { escapeControls, oneLine } from '../../util/escape.js';
import type { PrintOptions } from '../../values/print-options.js';
import type { Arguments } from './arguments.js';
import type { DapContext, DapRequest, DapRequests } from './context.js';

/** Up to this many children come at once. A client that pages asks for more by number, and any other opens `[more]`. */
const PAGE = 1000;
const MAX_ASKED_FOR = 100_000;
/** Clients hold counts as 32-bit integers. */
const MAX_COUNT = 2 ** 31 - 1;
const REGISTER_GROUPS = { General: 'general', 'Floating point': 'float', Vector: 'vector', System: 'system' };

export function formatOf(args: Arguments): Partial<PrintOptions> {
  return args.object('format').flag('hex') ? { radix: 16 } : {};
}

/** For a pointer, editors expect the address in it. */
function memoryReference({ value }: VariableNode): string | undefined {
  const address = attempt(() =>
    value && bare(value.type).kind === 'pointer' ? value.toBigInt() : value?.referent().address,
  );
  return address ? hex(address) : undefined;
}

function isPagedByClient(context: DapContext, node: VariableNode): boolean {
  const count = node.childCount ?? 0;
  // A printer that names its children may state a size that is not their number.
  const first = count > PAGE ? node.children(0, 1).at(0)?.part : undefined;
  const isNumbered = first && (first.role === 'element' || first.key !== undefined);
  return Boolean(isNumbered && context.client.flag('supportsVariablePaging'));
}

/** What a variable and the result of an expression have in common. */
export function describeNode(
  context: DapContext,
  node: VariableNode,
  format: Partial<PrintOptions>,
): Omit<DebugProtocol.Variable, 'name'> {
  const { isExpandable, part } = node;
  return {
    value: escapeControls(node.preview(format)),
    type: node.shortTypeName,
    variablesReference: isExpandable ? context.reference({ node, skipped: 0 }) : 0,
    indexedVariables:
      isExpandable && isPagedByClient(context, node) ? Math.min(node.childCount ?? 0, MAX_COUNT) : undefined,
    memoryReference: memoryReference(node),
    presentationHint: { kind: part.role === 'base' ? 'baseClass' : undefined, attributes: ['readOnly'] },
  };
}

function childrenOf(node: VariableNode, start: number, end: number): { node: VariableNode; name: string }[] {
  const seen = new Set<string>();
  return node.children(start, end).map((child, index) => {
    const own = /^\d/.test(child.name) && child.part.role === 'element' ? `[${child.name}]` : child.name;
    // Clients tell children apart by name, which those of a multimap may share.
    const name = seen.has(own) ? `${own} #${start + index}` : own;
    seen.add(own);
    return { node: child, name };
  });
}

const variables: DapRequest = (context, args) => {
  const container = context.container(args.integer('variablesReference') ?? args.missing('variablesReference'));
  const format = formatOf(args);
  const variable = ({ node, name = node.name }: { node: VariableNode; name?: string }): DebugProtocol.Variable => ({
    name: oneLine(name),
    ...describeNode(context, node, format),
    evaluateName: node.part.expression,
  });
  const [start, count] = [args.count('start') ?? 0, args.count('count') || undefined];
  const isIndexed = 'node' in container && isPagedByClient(context, container.node);
  if (args.text('filter') === 'named' && isIndexed) return { variables: [] };
  const page = <T>(all: readonly T[]): T[] => all.slice(start, count && start + count);
  if ('groups' in container) return { variables: page(container.groups()) };
  if ('list' in container) return { variables: page(container.list()).map(variable) };
  const { node, skipped } = container;
  const end = skipped + start + Math.min(count ?? PAGE, MAX_ASKED_FOR);
  const found = childrenOf(node, skipped + start, end).map(variable);
  if (count === undefined && node.children(end, end + 1).length)
    found.push({ name: '[more]', value: '...', variablesReference: context.reference({ node, skipped: end }) });
  return { variables: found };
};

const scopes: DapRequest = (context, args) => {
  const { session } = context;
  const id = args.integer('frameId') ?? args.missing('frameId');
  context.frame(id);
  // The frame is looked up each time, so that its variables follow the settings and the symbols.
  const listOf = (scope: VariableScope): { node: VariableNode; name?: string }[] =>
    frameVariables(session, context.frame(id), scope).map(({ node, shadowedAt }) => ({
      node,
      name: shadowedAt === undefined ? undefined : `${node.name} (shadowed, line ${shadowedAt})`,
    }));
  const groups = (): DebugProtocol.Variable[] =>
    Object.entries(REGISTER_GROUPS).flatMap(([name, group]) => {
      const list = (): { node: VariableNode }[] =>
        registerNodes(session, context.frame(id), group).map((node) => ({ node }));
      return list().length ? [{ name, value: '', variablesReference: context.reference({ list }) }] : [];
    });
  const scope = (name: string, which: VariableScope): DebugProtocol.Scope[] => {
    if (which !== 'locals' && !listOf(which).length) return [];
    const variablesReference = context.reference({ list: () => listOf(which) });
    const isGlobal = which === 'globals';
    return [{ name, presentationHint: isGlobal ? undefined : which, variablesReference, expensive: isGlobal }];
  };
  const registers = { name: 'Registers', presentationHint: 'registers', expensive: false };
  return {
    scopes: [
      ...scope('Arguments', 'arguments'),
      ...scope('Locals', 'locals'),
      ...scope('Globals', 'globals'),
      { ...registers, variablesReference: context.reference({ groups }) },
    ],
  };
};

export const variableRequests: DapRequests = { scopes, variables };
