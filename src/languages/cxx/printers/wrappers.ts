import { CXX } from '../../../dwarf/dialects.js';
import { DebuggerError } from '../../../util/errors.js';
import { asStruct, findBases } from '../../../types/members.js';
import { shortName, standardTemplateName, writtenArguments } from '../../../types/short-names.js';
import { typeName } from '../../../types/type-name.js';
import { bare, type StructType } from '../../../types/type.js';
import { Value } from '../../../values/value.js';
import { corrupt, known, member, tryMember, typeArguments, type Subject } from './layout.js';
import type { Child, View } from '../../../values/printer.js';

function argumentList({ type }: Subject): string {
  return writtenArguments(type.name ?? '')
    .map((name) => shortName(name))
    .join(', ');
}

function fullArgument({ value, type }: Subject): string {
  const argument = typeArguments(value, type).at(0);
  return argument ? typeName(argument, { language: CXX }) : (writtenArguments(type.name ?? '').at(0) ?? '');
}

function truth({ space, builtins }: Value, isTrue: boolean): Value {
  return Value.ofInteger(space, builtins.bool, BigInt(isTrue));
}

export function pairView({ value }: Subject): View {
  const children = ['first', 'second'].map((name) => ({ name, value: member(value, name) }));
  return { children: () => children };
}

/** Each element is in a base class that has its position in its name. An empty one may be a base of that in turn. */
function tupleElements(tuple: Value): Value[] {
  const isLeaf = ({ name }: StructType): boolean =>
    ['_Head_base', '__tuple_leaf'].includes(standardTemplateName(name ?? '') ?? '');
  const holder = tryMember(tuple, '__base_', 'base_') ?? tuple;
  const elements: Value[] = [];
  for (const path of findBases(known(asStruct(holder.type)), isLeaf)) {
    const leaf = holder.follow(path);
    const { name, fields, bases } = known(asStruct(leaf.type));
    elements[parseInt(writtenArguments(name ?? '')[0])] = leaf.field(known(fields.at(0) ?? bases.at(0)));
  }
  return elements.filter(Boolean);
}

export function tupleView({ value, type, label }: Subject): View {
  const elements = tupleElements(value);
  known(elements.length === writtenArguments(type.name ?? '').length || undefined);
  return {
    summary: elements.length ? `${label} containing` : `empty ${label}`,
    children: () => elements.map((element, index) => ({ name: `[${index + 1}]`, value: element })),
  };
}

function pointerView(summary: string, pointer: Value, methods?: View['methods']): View {
  const isPlain = bare(pointer.type).kind === 'pointer';
  return {
    summary,
    children: () => [{ name: 'get()', value: pointer }],
    target: isPlain ? () => pointer.dereference() : undefined,
    at: isPlain ? (index) => pointer.element(index) : undefined,
    size: () => Infinity,
    methods: { get: () => pointer, ...methods },
  };
}

export function uniquePointerView(subject: Subject): View {
  const { value, label } = subject;
  const pointer = tryMember(value, '__ptr_') ?? known(tupleElements(member(value, '_M_t._M_t', '_M_t')).at(0));
  return pointerView(`${label}<${fullArgument(subject)}>`, pointer);
}

/** The two counts follow the control block's virtual table pointer: ints in libstdc++, longs less one in libc++. */
function referenceCounts(owner: Value): { strong: bigint; weak: bigint } | undefined {
  const { memory } = owner.space;
  const gnu = tryMember(owner, '_M_refcount._M_pi', '_M_refcount._M_val._M_i');
  // An atomic one keeps its lock in the lowest bit.
  const block = (gnu ?? member(owner, '__cntrl_')).toBigInt() & ~1n;
  if (block === 0n) return undefined;
  const size = gnu ? 4 : memory.pointerSize;
  const [strong, weak] = [0, size].map(
    (at) => memory.signed(block + BigInt(memory.pointerSize + at), size) + (gnu ? 0n : 1n),
  );
  // The owners together hold one weak reference.
  return { strong, weak: strong ? weak - 1n : weak };
}

/** `shared_ptr` and `weak_ptr`. */
export function sharedPointerView(subject: Subject): View {
  const { value, label } = subject;
  const counts = referenceCounts(value);
  const state = counts
    ? `${counts.strong ? `use count ${counts.strong}` : 'expired'}, weak count ${counts.weak}`
    : 'empty';
  const methods = { use_count: () => Value.ofInteger(value.space, value.builtins.long, counts?.strong ?? 0n) };
  return pointerView(`${label}<${fullArgument(subject)}> (${state})`, member(value, '_M_ptr', '__ptr_'), methods);
}

/** A container inside lends its own summary and children; anything else is the one child, announced by `otherwise`. */
export function holding(subject: Subject, summary: string, child: Child & { value: Value }, otherwise = ''): View {
  const inner = subject.viewOf(child.value);
  if (!inner?.children || inner.summary === undefined || inner.printsRaw)
    return { summary: summary + otherwise, children: () => [child] };
  return { summary: [`${summary} containing `, inner.summary].flat(), children: inner.children };
}

export function optionalView(subject: Subject): View {
  const { value, label } = subject;
  const isEngaged = member(value, '_M_payload._M_engaged', '_M_engaged', '__engaged_').toBigInt() !== 0n;
  const content = member(value, '_M_payload._M_payload._M_value', '_M_payload._M_payload', '_M_payload', '__val_');
  const name = `${label}<${argumentList(subject)}>`;
  const target = (): Value => {
    if (!isEngaged) throw new DebuggerError(`The ${label} has no value.`);
    return content;
  };
  const view = isEngaged
    ? holding(subject, name, { name: '[contained value]', value: content })
    : { summary: `${name} [no contained value]` };
  return { ...view, target, methods: { value: target, has_value: () => truth(value, isEngaged) } };
}

/** The alternatives are in nested unions, each of a first one and the rest. */
function alternative(variant: Value, index: number): Value {
  let union = member(variant, '_M_u', '__impl_.__data', '__impl.__data');
  for (let skipped = 0; skipped < index; skipped++) union = member(union, '_M_rest', '__tail');
  const wrapper = tryMember(union, '_M_first');
  return wrapper ? wrapper.part(known(typeArguments(variant, wrapper.type).at(0))) : member(union, '__head.__value');
}

export function variantView(subject: Subject): View {
  const { value, type, label } = subject;
  const stored = member(value, '_M_index', '__impl_.__index', '__impl.__index');
  const index = stored.toNumber();
  const name = `${label}<${argumentList(subject)}>`;
  if (BigInt.asIntN(stored.size * 8, stored.toBigInt()) === -1n) return { summary: `${name} [no contained value]` };
  if (index < 0 || index >= known(writtenArguments(type.name ?? '').length || undefined))
    throw corrupt(subject, `its index is ${index}`);
  const methods = { index: () => Value.ofInteger(value.space, value.builtins.unsignedLong, BigInt(index)) };
  return { ...holding(subject, `${name} [index ${index}]`, { value: alternative(value, index) }), methods };
}

export function atomicView(subject: Subject): View {
  const owner = tryMember(subject.value, '_M_impl');
  if (owner) return sharedPointerView({ ...subject, value: owner });
  const content = member(subject.value, '_M_i', '_M_base._M_i', '_M_b._M_p', '_M_fp', '__a_.__a_value');
  return {
    summary: [`${subject.label}<${fullArgument(subject)}> = { `, content, ' }'],
    methods: { load: () => content },
  };
}
