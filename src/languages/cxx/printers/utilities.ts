import { shortName, writtenArguments } from '../../../types/short-names.js';
import { Value } from '../../../values/value.js';
import { known, member, typeWritten, type Subject } from './layout.js';
import type { View } from '../../../values/printer.js';
import { holding } from './wrappers.js';

/** PATH_MAX. A longer path is shown without its components. */
const MAX_SPLIT_PATH = 4096;

/** The function that copies and destroys what an `any` holds is named for its type and for where it is kept. */
const ANY_MANAGER =
  /^std::\S*?::(_Manager_internal|_Manager_external|_SmallHandler|_LargeHandler)(<.*>)::(?:_S_manage|__handle)\b/;

export function pathView(subject: Subject): View {
  const name = member(subject.value, '_M_pathname', '__pn_');
  const { first, length } = known(subject.viewOf(name)?.text);
  const text =
    length > 0 && length <= MAX_SPLIT_PATH ? first.space.memory.read(first.requireAddress(), length).toString() : '';
  const components = text.split(/\/+/).map((component, index) => (index === 0 && !component ? '/' : component));
  const isRoot = /^\/+$/.test(text);
  const children = components.map((component, index) => ({
    name: component === '/' ? '[root-directory]' : `[${index}]`,
    value: JSON.stringify(component),
  }));
  return {
    summary: ['filesystem::path ', name, isRoot ? ' [root-directory]' : ''],
    children: () => (components.length > 1 && !isRoot ? children : []),
    methods: { native: () => name, string: () => name, c_str: () => first.pointer() },
  };
}

export function anyView(subject: Subject): View {
  const { value, type, label } = subject;
  const { space } = value;
  const manager = member(value, '_M_manager', '__h_', '__h').toBigInt();
  if (manager === 0n) return { summary: `${label} [no contained value]` };
  const symbol = space.program.symbolAt(space.program.arch.functionEntry(manager, space.memory));
  const [, place, list] = known(ANY_MANAGER.exec(symbol?.name ?? '') ?? undefined);
  const [written] = writtenArguments(place + list);
  const held = known(typeWritten(space, type, written));
  const storage = member(value, '_M_storage', '__s_', '__s');
  const content = /internal|Small/.test(place)
    ? storage.part(held)
    : Value.at(space, held, space.memory.pointer(storage.requireAddress()));
  return holding(subject, label, { name: '[contained value]', value: content }, ` containing ${shortName(written)}`);
}
