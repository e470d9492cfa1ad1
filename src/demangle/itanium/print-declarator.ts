import type { DerivedType, Node, Reference } from './nodes.js';
import { print, printList, printParts } from './print-node.js';
import type { Printer, Scope } from './printer.js';

/** A node with the scope that gives its template parameters their meaning. */
interface InScope<T extends Node> {
  node: T;
  scope: Scope | undefined;
}

type Layer = InScope<DerivedType>;

/**
 * Prints a type the way C declares it, inside out: the base type, what each layer puts before the name from the
 * innermost on, the name if there is one, then what each layer puts after it from the outermost on.
 */
export function printDeclarator(printer: Printer, type: Node, name?: InScope<Node>): void {
  const { scope } = printer;
  const layers: Layer[] = [];
  const base = peel(printer, type, layers);
  if (base) print(printer, base);
  let inParentheses = false;
  for (let index = layers.length - 1; index >= 0; index--) {
    printer.scope = layers[index].scope;
    printBefore(printer, layers[index].node, inParentheses);
    if (needsParentheses(layers, index)) {
      printer.write(spaceBeforeParenthesis(printer, layers[index].node, layers[index - 1].node) ? ' (' : '(');
      inParentheses = true;
    }
  }
  if (name) {
    printer.scope = name.scope;
    print(printer, name.node);
  }
  for (let index = 0; index < layers.length; index++) {
    printer.scope = layers[index].scope;
    if (needsParentheses(layers, index)) printer.write(')');
    printAfter(printer, layers[index].node, index > 0 && layers[index - 1].node.kind === 'array');
  }
  printer.scope = scope;
}

/** Collects the layers of `type`, outermost first. Returns what is inside them all, and leaves the printer in its scope. */
function peel(printer: Printer, type: Node | undefined, layers: Layer[]): Node | undefined {
  if (!type) return undefined;
  printer.enter();
  let inner: Node | undefined;
  switch (type.kind) {
    case 'templateParameter':
      if (printer.lambdaHead) return printer.leave(type);
      return printer.leave(peel(printer, printer.enterArgument(type), layers));
    case 'reference':
      addReference(printer, type, layers);
      return printer.leave(peel(printer, type.inner, layers));
    case 'qualified':
      if (isQualifiedBy(layers, type.qualifier)) return printer.leave(peel(printer, type.inner, layers));
      inner = type.inner;
      break;
    case 'array':
      // Qualifiers of an array are those of its elements. c++filt reverses them as it moves them.
      layers.push({ node: type, scope: printer.scope }, ...layers.splice(startOfQualifiers(layers)).reverse());
      return printer.leave(peel(printer, type.inner, layers));
    case 'functionType':
      inner = type.returns;
      break;
    case 'pointer':
    case 'extended':
    case 'memberPointer':
      inner = type.inner;
      break;
    default:
      return printer.leave(type);
  }
  layers.push({ node: type, scope: printer.scope });
  return printer.leave(peel(printer, inner, layers));
}

function addReference(printer: Printer, reference: Reference, layers: Layer[]): void {
  if (reference.inner.kind === 'templateParameter' && !printer.lambdaHead) {
    const scopes = (printer.referenceScopes ??= new Map<Node, Scope | undefined>());
    if (scopes.has(reference.inner)) printer.scope = scopes.get(reference.inner);
    else scopes.set(reference.inner, printer.scope);
  }
  // A reference to a reference is one reference, and an rvalue reference only if both are.
  const outer = layers.at(-1);
  if (outer?.node.kind !== 'reference') layers.push({ node: reference, scope: printer.scope });
  else if (outer.node.isRvalue) outer.node = reference;
}

/** Where the run of qualifiers at the end of `layers` starts. */
function startOfQualifiers(layers: readonly Layer[]): number {
  return layers.findLastIndex(({ node }) => node.kind !== 'qualified') + 1;
}

function isQualifiedBy(layers: readonly Layer[], qualifier: string): boolean {
  return layers
    .slice(startOfQualifiers(layers))
    .some(({ node }) => node.kind === 'qualified' && node.qualifier === qualifier);
}

function needsParentheses(layers: readonly Layer[], index: number): boolean {
  if (index === 0) return false;
  const { kind } = layers[index].node;
  return (kind === 'functionType' || kind === 'array') && layers[index - 1].node.kind !== kind;
}

function spaceBeforeParenthesis({ lastChar }: Printer, layer: DerivedType, outer: DerivedType): boolean {
  if (layer.kind === 'array') return true;
  const bindsTightly = outer.kind === 'pointer' || outer.kind === 'reference';
  return lastChar !== ' ' && !(bindsTightly && (lastChar === '(' || lastChar === '*'));
}

function printBefore(printer: Printer, layer: DerivedType, inParentheses: boolean): void {
  switch (layer.kind) {
    case 'pointer':
      return printer.write('*');
    case 'reference':
      return printer.write(layer.isRvalue ? '&&' : '&');
    case 'qualified':
      return printer.write(layer.qualifier);
    case 'extended':
      return print(printer, layer.suffix);
    case 'memberPointer':
      return printParts(printer, [printer.lastChar === '(' ? '' : ' ', layer.owner, '::*']);
    case 'functionType':
      return printer.write(layer.returns && !inParentheses ? ' ' : '');
    case 'array':
      return;
  }
}

function printAfter(printer: Printer, layer: DerivedType, followsBound: boolean): void {
  if (layer.kind === 'array') {
    printParts(printer, [followsBound ? '[' : ' [', layer.size ?? '', ']']);
  } else if (layer.kind === 'functionType') {
    printer.write('(');
    printList(printer, layer.parameters);
    printer.write(')');
    printParts(printer, layer.qualifiers);
  }
}
