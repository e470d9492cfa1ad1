import { attempt, DebuggerError, type Warn } from '../util/errors.js';
import { Memory } from '../io/memory.js';
import { builtinTypes, VOID, type BuiltinTypes } from '../types/builtin-types.js';
import { typeName } from '../types/type-name.js';
import { arrayOf, bare, completed, isIntegral, sizeOf, type Type } from '../types/type.js';
import { wholeObject } from '../values/dynamic-object.js';
import { pastDescriptor } from '../values/function-start.js';
import type { PrintOptions } from '../values/print-options.js';
import { findView } from '../values/printer.js';
import { Value, type AddressSpace } from '../values/value.js';
import { arithmetic, compare, refuseStructs, unaryArithmetic } from './arithmetic.js';
import { elementAt, subscripted } from './bounded-arrays.js';
import { castAs } from './casts.js';
import { ContainerAccess } from './container-access.js';
import { callConvenience, type ConvenienceFunction } from './convenience.js';
import { decayed, integerOf, isTrue } from './conversions.js';
import { isHistoryName, type ValueStore } from './history.js';
import { literalValue } from './literal-values.js';
import {
  findMemberValue,
  missingMember,
  objectBehind,
  pointerToMember,
  throughMemberPointer,
} from './member-access.js';
import { meaningOfName, typeOfName, valueOfName } from './name-values.js';
import { parseExpression, parseTypeOrExpression } from './parser.js';
import { resolveType } from './resolve-type.js';
import type { Scope } from './scope.js';
import { isUndescribed } from './symbol-values.js';
import type { Expression, TypeExpression } from './tree.js';
import { measure, typeInfoOf } from './type-operators.js';

type Node<Kind> = Extract<Expression, { kind: Kind }>;

/** Everything outside an expression that it can refer to. */
export interface Environment {
  readonly scope: Scope;
  readonly options: PrintOptions;
  readonly store: ValueStore;
  readonly functions: readonly ConvenienceFunction[];
  /** A register, or a variable that the debugger provides, such as `$_siginfo`. */
  provided(name: string): Value | undefined;
  readonly warn: Warn;
}

/** Where the objects of an unevaluated operand lie. Nothing that is read here is ever shown. */
class ImaginaryMemory extends Memory {
  readSome(_address: bigint, length: number): Buffer {
    return Buffer.alloc(length);
  }
}

function needsProcess(): DebuggerError {
  return new DebuggerError("You can't do that without a process to debug.");
}

export class Evaluator {
  private readonly scope: Scope;
  private readonly space: AddressSpace;
  private readonly builtins: BuiltinTypes;

  /** With `typeOnly`, as under `sizeof`, only the types of the results mean anything, and nothing is changed. */
  constructor(
    private readonly environment: Environment,
    private readonly typeOnly = false,
  ) {
    this.scope = environment.scope;
    const { program, context } = this.scope;
    this.space = typeOnly ? { program, memory: new ImaginaryMemory(program.arch) } : context.space;
    this.builtins = builtinTypes(program.arch);
  }

  /** The type of an expression, which is not evaluated, or the type that it names. */
  typeOf(node: Expression): Type {
    if (node.kind === 'type') return this.type(node.type);
    return new Evaluator(this.environment, true).untyped(node).type;
  }

  evaluate(node: Expression): Value {
    const value = this.untyped(node);
    if (!isUndescribed(value) || node.kind !== 'name') return value;
    throw new DebuggerError(`'${node.name}' has unknown type; cast it to its declared type`);
  }

  /** As `evaluate`, but an ELF symbol with no type is allowed. */
  private untyped(node: Expression): Value {
    switch (node.kind) {
      case 'integer':
      case 'float':
      case 'character':
      case 'string':
        return literalValue(this.space, node);
      case 'name':
        return this.typeOnly ? this.standIn(typeOfName(this.scope, node)) : valueOfName(this.scope, node);
      case 'dollar':
        return this.imagined(this.dollar(node.name));
      case 'type':
        throw new DebuggerError('Attempt to use a type name as an expression');
      case 'unary':
        return this.unary(node);
      case 'binary':
        return this.binary(node);
      case 'conditional':
        return this.evaluate(this.typeOnly || isTrue(this.evaluate(node.condition)) ? node.then : node.otherwise);
      case 'assign':
        return this.assign(node);
      case 'member':
        return this.member(this.evaluate(node.object), node);
      case 'index':
        return this.subscript(node);
      case 'call':
        return this.call(node);
      case 'cast': {
        const [operand, type] = [this.untyped(node.operand), this.type(node.type)];
        if (this.typeOnly && sizeOf(type)) return this.standIn(type);
        return isUndescribed(operand) ? operand.part(type) : castAs(node.style, operand, type);
      }
      case 'object-at': {
        const [type, place] = [this.type(node.type), this.evaluate(node.address)];
        // `{char[5]}"hello"`, a string without its NUL, is in no memory.
        const isLiteral = place.address === undefined && bare(place.type).kind === 'array';
        if (isLiteral && sizeOf(type) <= place.size) return place.part(type);
        return Value.at(this.space, type, this.address(place));
      }
      case 'sizeof':
      case 'alignof':
        return measure(this.space, node.kind, this.typeOf(node.operand), node.operand.kind === 'member');
      case 'typeid': {
        const isStatic = node.operand.kind === 'type' || this.typeOnly;
        const object = isStatic ? undefined : wholeObject(this.evaluate(node.operand).referent());
        return typeInfoOf(this.space, object?.type ?? this.typeOf(node.operand));
      }
      case 'array':
        return this.array(node.elements.map((element) => this.evaluate(element).referent()));
      case 'native':
        return this.native(node);
    }
  }

  private native(node: Node<'native'>): Value {
    const { environment, space, typeOnly } = this;
    // The type may depend on the data, as that of a trait object does.
    const real = typeOnly ? attempt(() => new Evaluator(environment).evaluate(node)) : undefined;
    if (real) return this.standIn(real.type);
    return node.compute({
      space,
      options: environment.options,
      warn: environment.warn,
      isTypeOnly: typeOnly,
      evaluate: (operand) => this.evaluate(operand),
      typeOf: (operand) => this.typeOf(operand),
    });
  }

  private type(node: TypeExpression): Type {
    const real = new Evaluator(this.environment);
    return resolveType(node, this.scope, {
      typeOf: (operand) => this.typeOf(operand),
      integerOf: (operand) => integerOf(real.evaluate(operand)),
    });
  }

  private standIn(type: Type): Value {
    return Value.at(this.space, type, 0n);
  }

  private imagined(value: Value): Value {
    return this.typeOnly ? this.standIn(value.type) : value;
  }

  private boolean(truth: boolean): Value {
    const hasBool = this.environment.options.language?.hasBool;
    return Value.ofInteger(this.space, hasBool ? this.builtins.bool : this.builtins.int, BigInt(truth));
  }

  private address(value: Value): bigint {
    return BigInt.asUintN(this.space.memory.pointerSize * 8, integerOf(value));
  }

  private dollar(name: string): Value {
    const { store, functions } = this.environment;
    if (functions.some((each) => each.name === name))
      throw new DebuggerError(`$${name} is a function; call it with parentheses.`);
    const value = isHistoryName(name)
      ? store.recall(name)
      : (this.environment.provided(name) ?? store.variables.get(name));
    return value ?? Value.ofInteger(this.space, VOID, 0n);
  }

  private unary({ operator, operand }: Node<'unary'>): Value {
    if (operator === '&') return this.addressOf(operand);
    const value = this.evaluate(operand);
    if (operator === '*') return this.dereference(value.referent());
    if (operator !== '!') return unaryArithmetic(operator, value);
    refuseStructs(operator, value);
    return this.boolean(!isTrue(value));
  }

  private addressOf(operand: Expression): Value {
    const isQualified = operand.kind === 'name' && operand.name.includes('::');
    const meaning = isQualified ? meaningOfName(this.scope, operand) : undefined;
    const member = meaning && pointerToMember(this.scope, meaning);
    if (member) return member;
    const value = this.untyped(operand).referent();
    if (value.address !== undefined || operand.kind !== 'name') return value.pointer();
    throw new DebuggerError(`Can't take address of "${operand.name}" which isn't an lvalue.`);
  }

  private dereference(value: Value): Value {
    const type = completed(value.type);
    const target = type.kind === 'struct' ? findView(value, this.environment.options.printers)?.target?.() : undefined;
    if (target) return target;
    refuseStructs('*', value);
    if (type.kind === 'array') return value.element(0);
    // As in GDB, an integer points at an int, so that `*0x1000` works.
    if (isIntegral(type)) return Value.at(this.space, this.builtins.int, this.address(value));
    if (type.kind === 'pointer' && bare(type.target).kind === 'void' && !this.typeOnly) {
      throw new DebuggerError('Attempt to dereference a generic pointer.');
    }
    const object = decayed(value).dereference();
    if (bare(object.type).kind !== 'function' || this.typeOnly) return object;
    return Value.at(this.space, object.type, pastDescriptor(this.space, object.requireAddress()));
  }

  private binary({ operator, left, right }: Node<'binary'>): Value {
    const first = this.evaluate(left);
    switch (operator) {
      case ',':
        return this.evaluate(right);
      case '&&':
        return this.boolean(isTrue(first) && isTrue(this.evaluate(right)));
      case '||':
        return this.boolean(isTrue(first) || isTrue(this.evaluate(right)));
      case '@':
        return this.repeat(first.referent(), integerOf(new Evaluator(this.environment).evaluate(right)));
      case '.*':
      case '->*':
        return throughMemberPointer(first, this.evaluate(right));
      case '==':
      case '!=':
      case '<':
      case '>':
      case '<=':
      case '>=':
        return this.boolean(compare(operator, first, this.evaluate(right)));
      default: {
        const harmless = this.typeOnly && (operator === '/' || operator === '%');
        return arithmetic(harmless ? '*' : operator, first, this.evaluate(right), this.environment.warn);
      }
    }
  }

  private repeat(first: Value, count: bigint): Value {
    if (first.address === undefined) throw new DebuggerError("Only values in memory can be extended with '@'.");
    if (count < 1n || count > Number.MAX_SAFE_INTEGER)
      throw new DebuggerError(`Invalid number ${count} of repetitions.`);
    return Value.at(first.space, arrayOf(first.type, Number(count)), first.address);
  }

  private assign({ operator, target, value, yieldsOld }: Node<'assign'>): Value {
    const { store, warn } = this.environment;
    const isVariable =
      target.kind === 'dollar' && !isHistoryName(target.name) && !this.environment.provided(target.name);
    const old = this.evaluate(target);
    if (this.typeOnly) return isVariable && !operator ? this.evaluate(value) : old;
    if (target.kind === 'dollar' && isHistoryName(target.name))
      throw new DebuggerError('Left operand of assignment is not a modifiable lvalue.');
    if (!isVariable)
      throw new DebuggerError(
        'Changing the program needs a live process; only convenience variables can be assigned to.',
      );
    const result = operator ? arithmetic(operator, old, this.evaluate(value), warn) : this.evaluate(value);
    if (result.size <= this.environment.options.maxValueSize) result.contents();
    store.variables.set(target.name, result);
    return yieldsOld ? old : result;
  }

  private member(operand: Value, { name, isArrow }: Node<'member'>): Value {
    const { options } = this.environment;
    const outer = objectBehind(operand);
    const isSmartPointer = isArrow && bare(operand.referent().type).kind === 'struct';
    const object = (isSmartPointer && findView(outer, options.printers)?.target?.()) || outer;
    const whole = options.object && !this.typeOnly ? wholeObject(object) : undefined;
    for (const candidate of new Set([whole ?? object, object, outer])) {
      const value = findMemberValue(this.scope, candidate, name);
      if (value) return value;
    }
    throw missingMember(object, name, isArrow);
  }

  private container(object: Value): ContainerAccess | undefined {
    const { printers } = this.environment.options;
    const view = findView(object, printers);
    return view && new ContainerAccess(object, view, printers);
  }

  private subscript(node: Node<'index'>): Value {
    const object = this.evaluate(node.object).referent();
    if (!this.typeOnly || bare(object.type).kind !== 'struct') return this.index(object, this.evaluate(node.index));
    // An imaginary container is empty. Only a sequence can say what its first element would be.
    const first = findView(object, this.environment.options.printers)?.at?.(0);
    return this.imagined(first ?? new Evaluator(this.environment).evaluate(node));
  }

  private index(object: Value, index: Value): Value {
    const { kind } = bare(object.type);
    if (kind === 'array' || kind === 'pointer') {
      if (!isIntegral(completed(index.referent().type)))
        throw new DebuggerError('Argument to arithmetic operation not a number or boolean.');
      return elementAt(object, integerOf(index));
    }
    if (kind === 'int' && ['array', 'pointer'].includes(bare(index.referent().type).kind))
      return this.index(index.referent(), object);
    const element = this.container(object)?.subscript(index);
    if (element) return element;
    throw kind === 'struct'
      ? needsProcess()
      : new DebuggerError(`cannot subscript something of type \`${typeName(object.type)}'`);
  }

  private call({ callee, args }: Node<'call'>): Value {
    const { scope, options, functions } = this.environment;
    if (callee.kind === 'dollar') {
      const target = functions.find(({ name }) => name === callee.name);
      if (!target) throw new DebuggerError(`There is no function $${callee.name}.`);
      const real = new Evaluator(this.environment);
      const evaluate = (source: string): Value => real.evaluate(parseExpression(source, scope));
      const type = (source: string): Type => real.typeOf(parseTypeOrExpression(source, scope));
      return this.imagined(
        callConvenience(
          target,
          args.map((arg) => real.evaluate(arg)),
          { scope, options, evaluate, type },
        ),
      );
    }
    const computed = callee.kind === 'member' ? this.containerMethod(callee, args) : undefined;
    if (computed) return computed;
    const target = this.evaluate(callee);
    const element = subscripted(target, () => args.map((arg) => integerOf(this.evaluate(arg))));
    if (element) return element;
    const type = bare(objectBehind(target).type);
    if (type.kind !== 'function' || !this.typeOnly) throw needsProcess();
    return this.standIn(type.returns);
  }

  private containerMethod(callee: Node<'member'>, args: readonly Expression[]): Value | undefined {
    const operand = this.evaluate(callee.object).referent();
    const object =
      callee.isArrow && bare(operand.type).kind === 'struct' ? this.dereference(operand) : objectBehind(operand);
    const values = args.map((arg) => this.evaluate(arg));
    return this.container(object)?.call(callee.name, values, (truth) => this.boolean(truth));
  }

  private array(elements: readonly Value[]): Value {
    const [first] = elements;
    if (elements.some(({ size }) => size !== first.size))
      throw new DebuggerError('array elements must all be the same size');
    return Value.ofBytes(
      this.space,
      arrayOf(first.type, elements.length),
      Buffer.concat(elements.map((each) => each.bytes())),
    );
  }
}
