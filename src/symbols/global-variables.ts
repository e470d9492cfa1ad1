import { AT, TAG } from '../dwarf/constants.js';
import type { Die } from '../dwarf/die.js';
import type { DwarfFile } from '../dwarf/dwarf-file.js';
import type { Unit } from '../dwarf/unit.js';
import { CompressedSection } from '../elf/compressed-section.js';
import { fromInteger } from '../io/bytes.js';
import { attempt } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import type { ObjectFile } from './object-file.js';

/** Below this size, indexing everything is quick enough. */
const MIN_INFO_SIZE = 2 ** 25;
/** After this many searches, the index has become the cheaper way. */
const MAX_SEARCHES = 4;
const CHUNK_SIZE = 2 ** 20;
const DW_OP_ADDR = 0x03;

const searchesByObject = new WeakMap<ObjectFile, Map<string, Die | undefined>>();

/** The first unit whose bytes hold the pattern. */
function unitHolding(dwarf: DwarfFile, pattern: Buffer): Unit | undefined {
  const info = dwarf.section('info');
  const chunk = Buffer.allocUnsafe(CHUNK_SIZE);
  for (let start = 0; start < info.size; start += CHUNK_SIZE - pattern.length) {
    const at = info.readInto(chunk.subarray(0, Math.min(CHUNK_SIZE, info.size - start)), start).indexOf(pattern);
    if (at < 0) continue;
    let unit = dwarf.unitAt(0);
    while (unit.header.offset + unit.header.size <= start + at)
      unit = dwarf.unitAt(unit.header.offset + unit.header.size);
    return unit;
  }
  return undefined;
}

function search(object: ObjectFile, dwarf: DwarfFile, name: string): Die | undefined {
  const symbol = object.minimalSymbols.named(name).at(0);
  if (!symbol?.isGlobal || symbol.kind !== 'data') return undefined;
  const { pointerSize, littleEndian } = object.arch;
  const location = Buffer.concat([Buffer.of(DW_OP_ADDR), fromInteger(symbol.address, pointerSize, littleEndian)]);
  const unit = unitHolding(dwarf, Buffer.concat([Buffer.of(location.length), location]));
  const isDefinition = (die: Die): boolean =>
    die.tag === TAG.variable && (die.block(AT.location)?.equals(location) ?? false) && die.name === name;
  return unit?.dialect.isFlat ? unit.root.children.find(isDefinition) : undefined;
}

/**
 * A global variable of a large C program, such as a kernel, found without its index. The ELF symbol gives the address,
 * and the variable's DIE holds that address as plain bytes, which can be searched for ten times faster than DIEs are read.
 */
export function findGlobalByAddress(object: ObjectFile, name: string, minInfoSize = MIN_INFO_SIZE): Die | undefined {
  const { dwarf } = object;
  // With .debug_addr, DIEs hold indices instead of addresses.
  if (!dwarf || dwarf.sections.addr || (dwarf.sections.info?.size ?? 0) < minInfoSize) return undefined;
  // Compressed bytes would have to be inflated for every search.
  if (dwarf.sections.info instanceof CompressedSection || !dwarf.defaultDialect.isFlat) return undefined;
  const searches = memoize(searchesByObject, object, () => new Map<string, Die | undefined>());
  if (!searches.has(name) && searches.size >= MAX_SEARCHES) return undefined;
  return memoize(searches, name, () => attempt(() => search(object, dwarf, name)));
}
