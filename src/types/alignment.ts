import type { Architecture } from '../arch/architecture.js';
import { AT } from '../dwarf/constants.js';
import { checkTypeDepth, completed, sizeOf, type Type } from './type.js';

/** What `_Alignof` gives. `known` keeps nested structs from being measured again and again. */
export function alignmentOf(type: Type, arch: Architecture, known = new Map<Type, number>(), depth = 0): number {
  checkTypeDepth(depth);
  const stated = known.get(type) ?? type.symbol?.die.number(AT.alignment);
  if (stated !== undefined) return stated;
  const of = (inner: Type): number => alignmentOf(inner, arch, known, depth + 1);
  if (type.kind === 'typedef' || type.kind === 'qualified') return of(type.target);
  const inner = completed(type);
  if (inner.kind === 'array') return inner.isVector ? sizeOf(inner) : of(inner.element);
  if (inner.kind === 'complex') return of(inner.part);
  if (inner.kind === 'member-pointer') return arch.pointerSize;
  if (inner.kind !== 'struct') return Math.min(inner.size & -inner.size, arch.abi.maxScalarAlignment ?? Infinity) || 1;
  const members = [...inner.bases, ...inner.fields].filter(({ isStatic }) => !isStatic);
  let alignment = members.reduce(
    (widest, { type: member, die }) => Math.max(widest, die?.number(AT.alignment) ?? of(member)),
    1,
  );
  // A packed struct shows itself only by a size or an offset that its members' alignment does not divide.
  const misplaced = members.filter((member) => !member.bitSize && (member.bitOffset / 8) % of(member.type) !== 0);
  const offsets = [inner.size, ...misplaced.map(({ bitOffset }) => bitOffset / 8)];
  while (alignment > 1 && offsets.some((offset) => offset % alignment !== 0)) alignment >>= 1;
  known.set(type, alignment);
  return alignment;
}
