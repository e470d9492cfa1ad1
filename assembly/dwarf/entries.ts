// Makes the index's entries. Every unit repeats the types and inline functions of its headers, so an entry is kept only
// the first time that its name, scope, file, line and size are seen together.
import { FORM, TAG } from '../../src/dwarf/constants';
import { Flag } from '../../src/dwarf/cooked-index/columns';
import { Deferred, Row, ScopeChange } from '../../src/dwarf/cooked-index/shard';
import { Field, Has } from '../../src/dwarf/scanner/layout';
import { Action } from './actions';
import { fileIdentity } from './file-identities';
import { ABSENT, FingerprintMap, mix } from './fingerprints';
import { List, Numbers } from './lists';
import { keepName, Name, selectField } from './names';
import { copyField, Die, formOf, inherit, Unit, valueOf } from './unit';

export const NONE = -1;

export const rows = List.create();
export const scopes = List.create();
export const deferred = List.create();
export const imports = List.create();
export const knownEntries = FingerprintMap.create();

/** The unit being scanned. */
export class Scan {
  static unitNumber: i32 = 0;
  static firstScope: i32 = 0;
  static languageFlag: i32 = 0;
  static hasScopes: bool = false;
  /** The fingerprint of a qualified name, which the children of the last visited DIE start from. */
  static path: u64 = 0;
}

// @inline
function setWide(row: Numbers, index: i32, value: u64): void {
  store<u64>(changetype<usize>(row) + (index << 2), value);
}

/** Writes a form and then the two halves of its value. */
export function putReference(row: Numbers, index: i32, form: i32, value: u64): void {
  row.set(index, form);
  setWide(row, index + 1, value);
}

/** `flags` with what these fields say, be they a DIE's own or its origin's. */
export function inheritedFlags(flags: i32, fields: i32): i32 {
  return (
    (fields & Has.External ? flags & ~Flag.Static : flags) |
    (fields & Has.Main ? Flag.Main : 0) |
    (fields & Has.EnumClass ? Flag.EnumClass : 0) |
    (fields & Has.Exported ? Flag.Exported : 0)
  );
}

function ownFlags(action: Action, tag: i32, fields: i32): i32 {
  const isPlaced = (fields & (Has.Address | Has.Location | Has.Constant)) !== 0;
  const isDeclaration = (fields & Has.Declaration) !== 0 && !isPlaced;
  if (action === Action.Function || action === Action.Variable) {
    return Flag.Static | (isPlaced ? Flag.Placed : 0) | (isDeclaration ? Flag.Declaration : 0);
  }
  if (action === Action.Namespace) return 0;
  // In C++ a class is the same in every unit.
  const isShared = Scan.languageFlag === Flag.Cxx && (action !== Action.Leaf || tag === TAG.enumerator);
  return (isShared ? 0 : Flag.Static) | (isDeclaration ? Flag.TypeDeclaration : 0);
}

// @inline
function isDeclaration(fields: i32): bool {
  return (fields & (Has.Declaration | Has.Constant | Has.Location)) === Has.Declaration;
}

/** A declared class is the scope of its members, and a declared variable may have an ELF symbol. */
// @inline
function isWorthDeclaring(action: Action, fields: i32): bool {
  if (action === Action.Variable) return (fields & Has.External) !== 0;
  return action === Action.Namespace || (action !== Action.Function && (fields & Has.Children) !== 0);
}

function addRow(action: Action, tag: i32, position: i32, parent: i32, fingerprint: u64): i32 {
  const entry = rows.length / Row.Length;
  const row = rows.addRow(Row.Length);
  let flags = ownFlags(action, tag, Die.fields) | Scan.languageFlag;
  row.set(Row.Name, NONE);
  row.set(Row.LinkageName, NONE);
  if (selectField(Field.Name)) {
    row.set(Row.Name, keepName());
    if (Name.bytes) flags |= Flag.NamePooled;
  }
  if ((action === Action.Function || action === Action.Variable) && selectField(Field.LinkageName)) {
    row.set(Row.LinkageName, keepName());
    if (Name.bytes) flags |= Flag.LinkagePooled;
  }
  setWide(row, Row.FingerprintLow, fingerprint);
  setWide(row, Row.PathLow, Scan.path);
  row.set(Row.Tag, tag);
  row.set(Row.Flags, inheritedFlags(flags, Die.fields));
  row.set(Row.Position, position);
  row.set(Row.Parent, parent);
  return entry;
}

// @inline
function enter(action: Action, tag: i32, position: i32, parent: i32, outerPath: u64): i32 {
  const fields = Die.fields;
  const isNamed = selectField(Field.Name);
  Scan.path = mix(outerPath, isNamed ? Name.hash : u64.MAX_VALUE);
  let fingerprint = mix(Scan.path, tag);
  if (!isDeclaration(fields)) {
    const file = u32(fields & Has.File ? fileIdentity(valueOf(Field.File)) : 0);
    const line = fields & Has.Line ? valueOf(Field.Line) : 0;
    // Where a size is an expression, its value is only where that happens to be.
    const size = fields & Has.Size ? valueOf(Field.Size) : u64.MAX_VALUE;
    fingerprint = mix(mix(fingerprint, (line << 32) | file), isBlock(formOf(Field.Size), fields) ? 0 : size);
  }
  // Enumerators have no file and line of their own, so they take the enum's.
  if (action === Action.Enumeration) Scan.path = fingerprint;
  if ((!isNamed && action !== Action.Namespace) || (isDeclaration(fields) && !isWorthDeclaring(action, fields)))
    return parent;

  // GDB lists base types and anonymous namespaces under every unit that has them.
  const belongsToUnit = tag === TAG.base_type || !isNamed;
  const isLocated =
    (fields & Has.Location) !== 0 || ((fields & Has.Address) !== 0 && formOf(Field.Address) !== FORM.addr);
  if (belongsToUnit || isLocated) return addRow(action, tag, position, parent, 0);
  const detail = fields & (Has.Declaration | Has.Constant | Has.Exported | Has.External | Has.Address);
  fingerprint = mix(fingerprint, (u64(detail) << 32) | Scan.languageFlag);
  if (selectField(Field.LinkageName)) fingerprint = mix(fingerprint, Name.hash);
  // Every unit that uses an inline function has a copy; the linker leaves them all at one address, or at 0.
  if (fields & Has.Address) fingerprint = mix(fingerprint, valueOf(Field.Address));
  fingerprint |= 1 << 32;
  const known = knownEntries.claim(fingerprint, rows.length / Row.Length);
  return known !== ABSENT ? known : addRow(action, tag, position, parent, fingerprint);
}

// @inline
function isBlock(form: i32, fields: i32): bool {
  const isSized = form === FORM.block1 || form === FORM.block2 || form === FORM.block4;
  return (fields & Has.Size) !== 0 && (isSized || form === FORM.exprloc || form === FORM.block || form === FORM.string);
}

/** Nothing is known of the entry's scope yet, so neither it nor its members can be taken for repeats. */
function defer(action: Action, tag: i32, position: i32, form: i32, origin: u64): i32 {
  Scan.path = mix(mix(1, Scan.unitNumber), position);
  if (isDeclaration(Die.fields) && !isWorthDeclaring(action, Die.fields)) return NONE;
  const entry = addRow(action, tag, position, NONE, 0);
  const row = deferred.addRow(Deferred.Length);
  row.set(Deferred.Entry, entry);
  putReference(row, Deferred.Form, form, origin);
  return entry;
}

// @inline
export function markScope(place: usize, entry: i32): void {
  const row = scopes.addRow(ScopeChange.Length);
  row.set(ScopeChange.Position, i32(place - Unit.start));
  row.set(ScopeChange.Entry, entry);
}

/** The entry in whose scope an earlier DIE of this unit stands. */
function scopeAt(position: i32): i32 {
  const changes = scopes.rowAt(Scan.firstScope);
  let low = 0;
  let high = (scopes.length - Scan.firstScope) / ScopeChange.Length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (changes.get(middle * ScopeChange.Length + ScopeChange.Position) > position) high = middle;
    else low = middle + 1;
  }
  return low === 0 ? NONE : changes.get((low - 1) * ScopeChange.Length + ScopeChange.Entry);
}

/** Finds or adds the entry for the DIE that was read last, and returns the scope of that DIE's children. */
export function visit(action: Action, tag: i32, position: i32, scope: i32, path: u64): i32 {
  if (action === Action.Import || action === Action.Root) {
    if (Die.fields & Has.Import) putReference(imports.addRow(3), 0, formOf(Field.Import), valueOf(Field.Import));
    return scope;
  }
  let parent = scope;
  let outerPath = path;
  if (Die.fields & Has.Origin) {
    // A stub for a type in a type unit is no more than a declaration, whether or not it says so.
    if (formOf(Field.Origin) === FORM.ref_sig8) Die.fields |= Has.Declaration;
    // The scope is that of the first declaration, wherever this DIE stands.
    const declaration = inherit(position);
    if (Die.fields & Has.Origin) return defer(action, tag, position, formOf(Field.Origin), valueOf(Field.Origin));
    if (Scan.hasScopes && declaration > position) return defer(action, tag, position, FORM.ref4, declaration);
    parent = Scan.hasScopes ? scopeAt(declaration) : NONE;
    outerPath = parent === NONE ? 0 : load<u64>(changetype<usize>(rows.rowAt(parent * Row.Length + Row.PathLow)));
  } else if (action === Action.Function && !(Die.fields & Has.Name)) {
    // Clang gives a thunk only a linkage name.
    copyField(Field.LinkageName, Field.Name);
  }
  return enter(action, tag, position, parent, outerPath);
}
