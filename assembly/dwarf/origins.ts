// Reads the origin of an entry that the scan of its own unit could not reach.
import { Flag } from '../../src/dwarf/cooked-index/columns';
import { Origin } from '../../src/dwarf/cooked-index/shard';
import { Field, Has } from '../../src/dwarf/scanner/layout';
import { inheritedFlags, NONE, putReference } from './entries';
import { List } from './lists';
import { keepName, Name, pool, selectField } from './names';
import { Die, formOf, inherit, readAt, valueOf } from './unit';

export const origin = List.create();

/** Fills `origin`, and the pool with the names that are wanted and need it. `flags` are the entry's so far. */
export function readOrigin(position: f64, flags: i32, wantsName: bool, wantsLinkageName: bool): void {
  origin.size = pool.size = 0;
  const row = origin.addRow(Origin.Length);
  readAt(u64(position), 0);
  row.set(Origin.Declaration, inherit(i32(position)));
  let allFlags = inheritedFlags(flags, Die.fields);
  row.set(Origin.Name, NONE);
  row.set(Origin.LinkageName, NONE);
  if (wantsName && selectField(Field.Name)) {
    row.set(Origin.Name, keepName());
    if (Name.bytes) allFlags |= Flag.NamePooled;
  }
  if (wantsLinkageName && selectField(Field.LinkageName)) {
    row.set(Origin.LinkageName, keepName());
    if (Name.bytes) allFlags |= Flag.LinkagePooled;
  }
  row.set(Origin.Flags, allFlags);
  putReference(row, Origin.NextForm, Die.fields & Has.Origin ? formOf(Field.Origin) : 0, valueOf(Field.Origin));
}
