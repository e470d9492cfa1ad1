import { attempt } from '../../util/errors.js';
import { IntList } from '../../util/int-list.js';
import { FORM, TAG } from '../constants.js';
import { dialectOf, UNKNOWN, type Dialect } from '../dialects.js';
import { Flag, MAX_SCOPE_DEPTH, NONE, StringPool } from './columns.js';
import { DieReader } from './die-reader.js';
import { FileIdentities } from './file-identities.js';
import { ABSENT, FingerprintMap, mixHigh, mixLow } from './fingerprints.js';
import { languageFlagOf, withLanguage } from './languages.js';
import { NameReader } from './name-reader.js';
import { Action, Field, Has, Plan } from './plans.js';
import { inheritedFlags, referenceIn, scopeAt } from './origins.js';
import type { ScanUnit } from './scan-input.js';
import { Skimmer } from './skimmer.js';
import { Deferred, Row, ScopeChange, type Reference, type Shard, type UnitResult } from './shard.js';

/**
 * Scans units, in the order of their numbers, into one shard. Every unit repeats the types and inline functions of
 * its headers, so an entry is kept only the first time that its name, scope, file, line and size are seen together.
 */
export class Scanner {
  private readonly reader = new DieReader();
  private readonly names = new NameReader(this.reader, new StringPool());
  private readonly files = new FileIdentities(this.names);
  private readonly skimmer = new Skimmer(this.reader, this.files);
  private readonly results: UnitResult[] = [];
  private readonly rows = new IntList();
  private readonly scopes = new IntList();
  private readonly deferred = new IntList();
  private readonly entries = new FingerprintMap();
  private readonly enumeratorLists = new FingerprintMap();

  // The unit being scanned.
  private unitNumber = 0;
  private addressSize = 0;
  private firstScope = 0;
  private language: Dialect | undefined;
  private languageFlag = 0;
  private hasScopes = false;
  private skims = false;
  private isSkeleton = false;
  private imports: Reference[] = [];

  // The path that the children of the last visited DIE start from.
  private pathLow = 0;
  private pathHigh = 0;

  get shard(): Shard {
    const { results, rows, scopes, deferred, names } = this;
    return {
      units: results,
      rows: rows.filled,
      scopes: scopes.filled,
      deferred: deferred.filled,
      pool: names.pool.filled,
    };
  }

  /** A damaged unit leaves nothing behind, or its broken copy of a type would stand for the sound ones of others. */
  scan(unit: ScanUnit): void {
    const lists = [this.rows, this.scopes, this.deferred];
    const maps = [this.entries, this.enumeratorLists];
    const [lengths, sizes] = [lists.map(({ length }) => length), maps.map(({ size }) => size)];
    let problem: string | undefined;
    this.imports = [];
    this.isSkeleton = false;
    this.language = undefined;
    const onDamage = (message: string): void => {
      problem = message;
      lists.forEach((list, i) => (list.length = lengths[i]));
      maps.forEach((map, i) => map.truncate(sizes[i]));
      this.skimmer.forget();
      this.imports = [];
    };
    attempt(() => this.reader.within(unit, (position) => this.scanRoot(unit, position)), onDamage);
    const [rows, scopes, deferred] = lists.map((list, i) => [lengths[i], list.length] as const);
    const { imports, language, isSkeleton } = this;
    this.results.push({ number: unit.number, rows, scopes, deferred, imports, language, isSkeleton, problem });
  }

  private scanRoot(unit: ScanUnit, position: number): void {
    const { reader, names, files } = this;
    const { fields, values } = reader;
    const stated = fields & Has.Language ? dialectOf(values[Field.Language]) : undefined;
    this.unitNumber = unit.number;
    this.addressSize = unit.header.addressSize;
    this.firstScope = this.scopes.length;
    this.language = stated;
    this.languageFlag = languageFlagOf(stated);
    // A partial unit that states no language may hold C++.
    this.hasScopes = !stated || stated === UNKNOWN || stated.hasScopedNames === true;
    this.skims = stated?.isFlat === true && unit.file.littleEndian && unit.file.mainStringsSize !== undefined;
    this.isSkeleton = (fields & Has.Split) !== 0 && !unit.file.isSplit;
    if (this.isSkeleton || !(fields & Has.Children)) return;

    names.enter(unit);
    if (this.skims) this.skimmer.enter();
    const lineTable = unit.lineTable ?? (fields & Has.LineTable ? values[Field.LineTable] : undefined);
    const home = fields & Has.Directory && names.selectField(Field.Directory) ? names.low : 0;
    files.enter(unit, lineTable, home);
    const end = this.scanChildren(position, NONE, 0, 0, 0);
    if (end > reader.bytes.length) reader.fail('the data ends too early');
  }

  /** Scans a list of siblings, whose scope is the entry `scope` with the given path, and returns where it ends. */
  private scanChildren(first: number, scope: number, low: number, high: number, depth: number): number {
    const { reader } = this;
    const { program } = reader;
    const end = reader.bytes.length;
    if (depth > MAX_SCOPE_DEPTH) reader.fail('scopes nest too deeply');
    const skims = this.skims && depth === 0;
    let position = first;
    while (position < end) {
      if (skims && (position = this.skimmer.skipRepeats(position)) >= end) break;
      const start = position;
      const plan = reader.planAt(start);
      position = reader.attributesAt;
      if (plan === 0) break;
      const action: Action = program[plan + Plan.Action];
      const isSkipped = action === Action.Skip || action === Action.Block;
      position = isSkipped ? reader.skip(plan, position) : this.scanDie(plan, start, scope, low, high, depth);
    }
    return position;
  }

  /** Scans the DIE at `start`, whose code has just been read, and returns where its next sibling is. */
  private scanDie(plan: number, start: number, scope: number, low: number, high: number, depth: number): number {
    const { reader } = this;
    const action: Action = reader.program[plan + Plan.Action];
    let position = reader.read(plan, reader.attributesAt, 0);
    const own = reader.fields;
    const inner = this.visit(action, reader.program[plan + Plan.Tag], start, scope, low, high);
    if (!(own & Has.Children)) return position;
    if (action === Action.Enumeration) return this.scanEnumerators(position, inner, scope, depth);
    if (!this.hasScopes) {
      // Only Clang puts a C enum inside a struct, and its structs must be walked anyway, having no sibling links.
      const isScanned = action === Action.Aggregate && !(own & Has.Sibling);
      return isScanned ? this.scanChildren(position, NONE, 0, 0, depth + 1) : reader.skipChildren(own, position);
    }
    if (inner !== scope) this.markScope(position, inner);
    if (action === Action.Namespace || action === Action.Aggregate) {
      position = this.scanChildren(position, inner, this.pathLow, this.pathHigh, depth + 1);
    } else if (action === Action.Function && inner !== scope) {
      position = this.scanBody(position, inner, this.pathLow, this.pathHigh, depth + 1);
    } else {
      position = reader.skipChildren(own, position);
    }
    if (inner !== scope) this.markScope(position, scope);
    return position;
  }

  /** In a function only classes count: their methods, which include lambdas, are functions in their own right. */
  private scanBody(first: number, scope: number, low: number, high: number, depth: number): number {
    const { reader } = this;
    const { program } = reader;
    const end = reader.bytes.length;
    if (depth > MAX_SCOPE_DEPTH) return reader.skipChildren(Has.Children, first);
    let position = first;
    while (position < end) {
      const start = position;
      const plan = reader.planAt(start);
      position = reader.attributesAt;
      if (plan === 0) break;
      const action: Action = program[plan + Plan.Action];
      if (action === Action.Aggregate || action === Action.Function) {
        position = this.scanDie(plan, start, scope, low, high, depth);
      } else if (action === Action.Block && program[plan + Plan.Fields] & Has.Children) {
        position = this.scanBody(reader.read(plan, position, 0), scope, low, high, depth + 1);
      } else {
        position = reader.skip(plan, position);
      }
    }
    return position;
  }

  /** Most DIEs of a kernel are enumerators, so a whole list is recognised at once. */
  private scanEnumerators(first: number, scope: number, outer: number, depth: number): number {
    const { reader, names, pathLow: low, pathHigh: high } = this;
    const end = reader.bytes.length;
    const { program } = reader;
    let listLow = low;
    let listHigh = high;
    let position = first;
    while (position < end) {
      const plan = reader.planAt(position);
      position = reader.attributesAt;
      if (plan === 0) break;
      const nameAt = program[plan + Plan.NameAt];
      if (this.skims && nameAt >= 0 && program[plan + Plan.Fields] === (Has.Name | Has.Constant)) {
        const name = reader.view.getInt32(position + nameAt, true);
        listLow = mixLow(listLow, name);
        listHigh = mixHigh(listHigh, name);
        position += program[plan + Plan.Size];
        continue;
      }
      position = reader.read(plan, position, 0);
      // Rust describes the methods of an enum among its enumerators.
      if (program[plan + Plan.Tag] !== TAG.enumerator) {
        this.markScope(first, scope);
        position = this.scanChildren(first, scope, low, high, depth + 1);
        this.markScope(position, outer);
        return position;
      }
      if (reader.fields & Has.Name && names.selectField(Field.Name)) {
        listLow = mixLow(listLow, names.low);
        listHigh = mixHigh(listHigh, names.low ^ names.high);
      }
      position = reader.skipChildren(reader.fields, position);
    }
    const isNew = this.enumeratorLists.claim(listLow, listHigh, 0) === ABSENT;
    return isNew ? this.scanChildren(first, scope, low, high, depth + 1) : position;
  }

  /** Finds or adds the entry for the DIE that was read last, and returns the scope of that DIE's children. */
  private visit(action: Action, tag: number, position: number, scope: number, low: number, high: number): number {
    const { reader } = this;
    if (action === Action.Import || action === Action.Root) {
      if (reader.fields & Has.Import) this.imports.push(referenceIn(reader, Field.Import));
      return scope;
    }
    if (!(reader.fields & Has.Origin)) {
      // Clang gives a thunk only a linkage name.
      if (action === Action.Function && !(reader.fields & Has.Name)) reader.copy(Field.LinkageName, Field.Name);
      return this.enter(action, tag, position, scope, low, high);
    }

    // A stub for a type in a type unit is no more than a declaration, whether or not it says so.
    if (reader.forms[Field.Origin] === FORM.ref_sig8) reader.fields |= Has.Declaration;
    // The scope is that of the first declaration, wherever this DIE stands.
    const declaration = reader.inherit(position);
    if (reader.fields & Has.Origin) return this.defer(action, tag, position, referenceIn(reader, Field.Origin));
    if (!this.hasScopes) return this.enter(action, tag, position, NONE, 0, 0);
    if (declaration > position)
      return this.defer(action, tag, position, { form: FORM.ref4, low: declaration, high: 0 });
    const parent = scopeAt(this.scopes.values, this.firstScope, this.scopes.length, declaration);
    if (parent === NONE) return this.enter(action, tag, position, NONE, 0, 0);
    const row = parent * Row.Length;
    const { values } = this.rows;
    return this.enter(action, tag, position, parent, values[row + Row.PathLow], values[row + Row.PathHigh]);
  }

  private enter(action: Action, tag: number, position: number, parent: number, low: number, high: number): number {
    const { reader, names } = this;
    const { fields, values } = reader;
    const isNamed = (fields & Has.Name) !== 0 && names.selectField(Field.Name);
    const isDeclaration = (fields & (Has.Declaration | Has.Constant | Has.Location)) === Has.Declaration;
    this.pathLow = mixLow(low, isNamed ? names.low : -1);
    this.pathHigh = mixHigh(high, isNamed ? names.low ^ names.high : -1);

    let fingerprintLow = mixLow(this.pathLow, tag);
    let fingerprintHigh = mixHigh(this.pathHigh, tag);
    if (!isDeclaration) {
      const file = fields & Has.File ? this.files.of(values[Field.File]) : 0;
      const line = fields & Has.Line ? values[Field.Line] | 0 : 0;
      const size = fields & Has.Size ? values[Field.Size] | 0 : -1;
      fingerprintLow = mixLow(mixLow(mixLow(fingerprintLow, file), line), size);
      fingerprintHigh = mixHigh(mixHigh(mixHigh(fingerprintHigh, file), line), size);
    }
    if (action === Action.Enumeration) {
      // Enumerators have no file and line of their own, so they take the enum's.
      this.pathLow = fingerprintLow;
      this.pathHigh = fingerprintHigh;
    }
    if ((!isNamed && action !== Action.Namespace) || (isDeclaration && !isWorthDeclaring(action, fields)))
      return parent;

    // GDB lists base types and anonymous namespaces under every unit that has them.
    const belongsToUnit = tag === TAG.base_type || !isNamed;
    const isLocated = fields & Has.Location || (fields & Has.Address && reader.forms[Field.Address] !== FORM.addr);
    if (belongsToUnit || isLocated) return this.addRow(action, tag, position, parent, 0, 0);
    let detail = fields & (Has.Declaration | Has.Constant | Has.Exported | Has.External);
    if (fields & Has.LinkageName && names.selectField(Field.LinkageName)) detail ^= mixLow(names.high, names.low);
    // Every unit that uses an inline function has a copy; the linker leaves them all at one address, or at 0.
    for (let i = 0; fields & Has.Address && i < this.addressSize; i += 2) {
      detail = mixLow(detail + 1, reader.view.getUint16(values[Field.Address] + i));
    }
    fingerprintLow = mixLow(fingerprintLow, detail ^ this.languageFlag);
    fingerprintHigh = mixHigh(fingerprintHigh, detail) | 1;
    const known = this.entries.claim(fingerprintLow, fingerprintHigh, this.rows.length / Row.Length);
    return known !== ABSENT ? known : this.addRow(action, tag, position, parent, fingerprintLow, fingerprintHigh);
  }

  /** Nothing is known of the entry's scope yet, so neither it nor its members can be taken for repeats. */
  private defer(action: Action, tag: number, position: number, origin: Reference): number {
    const { fields } = this.reader;
    this.pathLow = mixLow(mixLow(0, this.unitNumber), position);
    this.pathHigh = mixHigh(mixHigh(0, position), this.unitNumber);
    const isDeclaration = (fields & (Has.Declaration | Has.Constant | Has.Location)) === Has.Declaration;
    if (isDeclaration && !isWorthDeclaring(action, fields)) return NONE;
    const entry = this.addRow(action, tag, position, NONE, 0, 0);
    const at = this.deferred.extend(Deferred.Length);
    const { values } = this.deferred;
    values[at + Deferred.Entry] = entry;
    values[at + Deferred.Form] = origin.form;
    values[at + Deferred.Low] = origin.low;
    values[at + Deferred.High] = origin.high;
    return entry;
  }

  private addRow(action: Action, tag: number, position: number, parent: number, low: number, high: number): number {
    const { reader, names } = this;
    const { fields } = reader;
    const row = this.rows.extend(Row.Length);
    const { values } = this.rows;
    let flags = withLanguage(ownFlags(action, fields), tag, this.languageFlag);
    values[row + Row.Name] = values[row + Row.LinkageName] = NONE;
    if (fields & Has.Name && names.selectField(Field.Name)) {
      values[row + Row.Name] = names.keep();
      if (names.bytes) flags |= Flag.NamePooled;
    }
    const hasSymbol = action === Action.Function || action === Action.Variable;
    if (hasSymbol && fields & Has.LinkageName && names.selectField(Field.LinkageName)) {
      values[row + Row.LinkageName] = names.keep();
      if (names.bytes) flags |= Flag.LinkagePooled;
    }
    values[row + Row.FingerprintLow] = low;
    values[row + Row.FingerprintHigh] = high;
    values[row + Row.PathLow] = this.pathLow;
    values[row + Row.PathHigh] = this.pathHigh;
    values[row + Row.Tag] = tag;
    values[row + Row.Flags] = inheritedFlags(flags, fields);
    values[row + Row.Position] = position;
    values[row + Row.Parent] = parent;
    return row / Row.Length;
  }

  private markScope(position: number, entry: number): void {
    const at = this.scopes.extend(ScopeChange.Length);
    this.scopes.values[at + ScopeChange.Position] = position;
    this.scopes.values[at + ScopeChange.Entry] = entry;
  }
}

function ownFlags(action: Action, fields: number): number {
  const isPlaced = (fields & (Has.Address | Has.Location | Has.Constant)) !== 0;
  const isDeclaration = (fields & Has.Declaration) !== 0 && !isPlaced;
  if (action === Action.Function || action === Action.Variable) {
    return Flag.Static | (isPlaced ? Flag.Placed : 0) | (isDeclaration ? Flag.Declaration : 0);
  }
  return action === Action.Namespace ? 0 : Flag.Static | (isDeclaration ? Flag.TypeDeclaration : 0);
}

/** A declared class is the scope of its members, and a declared variable may have an ELF symbol. */
function isWorthDeclaring(action: Action, fields: number): boolean {
  if (action === Action.Variable) return (fields & Has.External) !== 0;
  return action === Action.Namespace || (action !== Action.Function && (fields & Has.Children) !== 0);
}
