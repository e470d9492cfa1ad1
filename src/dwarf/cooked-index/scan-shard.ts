import { attempt } from '../../util/errors.js';
import { dialectOf, UNKNOWN, type Dialect } from '../dialects.js';
import { Field, Has, List } from '../scanner/layout.js';
import type { Scanner } from '../scanner/scanner.js';
import { languageFlagOf } from './languages.js';
import { referenceAt } from './origins.js';
import type { ScanUnit } from './scan-input.js';
import type { Reference, Shard, UnitResult } from './shard.js';

const REFERENCE_LENGTH = 3;

function readImports(scanner: Scanner): Reference[] {
  const imports: Reference[] = [];
  const listed = scanner.length(List.Imports) ? scanner.list(List.Imports) : undefined;
  for (let at = 0; listed && at < listed.length; at += REFERENCE_LENGTH) imports.push(referenceAt(listed, at));
  return imports;
}

function scanDies({ wasm }: Scanner, unit: ScanUnit, rootFields: number, language: Dialect | undefined): void {
  const { littleEndian, mainStringsSize } = unit.file;
  // A partial unit that states no language may hold C++.
  const hasScopes = !language || language === UNKNOWN || language.hasScopedNames === true;
  const isSkimmed = language?.isFlat === true && littleEndian && mainStringsSize !== undefined;
  const lineTable = unit.lineTable ?? (rootFields & Has.LineTable ? wasm.numberOf(Field.LineTable) : undefined);
  wasm.enterUnit(mainStringsSize ?? 0, languageFlagOf(language), hasScopes, isSkimmed);
  // Whoever asks for a line is told of any damage.
  if (lineTable !== undefined) attempt(() => wasm.readFiles(lineTable));
  wasm.scanUnit();
}

function scanUnit(scanner: Scanner, unit: ScanUnit, before: UnitResult | undefined): UnitResult {
  const { wasm } = scanner;
  let language: Dialect | undefined;
  let isSkeleton = false;
  let problem: string | undefined;
  wasm.beginUnit(unit.number);
  attempt(
    () => {
      const fields = scanner.loadUnit(unit.file, unit.header);
      language = fields & Has.Language ? dialectOf(wasm.numberOf(Field.Language)) : undefined;
      isSkeleton = (fields & Has.Split) !== 0 && !unit.file.isSplit;
      if (!isSkeleton && fields & Has.Children) scanDies(scanner, unit, fields, language);
    },
    (message) => (problem = message),
  );
  if (problem !== undefined) wasm.abandonUnit();
  return {
    number: unit.number,
    rows: [before?.rows[1] ?? 0, scanner.length(List.Rows)],
    scopes: [before?.scopes[1] ?? 0, scanner.length(List.Scopes)],
    deferred: [before?.deferred[1] ?? 0, scanner.length(List.Deferred)],
    imports: readImports(scanner),
    language,
    isSkeleton,
    problem,
  };
}

/** Scans units, which must come in the order of their numbers, into one shard. */
export function scanShard(scanner: Scanner, units: Iterable<ScanUnit>): Shard {
  const results: UnitResult[] = [];
  scanner.wasm.beginShard();
  for (const unit of units) results.push(scanUnit(scanner, unit, results.at(-1)));
  return {
    units: results,
    rows: scanner.list(List.Rows),
    scopes: scanner.list(List.Scopes),
    deferred: scanner.list(List.Deferred),
    pool: new Uint8Array(scanner.listBytes(List.Pool)),
  };
}
