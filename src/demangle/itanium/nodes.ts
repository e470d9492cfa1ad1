/**
 * The tree of a name mangled by the Itanium C++ ABI (section 5.1). Substitutions share nodes, so it is a graph without
 * cycles. Template parameters stay symbolic: a shared node can mean different types in different functions.
 */
export type Node = NameNode | TypeNode | ExpressionNode | Text | Sequence | List;

/** Printed as it is. An operand that is an `identifier` needs no parentheses. */
export interface Text {
  kind: 'identifier' | 'builtin' | 'text';
  text: string;
}

/** Its parts, one after another. Serves every production that is fixed words around its children. */
export interface Sequence {
  kind: 'sequence' | 'module';
  parts: readonly (Node | string)[];
}

/** Items between commas. A `pack` is the argument of a variadic template parameter. */
export interface List {
  kind: 'list' | 'pack';
  items: readonly Node[];
}

export interface Template {
  kind: 'template';
  name: Node;
  args: readonly Node[];
  constraint: Node | undefined;
}

export interface FunctionName {
  kind: 'function';
  name: Node;
  type: FunctionType;
  constraint: Node | undefined;
}

export interface Lambda {
  kind: 'lambda';
  head: readonly ParameterDeclaration[];
  parameters: readonly Node[];
  number: number;
}

/** One parameter of a lambda's explicit template head. */
export interface ParameterDeclaration {
  /** What comes before the parameter's name: `typename`, a type, or `template<...> class`. */
  introducer: Node;
  /** The mangling drops parameter names, so one is made of this prefix and the position. */
  prefix: string;
}

export type NameNode =
  | Template
  | FunctionName
  | Lambda
  | { kind: 'scoped'; scope: Node; name: Node }
  | { kind: 'local'; scope: Node; name: Node }
  | { kind: 'structor'; text: string }
  | { kind: 'conversion'; type: Node }
  | { kind: 'tagged'; name: Node; tag: string };

export interface FunctionType {
  kind: 'functionType';
  returns: Node | undefined;
  parameters: readonly Node[];
  /** What follows the parameters, such as ` const` or ` noexcept`. */
  qualifiers: readonly (Node | string)[];
}

export interface Reference {
  kind: 'reference';
  inner: Node;
  isRvalue: boolean;
}

export interface TemplateParameter {
  kind: 'templateParameter';
  index: number;
}

/** A type that is written around another, as in a C declarator. */
export type DerivedType =
  | FunctionType
  | Reference
  | { kind: 'pointer'; inner: Node }
  | { kind: 'qualified'; inner: Node; qualifier: string }
  | { kind: 'extended'; inner: Node; suffix: Node }
  | { kind: 'memberPointer'; inner: Node; owner: Node }
  | { kind: 'array'; inner: Node; size: Node | undefined };

export type TypeNode = DerivedType | TemplateParameter | { kind: 'expansion'; pattern: Node };

export interface Literal {
  kind: 'literal';
  type: Node;
  value: string;
}

export type ExpressionNode =
  | Literal
  /** In parentheses, unless it is a name or a braced list. */
  | { kind: 'operand'; inner: Node }
  | { kind: 'braced'; type: Node | undefined; items: readonly Node[] }
  | { kind: 'designated'; designator: Node; value: Node }
  /** A fold expression, inside which a parameter stands for its whole pack. */
  | { kind: 'fold'; inner: Node }
  | { kind: 'packSize'; patterns: readonly Node[] };

export function text(value: string): Text {
  return { kind: 'text', text: value };
}

export function identifier(value: string): Text {
  return { kind: 'identifier', text: value };
}

export function builtin(name: string): Text {
  return { kind: 'builtin', text: name };
}

export function functionType(
  returns: Node | undefined,
  parameters: readonly Node[],
  qualifiers: FunctionType['qualifiers'],
): FunctionType {
  return { kind: 'functionType', returns, parameters, qualifiers };
}

export function operand(inner: Node): Node {
  return { kind: 'operand', inner };
}

/** `&A::f` is shown without parameter types, unless `f` is a template or has qualifiers. */
export function addressOf(target: Node): Node {
  const isPlainMember =
    target.kind === 'function' && target.name.kind === 'scoped' && target.type.qualifiers.length === 0;
  return sequence('&', operand(isPlainMember ? target.name : target));
}

export function sequence(...parts: (Node | string)[]): Sequence {
  return { kind: 'sequence', parts };
}

export function list(items: readonly Node[]): List {
  return { kind: 'list', items };
}

export function scoped(scope: Node | undefined, name: Node): Node {
  return scope ? { kind: 'scoped', scope, name } : name;
}

/** The template that a function's name instantiates, if it does. */
export function templateOf(name: Node): Template | undefined {
  while (name.kind === 'local') name = name.name;
  return name.kind === 'template' ? name : undefined;
}
