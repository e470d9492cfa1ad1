import { readType } from '../unwind/variables.js';
import { DebuggerError } from '../util/errors.js';
import { builtinTypes } from '../types/builtin-types.js';
import { typeOfSymbol } from '../types/dwarf-types.js';
import { arrayOf, bare, type Type } from '../types/type.js';
import { complexType } from './conversions.js';
import type { Meaning, Scope } from './scope.js';
import { unknownName } from './symbol-values.js';
import type { Expression, TagKeyword, TypeExpression } from './tree.js';

/** The parts of a type's name that are expressions. */
export interface TypeOperands {
  typeOf(expression: Expression): Type;
  integerOf(expression: Expression): bigint;
}

const WRONG_TAG: Readonly<Record<TagKeyword, (name: string) => string>> = {
  struct: (name) => `This context has class, union or enum ${name}, not a struct.`,
  class: (name) => `This context has union or enum ${name}, not a class.`,
  union: (name) => `This context has class, struct or enum ${name}, not a union.`,
  enum: (name) => `This context has class, struct or union ${name}, not an enum.`,
};

function typeMeant({ context, program }: Scope, meaning: Meaning): Type {
  const { frame } = meaning;
  return frame ? readType(meaning, { ...context, frame }) : typeOfSymbol(program, meaning);
}

function taggedType(scope: Scope, keyword: TagKeyword, name: string): Type {
  const meaning = scope.find(name, ['tag']);
  const type = meaning ? typeMeant(scope, meaning) : scope.findInBtf(name, 'tag');
  if (!type) throw new DebuggerError(`No ${keyword === 'class' ? 'struct' : keyword} type named ${name}.`);
  const family = (word: string): string => (word === 'class' ? 'struct' : word);
  if (family(type.kind === 'struct' ? type.keyword : 'enum') !== family(keyword))
    throw new DebuggerError(WRONG_TAG[keyword](name));
  return type;
}

/** A typedef or class, or one of the builtin types whose names are not keywords in C. */
export function namedType(scope: Scope, name: string): Type {
  const builtin = builtinTypes(scope.program.arch).named(name);
  const meaning = builtin ? undefined : scope.find(name, ['type']);
  const type = meaning ? typeMeant(scope, meaning) : (builtin ?? scope.findInBtf(name, 'type'));
  if (!type) throw unknownName(scope, name);
  return type;
}

export function resolveType(node: TypeExpression, scope: Scope, operands: TypeOperands): Type {
  if (node.kind === 'typeof') return operands.typeOf(node.operand);
  if (node.kind === 'builtin') return namedType(scope, node.name);
  if (node.kind === 'named')
    return node.keyword ? taggedType(scope, node.keyword, node.name) : namedType(scope, node.name);
  const target = resolveType(node.target, scope, operands);
  const size = scope.program.arch.pointerSize;
  switch (node.kind) {
    case 'complex':
      return complexType(target);
    case 'qualified':
      return { kind: 'qualified', qualifier: node.qualifier, target };
    case 'pointer':
      return { kind: 'pointer', target, size };
    case 'reference':
      return { kind: 'reference', target, size, isRvalue: node.isRvalue };
    case 'member-pointer':
      return {
        kind: 'member-pointer',
        target,
        owner: namedType(scope, node.owner),
        size: bare(target).kind === 'function' ? 2 * size : size,
      };
    case 'array': {
      const count = node.count && Number(operands.integerOf(node.count));
      if (count !== undefined && !(count >= 0 && Number.isSafeInteger(count)))
        throw new DebuggerError(`Invalid array length ${count}.`);
      return arrayOf(target, count);
    }
    case 'function': {
      const parameters = node.parameters.map((parameter) => ({ type: resolveType(parameter, scope, operands) }));
      return {
        kind: 'function',
        size: 1,
        returns: target,
        parameters,
        isPrototyped: node.isPrototyped,
        isVariadic: node.isVariadic,
      };
    }
  }
}
