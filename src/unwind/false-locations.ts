import { AT } from '../dwarf/constants.js';
import type { Die } from '../dwarf/die.js';
import { sourceOf, type Piece } from '../dwarf/expression.js';
import { decodeOperations, type Operation } from '../dwarf/operations.js';
import { PT, SHT, STT } from '../elf/constants.js';
import { SymbolTable } from '../elf/symbol-table.js';
import type { ObjectFile } from '../symbols/object-file.js';
import { bare, completed, MAX_TYPE_DEPTH, sizeOf, type BareType, type Type } from '../types/type.js';
import { AbsentError } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import type { LocationContext } from './location-context.js';

// Compilers and linkers write some locations that can be evaluated, and are known to give something else than the variable.

const threadLocalNames = new WeakMap<ObjectFile, Map<bigint, string[]>>();

/** By offset. Empty if the file does not list its local symbols. */
function threadLocalsOf(object: ObjectFile): Map<bigint, string[]> {
  const table =
    SymbolTable.ofType(object.elf, SHT.SYMTAB) ?? (object.debugElf && SymbolTable.ofType(object.debugElf, SHT.SYMTAB));
  const names = new Map<bigint, string[]>();
  for (let index = 0; table && index < table.count; index++) {
    if (table.type(index) === STT.TLS && table.sectionIndex(index))
      memoize(names, table.address(index), () => []).push(table.name(index).toLowerCase());
  }
  return names;
}

/** Whether the symbol has the name as a part: mangled, numbered, or qualified by its function or module. */
function spells(symbol: string, name: string): boolean {
  return (
    symbol.includes(`${name.length}${name}`) ||
    symbol.split(/[.@$]/).some((part) => part === name || part.endsWith(`_${name}`))
  );
}

/** The true offset of a thread-local variable whose location gives `stated`. */
function threadLocalOffset(object: ObjectFile, die: Die, stated: bigint, isIndexed: boolean): bigint {
  const block = object.elf.segments.find(({ type }) => type === PT.TLS);
  const isAt = (offset: bigint, name = die.name ?? ''): boolean | undefined =>
    memoize(threadLocalNames, object, threadLocalsOf)
      .get(offset)
      ?.some((symbol) => spells(symbol, name.toLowerCase()));
  // A linker that drops an unused variable leaves its offset at 0, where another one is.
  const isUnnamed = die.name === undefined || /\W/.test(die.name);
  const isOwnSymbol = isUnnamed || isAt(0n) !== false || isAt(0n, die.linkageName);
  if (stated === 0n && (!block || !isOwnSymbol)) throw new AbsentError('optimized out');
  // In split DWARF, GCC gives the address of the variable's initial value.
  const inImage = block && isIndexed ? stated - block.address : -1n;
  if (!block || inImage < 0n || inImage >= block.memorySize) return stated;
  return stated >= block.memorySize || isAt(inImage) ? inImage : stated;
}

/** The scalar that starts at a bit of an object. Of a union's members, the first. */
function scalarAt(type: Type, bit: number): BareType | undefined {
  let [inner, offset] = [completed(type), bit];
  for (let depth = 0; depth < MAX_TYPE_DEPTH; depth++) {
    if (inner.kind === 'array') {
      [inner, offset] = [completed(inner.element), offset % (8 * sizeOf(inner.element))];
    } else if (inner.kind === 'struct') {
      const field = [...inner.fields, ...inner.bases].find(
        ({ isStatic, location, bitOffset, bitSize, type: part }) =>
          !isStatic && !location && bitOffset <= offset && offset < bitOffset + (bitSize ?? 8 * sizeOf(part)),
      );
      if (!field) return undefined;
      [inner, offset] = [completed(field.type), offset - field.bitOffset];
    } else return offset ? undefined : bare(inner);
  }
  return undefined;
}

/** When LLVM spills the operand of a computed value, it may compute with the address of the slot instead of its contents. */
function usesSlotAddress([first, second]: readonly Operation[], where: LocationContext): boolean {
  if ((first.name !== 'breg' && first.name !== 'fbreg') || second.name.startsWith('deref')) return false;
  const subprogram = where.context.frame?.machine.site.subprogram();
  const base = subprogram?.block(AT.frame_base);
  const register = subprogram && base && decodeOperations(base, sourceOf(subprogram.unit)).at(0)?.operands.at(0);
  const stackPointer = BigInt(where.context.space.program.arch.dwarf.stackPointer);
  return first.name === 'fbreg' || first.operands[0] === register || first.operands[0] === stackPointer;
}

function correctedValue(
  piece: Piece,
  operations: Operation[],
  scalar: BareType | undefined,
  die: Die,
  where: LocationContext,
): Piece {
  if (piece.place.kind !== 'value' || !scalar || operations.length < 2) return piece;
  const { value } = piece.place;
  const { producer } = die.unit;
  // GCC computes a bool in a type of one bit, and leaves out the cut to that width.
  if (scalar.kind === 'bool' && /^GNU (C|GIMPLE)/.test(producer) && !piece.bitOffset)
    return { ...piece, place: { kind: 'value', value: { ...value, bits: value.bits & 1n } } };
  const isAddress = scalar.kind === 'pointer' || scalar.kind === 'reference';
  const isFalse = !isAddress && producer.includes('clang') && usesSlotAddress(operations, where);
  return isFalse ? { ...piece, place: { kind: 'absent', absence: 'optimized out' } } : piece;
}

function operationsByPiece(operations: readonly Operation[]): Operation[][] {
  const groups: Operation[][] = [[]];
  for (const operation of operations) {
    if (operation.name.endsWith('piece')) groups.push([]);
    else groups[groups.length - 1].push(operation);
  }
  return groups;
}

/** Where a variable is, by the DIE that has its location. Undefined if that says nothing for this frame. */
export function piecesOfVariable(die: Die, type: Type, where: LocationContext): Piece[] | undefined {
  const expression = where.locationOf(die);
  if (!expression) return undefined;
  const operations = decodeOperations(expression, sourceOf(die.unit));
  const { object } = where.module;
  if (operations.length === 2 && operations[1].name === 'form_tls_address' && object?.elf.segments.length) {
    const [{ name, operands }] = operations;
    const isIndexed = name === 'constx' || name === 'addrx';
    const stated = isIndexed ? die.unit.indexedAddress(Number(operands[0])) : (operands.at(0) ?? 0n);
    const address = where.threadLocalAddress(threadLocalOffset(object, die, stated, isIndexed));
    return [{ place: { kind: 'memory', address } }];
  }
  const groups = operationsByPiece(operations);
  let start = 0;
  return where.pieces(die, AT.location)?.map((piece, index) => {
    const scalar = piece.place.kind === 'value' ? scalarAt(type, start) : undefined;
    start += piece.bitSize ?? 0;
    return correctedValue(piece, groups.at(index) ?? [], scalar, die, where);
  });
}
