import type { Qualifier, Type } from '../types/type.js';
import type { Warn } from '../util/errors.js';
import type { Real } from '../values/floats.js';
import type { TextEncoding } from '../values/format-text.js';
import type { PrintOptions } from '../values/print-options.js';
import type { AddressSpace, Value } from '../values/value.js';

export type UnaryOperator = '-' | '+' | '!' | '~' | '*' | '&';
export type ArithmeticOperator = '+' | '-' | '*' | '/' | '%' | '<<' | '>>' | '&' | '|' | '^';
export type ComparisonOperator = '==' | '!=' | '<' | '>' | '<=' | '>=';
export type BinaryOperator = ArithmeticOperator | ComparisonOperator | '&&' | '||' | '@' | ',' | '.*' | '->*';
export type CastStyle = 'c' | 'static_cast' | 'dynamic_cast' | 'reinterpret_cast' | 'const_cast';
export type TagKeyword = 'struct' | 'class' | 'union' | 'enum';

/** A character to be encoded, or from a numeric escape one unit of the encoding. */
export type TextPiece = string | number;

export type Literal =
  | { readonly kind: 'integer'; readonly value: bigint; readonly isDecimal: boolean; readonly suffix: string }
  | { readonly kind: 'float'; readonly value: Real; readonly suffix: string }
  | {
      readonly kind: 'character' | 'string';
      readonly prefix: TextEncoding['prefix'];
      readonly pieces: readonly TextPiece[];
    };

/** What a `native` node computes its value with. */
export interface Evaluation {
  readonly space: AddressSpace;
  readonly options: PrintOptions;
  readonly warn: Warn;
  /** Only the type of the result matters, and all memory reads as zeros. */
  readonly isTypeOnly: boolean;
  evaluate(node: Expression): Value;
  typeOf(node: Expression): Type;
}

export type Expression =
  | Literal
  /** An operation to which another language than C gives its meaning. */
  | { readonly kind: 'native'; compute(evaluation: Evaluation): Value }
  /** Whole, with its scopes and template arguments. `parameters` chooses among overloads. */
  | { readonly kind: 'name'; readonly name: string; readonly parameters?: string }
  /** History, a register or a convenience variable; `name` is what follows the `$`. */
  | { readonly kind: 'dollar'; readonly name: string }
  | { readonly kind: 'type'; readonly type: TypeExpression }
  | { readonly kind: 'unary'; readonly operator: UnaryOperator; readonly operand: Expression }
  | {
      readonly kind: 'binary';
      readonly operator: BinaryOperator;
      readonly left: Expression;
      readonly right: Expression;
    }
  | {
      readonly kind: 'conditional';
      readonly condition: Expression;
      readonly then: Expression;
      readonly otherwise: Expression;
    }
  /** `x++` is `x += 1` that yields the old value. */
  | {
      readonly kind: 'assign';
      readonly operator: ArithmeticOperator | undefined;
      readonly target: Expression;
      readonly value: Expression;
      readonly yieldsOld?: boolean;
    }
  | { readonly kind: 'member'; readonly object: Expression; readonly name: string; readonly isArrow: boolean }
  | { readonly kind: 'index'; readonly object: Expression; readonly index: Expression }
  | { readonly kind: 'call'; readonly callee: Expression; readonly args: readonly Expression[] }
  | { readonly kind: 'cast'; readonly style: CastStyle; readonly type: TypeExpression; readonly operand: Expression }
  /** `{type} address`. */
  | { readonly kind: 'object-at'; readonly type: TypeExpression; readonly address: Expression }
  | { readonly kind: 'sizeof' | 'alignof' | 'typeid'; readonly operand: Expression }
  | { readonly kind: 'array'; readonly elements: readonly Expression[] };

export type TypeExpression =
  /** In canonical spelling, such as `unsigned long`. */
  | { readonly kind: 'builtin'; readonly name: string }
  | { readonly kind: 'named'; readonly name: string; readonly keyword?: TagKeyword }
  | { readonly kind: 'typeof'; readonly operand: Expression }
  | { readonly kind: 'complex'; readonly target: TypeExpression }
  | { readonly kind: 'qualified'; readonly qualifier: Qualifier; readonly target: TypeExpression }
  | { readonly kind: 'pointer'; readonly target: TypeExpression }
  | { readonly kind: 'reference'; readonly target: TypeExpression; readonly isRvalue: boolean }
  | { readonly kind: 'member-pointer'; readonly target: TypeExpression; readonly owner: string }
  | { readonly kind: 'array'; readonly target: TypeExpression; readonly count: Expression | undefined }
  | {
      readonly kind: 'function';
      readonly target: TypeExpression;
      readonly parameters: readonly TypeExpression[];
      readonly isPrototyped: boolean;
      readonly isVariadic: boolean;
    };

/** C cannot be parsed without knowing which names are types, nor C++ without knowing which are templates. */
export interface NameOracle {
  isType(name: string): boolean;
  isKnown(name: string): boolean;
  /** In a frame of C, `operator` and C++'s other keywords are ordinary names. */
  readonly isInC?: boolean;
}
