import { splitParameters } from '../demangle/qualified-name.js';
import { displayName } from '../demangle/demangle.js';
import { TAG } from '../dwarf/constants.js';
import type { SourceFile } from '../dwarf/line-header.js';
import { declarationOf, lineTableOf, type LineEntry } from '../dwarf/line-table.js';
import { entryAddress } from '../dwarf/lists.js';
import { DebuggerError } from '../util/errors.js';
import { compare } from '../util/sorted.js';
import type { Module } from '../symbols/module.js';
import { findInUnit, findSymbols, findUnitsByFileName } from '../symbols/name-lookup.js';
import type { DebugSymbol, Program } from '../symbols/program.js';
import { codeSiteAt } from '../unwind/code-site.js';

/** A place in the source, in the code, or both. Addresses are in memory. */
export interface Location {
  readonly file?: SourceFile;
  readonly line?: number;
  readonly address?: bigint;
}

/** The code that starts a line, or if the line has none, the next one that has. */
export interface LineCode {
  readonly start: bigint;
  readonly end: bigint;
  readonly line: number;
}

function endsWithPath(path: string, name: string): boolean {
  return path === name || path.endsWith(`/${name}`);
}

export function locationAt(program: Program, address: bigint): Location {
  const entry = codeSiteAt(program, address).line();
  return { file: entry?.file, line: entry?.line, address };
}

/** The run of code around an address that belongs to one line. */
export function lineCodeAt(program: Program, address: bigint): LineCode | undefined {
  const site = codeSiteAt(program, address);
  const entry = site.line();
  return entry && site.module && runtimeCode(site.module, entry);
}

function runtimeCode(module: Module, { start, end, line }: LineEntry): LineCode {
  return { start: module.runtime(start), end: module.runtime(end), line };
}

/** The first code of a line in each function that has some. */
export function codeOfLine(program: Program, file: SourceFile, line: number): LineCode[] {
  const candidates: LineCode[] = [];
  for (const { module, unit } of findUnitsByFileName(program, file.path)) {
    for (const entry of lineTableOf(unit)?.entries() ?? []) {
      const isNearest = entry.line >= line && entry.line <= (candidates.at(0)?.line ?? Infinity);
      if (!isNearest || !entry.isStatement || entry.file.path !== file.path) continue;
      if (entry.line !== candidates.at(0)?.line) candidates.length = 0;
      candidates.push(runtimeCode(module, entry));
    }
  }
  const seen = new Set<unknown>();
  return candidates
    .sort((a, b) => compare(a.start, b.start))
    .filter(({ start }) => {
      const scope = codeSiteAt(program, start).scopes().at(0)?.at(-1);
      return !seen.has(scope) && seen.add(scope);
    });
}

export function findSourceFile(program: Program, name: string): SourceFile {
  for (const { unit } of findUnitsByFileName(program, name)) {
    const matches = (file: SourceFile | undefined): boolean =>
      Boolean(file && [file.name, file.path].some((path) => endsWithPath(path, name)));
    const file = lineTableOf(unit)?.files.find(matches);
    if (file) return file;
  }
  throw new DebuggerError(`No source file named ${name}.`);
}

function locationOf(program: Program, { module, die }: DebugSymbol): Location | undefined {
  const entry = die.tag === TAG.subprogram ? entryAddress(die) : undefined;
  if (entry === undefined) return declarationOf(die);
  const address = module.runtime(entry);
  // The first row is the function's own; later ones at the same address may be from code that was inlined there.
  const [first] = lineTableOf(die.unit)?.entries({ start: entry, end: entry + 1n }) ?? [];
  return first ? { file: first.file, line: first.line, address } : locationAt(program, address);
}

/** The functions of that name, overloads included, or else the variable. With `fileName`, only those in that file. */
export function locationsNamed(program: Program, text: string, fileName?: string): Location[] {
  const { name, parameters } = splitParameters(text.replace(/^'(.*)'$/, '$1'));
  const inFile = (file: string): DebugSymbol[] =>
    [...findUnitsByFileName(program, file)].flatMap(({ module, unit }) =>
      findInUnit(unit, name, 'value').map((die) => ({ module, die })),
    );
  const squeeze = (signature: string | undefined): string | undefined => signature?.replace(/\s|\bvoid(?=\))/g, '');
  const fits = ({ die }: DebugSymbol): boolean =>
    parameters === undefined ||
    !die.linkageName ||
    squeeze(splitParameters(displayName(die.linkageName)).parameters) === squeeze(parameters);
  // Only the first module that has the name counts, and the others need not be indexed.
  const inFirstModule = (): DebugSymbol[] => {
    const [first] = findSymbols(program, name, 'value');
    return first ? [...findSymbols(program, name, 'value', { only: first.module })] : [];
  };
  const symbols = (fileName === undefined ? inFirstModule() : inFile(fileName)).filter(fits);
  const located = symbols.flatMap((symbol) => locationOf(program, symbol) ?? []);
  const withCode = new Map(
    located.filter(({ address }) => address !== undefined).map((location) => [location.address, location]),
  );
  if (located.length) return withCode.size ? [...withCode.values()] : located.slice(0, 1);
  const minimal = fileName === undefined ? program.symbolNamed(text) : undefined;
  if (minimal) return [locationAt(program, minimal.address)];
  throw new DebuggerError(`Function "${text}" not defined${fileName === undefined ? '' : ` in "${fileName}"`}.`);
}

export interface LocationDefaults {
  /** The file that a bare line number is in, and the line that `+N` and `-N` count from. */
  current(): Location;
  evaluateAddress(expression: string): bigint;
}

/** GDB's forms: `LINE`, `+N`, `-N`, `FILE:LINE`, `FUNCTION`, `FILE:FUNCTION` and `*ADDRESS`. */
export function resolveLocation(program: Program, text: string, defaults: LocationDefaults): Location[] {
  if (text.startsWith('*')) return [locationAt(program, defaults.evaluateAddress(text.slice(1)))];
  if (/^[+-]?\d+$/.test(text)) {
    const { file, line = 0 } = defaults.current();
    return [{ file, line: Math.max(1, Number(text) + (/^\d/.test(text) ? 0 : line)) }];
  }
  const inFile = /^(?:(["'])(.+)\1|([^:]+)):(?!:)\s*(.+)$/.exec(text);
  if (!inFile) return locationsNamed(program, text);
  const [fileName, rest] = [inFile.at(2) ?? inFile[3], inFile[4]];
  const file = findSourceFile(program, fileName);
  return /^\d+$/.test(rest) ? [{ file, line: Number(rest) }] : locationsNamed(program, rest, fileName);
}
