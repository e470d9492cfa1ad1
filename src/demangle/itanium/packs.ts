import type { Node } from './nodes.js';
import type { Printer } from './printer.js';

type Child = Node | string | undefined;

/** The length of the first template parameter pack that `pattern` mentions: how often its expansion repeats. */
export function packLength(printer: Printer, pattern: Node): number | undefined {
  if (pattern.kind === 'templateParameter') {
    const argument = printer.lambdaHead ? undefined : printer.scope?.args[pattern.index];
    return argument?.kind === 'pack' ? argument.items.length : undefined;
  }
  printer.enter();
  const children = childrenOf(pattern);
  printer.spend(children.length);
  for (const child of children) {
    const length = typeof child === 'object' ? packLength(printer, child) : undefined;
    if (length !== undefined) return printer.leave(length);
  }
  return printer.leave(undefined);
}

/** The children in which an unexpanded pack can stand. */
function childrenOf(node: Node): readonly Child[] {
  switch (node.kind) {
    case 'sequence':
      return node.parts;
    case 'list':
    case 'pack':
      return node.items;
    case 'scoped':
    case 'local':
      return [node.scope, node.name];
    case 'template':
      return [node.name, ...node.args];
    case 'function':
      return [node.name, node.type];
    case 'functionType':
      return [node.returns, ...node.parameters, ...node.qualifiers];
    case 'conversion':
    case 'literal':
      return [node.type];
    case 'pointer':
    case 'reference':
    case 'qualified':
    case 'operand':
    case 'fold':
      return [node.inner];
    case 'extended':
      return [node.suffix, node.inner];
    case 'memberPointer':
      return [node.owner, node.inner];
    case 'array':
      return [node.size, node.inner];
    case 'braced':
      return [node.type, ...node.items];
    case 'designated':
      return [node.designator, node.value];
    default:
      return [];
  }
}
