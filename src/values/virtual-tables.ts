import { TAG } from '../dwarf/constants.js';
import { declaredIn, isDynamicClass, vtableSlot } from '../types/class-details.js';
import { asStruct, forEachSubobject } from '../types/members.js';
import type { Value } from './value.js';

export interface VirtualTable {
  readonly className: string;
  readonly address: bigint;
  /** The part of the object that points at it. */
  readonly subobject: bigint;
  readonly slotCount: number;
}

/** No real class has more virtual functions. */
const MAX_SLOTS = 65536;

/** The tables of an object and of its bases, in address order. Bases that share a table are listed once. */
export function virtualTablesOf(object: Value): VirtualTable[] {
  const type = asStruct(object.type);
  const tables = new Map<bigint, VirtualTable>();
  if (!type) return [];
  forEachSubobject(type, (base, path) => {
    if (!isDynamicClass(base)) return true;
    const subobject = object.follow(path).requireAddress();
    const slots = declaredIn(base, TAG.subprogram).map(({ die }) => vtableSlot(die) ?? -1);
    const known = tables.get(subobject) ?? {
      className: base.name ?? '',
      address: object.space.memory.pointer(subobject),
      subobject,
      slotCount: 0,
    };
    const slotCount = slots.reduce((count, slot) => Math.max(count, Math.min(slot + 1, MAX_SLOTS)), known.slotCount);
    tables.set(subobject, { ...known, slotCount });
    return false;
  });
  return [...tables.values()].sort((a, b) => Number(a.subobject - b.subobject));
}
