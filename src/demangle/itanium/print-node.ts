import {
  type FunctionName,
  type Lambda,
  list,
  type Literal,
  type Node,
  operand,
  type Template,
  templateOf,
} from './nodes.js';
import { packLength } from './packs.js';
import { printDeclarator } from './print-declarator.js';
import { Printer, WHOLE_PACK } from './printer.js';

const INTEGER_SUFFIXES: Partial<Record<string, string>> = {
  int: '',
  'unsigned int': 'u',
  long: 'l',
  'unsigned long': 'ul',
  'long long': 'll',
  'unsigned long long': 'ull',
};
const FLOATING_TYPE = /float|double|half/i;

export function printed(node: Node): string {
  const printer = new Printer();
  print(printer, node);
  return printer.output;
}

export function print(printer: Printer, node: Node): void {
  printer.enter();
  switch (node.kind) {
    case 'identifier':
    case 'builtin':
    case 'text':
    case 'structor':
      printer.write(node.text);
      break;
    case 'scoped':
    case 'local':
      print(printer, node.scope);
      printer.write('::');
      print(printer, node.name);
      break;
    case 'template':
      printTemplate(printer, node);
      break;
    case 'sequence':
    case 'module':
      printParts(printer, node.parts);
      break;
    case 'list':
    case 'pack':
      printList(printer, node.items);
      break;
    case 'tagged':
      printParts(printer, [node.name, `[abi:${node.tag}]`]);
      break;
    case 'function':
      printFunction(printer, node);
      break;
    case 'lambda':
      printLambda(printer, node);
      break;
    case 'conversion':
      printConversion(printer, node.type);
      break;
    case 'templateParameter':
      if (printer.lambdaHead) printer.write(lambdaParameterName(printer, node.index));
      else printDeclarator(printer, node);
      break;
    case 'expansion':
      printExpansion(printer, node.pattern);
      break;
    case 'literal':
      printLiteral(printer, node);
      break;
    case 'operand':
      printOperand(printer, node.inner);
      break;
    case 'braced':
      printParts(printer, [node.type ?? '', '{', list(node.items), '}']);
      break;
    case 'designated':
      print(printer, node.designator);
      if (node.value.kind === 'designated') print(printer, node.value);
      else printParts(printer, ['=', operand(node.value)]);
      break;
    case 'fold':
      printPackElement(printer, node.inner, WHOLE_PACK);
      break;
    case 'packSize':
      printer.write(String(node.patterns.reduce((sum, item) => sum + expandedLength(printer, item), 0)));
      break;
    default:
      printDeclarator(printer, node);
  }
  printer.leave(undefined);
}

export function printParts(printer: Printer, parts: readonly (Node | string)[]): void {
  for (const part of parts) {
    if (typeof part === 'string') printer.write(part);
    else print(printer, part);
  }
}

/**
 * Empty packs at the end lose their commas; others keep them. The removed space still counts as the last character,
 * so `A<B<int>>` has no space after such a pack. Names must match those of c++filt and GDB, which do both.
 */
export function printList(printer: Printer, items: readonly Node[]): void {
  let kept = printer.output;
  for (let index = 0; index < items.length; index++) {
    if (index > 0) printer.write(', ');
    const lengthBefore = printer.output.length;
    print(printer, items[index]);
    if (printer.output.length > lengthBefore) kept = printer.output;
  }
  printer.output = kept;
}

function printTemplate(printer: Printer, template: Template): void {
  const outer = printer.template;
  printer.template = template;
  print(printer, template.name);
  printTemplateArguments(printer, template.args);
  printer.template = outer;
}

function printTemplateArguments(printer: Printer, args: readonly Node[]): void {
  printer.write(printer.lastChar === '<' ? ' <' : '<');
  printList(printer, args);
  printer.write(printer.lastChar === '>' ? ' >' : '>');
}

function printFunction(printer: Printer, { name, type, constraint }: FunctionName): void {
  const outer = printer.scope;
  const template = templateOf(name);
  if (template) printer.scope = { args: template.args, outer };
  printDeclarator(printer, type, { node: name, scope: outer });
  if (constraint) printParts(printer, [' requires ', constraint]);
  if (template?.constraint) printParts(printer, [' requires ', template.constraint]);
  printer.scope = outer;
}

function printConversion(printer: Printer, type: Node): void {
  const outer = printer.scope;
  printer.write('operator ');
  if (printer.template) printer.scope = { args: printer.template.args, outer };
  print(printer, type);
  printer.scope = outer;
}

function printLambda(printer: Printer, { head, parameters, number }: Lambda): void {
  const outer = printer.lambdaHead;
  printer.lambdaHead = head;
  printer.write('{lambda');
  head.forEach(({ introducer, prefix }, index) => {
    printParts(printer, [index === 0 ? '<' : ', ', introducer, ` ${prefix}${index}`]);
  });
  printer.write(head.length > 0 ? '>(' : '(');
  printList(printer, parameters);
  printer.write(`)#${number}}`);
  printer.lambdaHead = outer;
}

function lambdaParameterName({ lambdaHead }: Printer, index: number): string {
  const declared = lambdaHead?.[index];
  return declared ? `${declared.prefix}${index}` : `auto:${index + 1}`;
}

function printExpansion(printer: Printer, pattern: Node): void {
  const length = packLength(printer, pattern);
  if (length === undefined) {
    printOperand(printer, pattern);
    printer.write('...');
    return;
  }
  for (let index = 0; index < length; index++) {
    if (index > 0) printer.write(', ');
    printPackElement(printer, pattern, index);
  }
}

function printPackElement(printer: Printer, pattern: Node, index: number): void {
  const outer = printer.packIndex;
  printer.packIndex = index;
  print(printer, pattern);
  printer.packIndex = outer;
}

function expandedLength(printer: Printer, item: Node): number {
  printer.enter();
  return printer.leave(item.kind === 'expansion' ? (packLength(printer, item.pattern) ?? 0) : 1);
}

function printOperand(printer: Printer, node: Node): void {
  if (node.kind === 'identifier' || node.kind === 'scoped' || node.kind === 'braced') print(printer, node);
  else printParts(printer, ['(', node, ')']);
}

function printLiteral(printer: Printer, { type, value }: Literal): void {
  const typeName = type.kind === 'builtin' ? type.text : '';
  const sign = value[0] === 'n' ? '-' : '';
  const digits = value.slice(sign.length);
  const suffix = INTEGER_SUFFIXES[typeName];
  if (suffix !== undefined) printer.write(sign + digits + suffix);
  else if (typeName === 'bool' && (value === '0' || value === '1')) printer.write(value === '1' ? 'true' : 'false');
  // A floating value is mangled as its bytes in hexadecimal.
  else printParts(printer, ['(', type, `)${sign}`, FLOATING_TYPE.test(typeName) ? `[${digits}]` : digits]);
}
