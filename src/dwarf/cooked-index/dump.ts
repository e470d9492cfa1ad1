import { hex } from '../../io/bytes.js';
import { attempt } from '../../util/errors.js';
import { compare, type AddressRange } from '../../util/sorted.js';
import { unitRanges } from '../address-map.js';
import { tagName } from '../constants.js';
import type { DwarfFile } from '../dwarf-file.js';
import { Flag } from './columns.js';
import type { CookedIndex } from './cooked-index.js';
import type { IndexEntry } from './index-entry.js';

/** An entry as GDB lists it: a DIE with a linkage name is listed a second time, under that name. */
interface Listed {
  readonly entry: IndexEntry;
  readonly linkageName?: string;
  readonly sortKey: string;
}

const FLAG_NAMES: readonly (readonly [Flag, string])[] = [
  [Flag.Main, 'IS_MAIN'],
  [Flag.Static, 'IS_STATIC'],
  [Flag.Linkage, 'IS_LINKAGE'],
  [Flag.TypeDeclaration, 'IS_TYPE_DECLARATION'],
];

/** Case is ignored, and `t<int>` comes before `t1`. */
function sortKeyOf(name: string): string {
  return name.toLowerCase().replaceAll('<', '\x01');
}

function listedEntries(index: CookedIndex): Listed[] {
  const listed: Listed[] = [];
  for (const entry of index.entries(undefined, { withRepeats: true })) {
    const { linkageName, name } = entry;
    listed.push({ entry, sortKey: sortKeyOf(entry.canonicalName) });
    if (linkageName && linkageName !== name) listed.push({ entry, linkageName, sortKey: sortKeyOf(linkageName) });
  }
  return listed.sort((a, b) => compare(a.sortKey, b.sortKey));
}

/** Where GDB prints a pointer into its own memory, this prints a number that is the same in every run. */
function pointerTo(entry: IndexEntry | undefined, isLinkage = false): string {
  return `((cooked_index_entry *) ${entry ? hex(2 * entry.id + (isLinkage ? 2 : 1)) : 0})`;
}

function namedPointerTo(entry: IndexEntry | undefined): string {
  return pointerTo(entry) + (entry ? ` [${entry.name}]` : '');
}

function describe({ entry, linkageName }: Listed, number: number): string[] {
  const flags = FLAG_NAMES.filter(([flag]) => (entry.flags | (linkageName ? Flag.Linkage : 0)) & flag);
  const flagBits = flags.reduce((sum, [flag]) => sum + flag, 0);
  return [
    `    [${number}] ${pointerTo(entry, linkageName !== undefined)}`,
    `    name:       ${linkageName ?? entry.name}`,
    `    canonical:  ${linkageName ?? entry.canonicalName}`,
    `    qualified:  ${linkageName ?? entry.qualifiedName}`,
    `    DWARF tag:  ${tagName(entry.tag)}`,
    `    flags:      ${hex(flagBits)} [${flags.map(([, name]) => name).join(' ')}]`,
    `    DIE offset: ${hex((entry.unit?.header.offset ?? 0) + entry.position)}`,
    `    parent:     ${namedPointerTo(linkageName ? undefined : entry.parent)}`,
    '',
  ];
}

function mainOf(index: CookedIndex): IndexEntry | undefined {
  for (const entry of index.entries(['function'])) if (entry.flags & Flag.Main) return entry;
  const candidates = index.named('main').filter(({ kind, parent }) => kind === 'function' && !parent);
  return candidates.find(({ isPlaced }) => isPlaced) ?? candidates.at(0);
}

/** Each address at which the owner changes, with the owner's number from 1, or 0 for none. The first claim stands. */
function addressChanges(file: DwarfFile): [bigint, number][] {
  const rangesOf = (number: number): (AddressRange & { owner: number })[] =>
    (attempt(() => unitRanges(file.units[number])) ?? []).map((range) => ({ ...range, owner: number + 1 }));
  const changes = new Map<bigint, number>([[0n, 0]]);
  let reach = 0n;
  for (const { start, end, owner } of file.units
    .flatMap((_, i) => rangesOf(i))
    .sort((a, b) => compare(a.start, b.start))) {
    if (end <= reach || end <= start) continue;
    changes.set(start > reach ? start : reach, owner).set(end, 0);
    reach = end;
  }
  return [...changes].filter(([, owner], i, all) => i === 0 || all[i - 1][1] !== owner);
}

/** The lines of GDB 16's `maint print objfiles` for one index. */
export function* dumpIndex(index: CookedIndex, file: DwarfFile): Generator<string> {
  yield* ['Cooked index in use:', '', '  entries:', ''];
  for (const [number, listed] of listedEntries(index).entries()) yield* describe(listed, number);
  yield* [`  main: ${namedPointerTo(mainOf(index))}`, '', '  address maps:', '', '    [0] ((addrmap *) 0x1)', ''];
  for (const [address, owner] of addressChanges(file)) {
    yield `      [${hex(address)}] ((dwarf2_per_cu_data *) ${owner ? hex(owner) : 0})`;
  }
  yield '';
}
