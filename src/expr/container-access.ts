import { DebuggerError } from '../util/errors.js';
import { bare } from '../types/type.js';
import type { Child, Printer, Shown, View } from '../values/printer.js';
import { Value } from '../values/value.js';
import { compare } from './arithmetic.js';
import { integerOf } from './conversions.js';
import { stringValue } from './literal-values.js';
import { textOf } from './text-of.js';

/** A user's printer may yield children for ever. */
const MAX_SEARCHED_CHILDREN = 10_000_000;

function* boundedChildren(view: View): Generator<Child> {
  let count = 0;
  for (const child of view.children?.() ?? []) {
    if (++count > MAX_SEARCHED_CHILDREN)
      throw new DebuggerError(`The container has more than ${MAX_SEARCHED_CHILDREN} elements.`);
    yield child;
  }
}

function sizeOfView(view: View): number {
  let count = view.size?.() ?? view.text?.length;
  if (count !== undefined) return count;
  count = 0;
  for (const children = boundedChildren(view); !children.next().done;) count++;
  return count;
}

/** What `[]` and the methods of a container give, worked out from its memory since no code can be run. */
export class ContainerAccess {
  constructor(
    private readonly object: Value,
    private readonly view: View,
    private readonly printers: readonly Printer[],
  ) {}

  /** By key in a map, and otherwise by position. */
  subscript(index: Value): Value {
    const [first] = this.view.at || this.view.text ? [] : boundedChildren(this.view);
    if (first?.key === undefined) return this.at(Number(integerOf(index)));
    for (const { key, value } of boundedChildren(this.view)) {
      if (key !== undefined && this.isSameKey(key, index)) return this.asValue(value);
    }
    throw new DebuggerError('The container has no such key.');
  }

  /** Undefined if the method is not one that can be worked out. */
  call(name: string, args: readonly Value[], boolean: (truth: boolean) => Value): Value | undefined {
    const { view, object } = this;
    if (args.length)
      return (name === 'at' || name === 'operator[]') && args.length === 1 ? this.subscript(args[0]) : undefined;
    if (view.methods && Object.hasOwn(view.methods, name)) return view.methods[name]();
    if (!view.children && !view.text && !view.at) return undefined;
    if (name === 'size' || name === 'length')
      return Value.ofInteger(object.space, object.builtins.unsignedLong, BigInt(sizeOfView(view)));
    if (name === 'empty') return boolean(sizeOfView(view) === 0);
    if (name === 'front' || name === 'back') return this.at(name === 'front' ? 0 : sizeOfView(view) - 1);
    return view.text && (name === 'c_str' || name === 'data') ? view.text.first.pointer() : undefined;
  }

  private at(index: number): Value {
    const { view } = this;
    if (view.at || view.text) {
      const found =
        index >= 0 && index < sizeOfView(view)
          ? (view.at?.(index) ?? view.text?.first.pointer().element(index))
          : undefined;
      if (found) return found;
    } else {
      let position = 0;
      for (const { value } of boundedChildren(view)) if (position++ === index) return this.asValue(value);
    }
    throw new DebuggerError(`Index ${index} is out of range: the size is ${sizeOfView(view)}.`);
  }

  private asValue(shown: Shown): Value {
    return typeof shown === 'string' ? stringValue(this.object.space, [shown]) : shown;
  }

  private isSameKey(key: Shown, wanted: Value): boolean {
    const isText = (value: Value): boolean => ['array', 'struct'].includes(bare(value.referent().type).kind);
    const candidate = this.asValue(key);
    if (!isText(candidate) && !isText(wanted)) return compare('==', candidate, wanted);
    return textOf(candidate, this.printers) === textOf(wanted, this.printers);
  }
}
