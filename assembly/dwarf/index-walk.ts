// Walks units, in the order of their numbers, into one shard of the index.
import { TAG } from '../../src/dwarf/constants';
import { Field, Has, Limit, Problem } from '../../src/dwarf/scanner/layout';
import { Action } from './actions';
import { deferred, imports, knownEntries, markScope, NONE, rows, Scan, scopes, visit } from './entries';
import { enterFiles } from './file-identities';
import { ABSENT, FingerprintMap, mix } from './fingerprints';
import { fail } from './host';
import { enterNames, Name, pool, selectField } from './names';
import { Plan } from './plans';
import { enterSkimmer, forgetSkimmed, skipRepeats } from './skimmer';
import { Die, isEnd, planAt, read, skip, skipChildren, Unit } from './unit';

const knownEnumerators = FingerprintMap.create();
let skims = false;

// How things stood before the unit.
let rowsBefore: u32 = 0;
let deferredBefore: u32 = 0;
let entriesBefore = 0;
let enumeratorsBefore = 0;

/** Scans a list of siblings, whose scope is the entry `scope` with the given path, and returns where it ends. */
function scanChildren(first: usize, scope: i32, path: u64, depth: i32): usize {
  if (depth > Limit.ScopeDepth) fail(Problem.TooDeep, 0);
  const isSkimmed = skims && depth === 0;
  let position = first;
  while (position < Unit.end) {
    if (isSkimmed && (position = skipRepeats(position)) >= Unit.end) break;
    const plan = planAt(position);
    if (isEnd(plan)) return Die.attributes;
    position = plan.action <= Action.Block ? skip(plan, Die.attributes) : scanDie(plan, position, scope, path, depth);
  }
  return position;
}

/** Scans the DIE at `start`, whose code has just been read, and returns where its next sibling is. */
function scanDie(plan: Plan, start: usize, scope: i32, path: u64, depth: i32): usize {
  const action = plan.action;
  let position = read(plan, Die.attributes, 0);
  const own = Die.fields;
  const inner = visit(action, plan.tag, i32(start - Unit.start), scope, path);
  if (!(own & Has.Children)) return position;
  if (action === Action.Enumeration) return scanEnumerators(position, inner, scope, depth);
  if (!Scan.hasScopes) {
    // Only Clang puts a C enum inside a struct, and its structs must be walked anyway, having no sibling links.
    const isScanned = action === Action.Aggregate && !(own & Has.Sibling);
    return isScanned ? scanChildren(position, NONE, 0, depth + 1) : skipChildren(own, position);
  }
  if (inner !== scope) markScope(position, inner);
  if (action === Action.Namespace || action === Action.Aggregate) {
    position = scanChildren(position, inner, Scan.path, depth + 1);
  } else if (action === Action.Function && inner !== scope) {
    position = scanBody(position, inner, Scan.path, depth + 1);
  } else {
    position = skipChildren(own, position);
  }
  if (inner !== scope) markScope(position, scope);
  return position;
}

/** In a function only classes count: their methods, which include lambdas, are functions in their own right. */
function scanBody(first: usize, scope: i32, path: u64, depth: i32): usize {
  if (depth > Limit.ScopeDepth) return skipChildren(Has.Children, first);
  let position = first;
  while (position < Unit.end) {
    const plan = planAt(position);
    if (isEnd(plan)) return Die.attributes;
    const action = plan.action;
    if (action === Action.Aggregate || action === Action.Function) {
      position = scanDie(plan, position, scope, path, depth);
    } else if (action === Action.Block && plan.fields & Has.Children) {
      position = scanBody(read(plan, Die.attributes, 0), scope, path, depth + 1);
    } else {
      position = skip(plan, Die.attributes);
    }
  }
  return position;
}

// @inline
function withEnumerator(list: u64, name: u64): u64 {
  return (rotl(list, 23) ^ name) * 0x9e3779b97f4a7c15;
}

/** Most DIEs of a kernel are enumerators, so a whole list is recognised at once. */
function scanEnumerators(first: usize, scope: i32, outer: i32, depth: i32): usize {
  const path = Scan.path;
  const end = Unit.end;
  let list = path;
  let position = first;
  while (position < end) {
    const plan = planAt(position);
    const code = load<u8>(position);
    position = Die.attributes;
    if (isEnd(plan)) break;
    if (skims && plan.nameAt >= 0 && plan.fields === (Has.Name | Has.Constant) && code < 0x80) {
      // A run with one code needs no plans looked up.
      const stride: usize = plan.size + 1;
      const nameAt: usize = plan.nameAt + 1;
      for (position--; position + stride <= end && load<u8>(position) === code; position += stride)
        list = withEnumerator(list, load<u32>(position + nameAt));
      if (position < end && load<u8>(position) === code) fail(Problem.EndsEarly, 0);
      continue;
    }
    position = read(plan, position, 0);
    // Rust describes the methods of an enum among its enumerators.
    if (plan.tag !== TAG.enumerator) {
      markScope(first, scope);
      position = scanChildren(first, scope, path, depth + 1);
      markScope(position, outer);
      return position;
    }
    if (selectField(Field.Name)) list = withEnumerator(list, Name.hash);
    position = skipChildren(Die.fields, position);
  }
  return knownEnumerators.claim(mix(list, 0), 0) === ABSENT ? scanChildren(first, scope, path, depth + 1) : position;
}

export function beginShard(): void {
  rows.size = scopes.size = deferred.size = pool.size = 0;
  knownEntries.truncate(0);
  knownEnumerators.truncate(0);
  forgetSkimmed();
}

/** Call before the unit is loaded. */
export function beginUnit(number: i32): void {
  Scan.unitNumber = number;
  Scan.firstScope = scopes.length;
  imports.size = 0;
  rowsBefore = rows.size;
  deferredBefore = deferred.size;
  entriesBefore = knownEntries.size;
  enumeratorsBefore = knownEnumerators.size;
}

/** Call when it has been loaded. */
export function enterUnit(mainStringsSize: f64, languageFlag: i32, hasScopes: bool, isSkimmed: bool): void {
  Scan.languageFlag = languageFlag;
  Scan.hasScopes = hasScopes;
  skims = isSkimmed;
  enterNames(mainStringsSize);
  enterFiles(Scan.unitNumber);
  if (skims) enterSkimmer();
}

export function scanUnit(): void {
  if (scanChildren(Unit.firstChild, NONE, 0, 0) > Unit.end) fail(Problem.EndsEarly, 0);
}

/** A damaged unit leaves nothing behind, or its broken copy of a type would stand for the sound ones of others. */
export function abandonUnit(): void {
  rows.size = rowsBefore;
  scopes.size = Scan.firstScope << 2;
  deferred.size = deferredBefore;
  imports.size = 0;
  knownEntries.truncate(entriesBefore);
  knownEnumerators.truncate(enumeratorsBefore);
  forgetSkimmed();
}
