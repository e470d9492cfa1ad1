import { AT, TAG } from '../dwarf/constants.js';
import type { SourceFile } from '../dwarf/line-header.js';
import { declarationOf, lineTableOf, type LineEntry } from '../dwarf/line-table.js';
import { entryAddress } from '../dwarf/lists.js';
import type { Unit } from '../dwarf/unit.js';
import { DebuggerError } from '../util/errors.js';
import { compare } from '../util/sorted.js';
import { linkedAddressOf } from '../symbols/linking/linked-definitions.js';
import type { Module } from '../symbols/module.js';
import { findUnitsByFileName } from '../symbols/name-lookup.js';
import type { DebugSymbol, Program } from '../symbols/program.js';
import { codeSiteAt } from '../unwind/code-site.js';
import { parseLinespec, type Linespec } from './linespec.js';
import { endsWithPath, labelIn, symbolsNamed, type NamedSymbolOptions } from './named-symbols.js';

/** A place in the source, in the code, or both. Addresses are in memory. */
export interface Location {
  readonly file?: SourceFile;
  readonly line?: number;
  readonly address?: bigint;
  /** Where it is, if the place is a variable's. */
  readonly dataAddress?: bigint;
}

/** The code that starts a line, or if the line has none, the next one that has. */
export interface LineCode {
  readonly start: bigint;
  readonly end: bigint;
  readonly line: number;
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

/** The files whose paths end so: that of each unit of that name, or else the first such header. */
export function sourceFilesNamed(program: Program, name: string): SourceFile[] {
  const matches = (file: SourceFile | undefined): file is SourceFile =>
    Boolean(file && [file.name, file.path].some((path) => endsWithPath(path, name)));
  const filesOf = (unit: Unit): SourceFile[] => lineTableOf(unit)?.files.filter(matches) ?? [];
  for (const { module, unit } of findUnitsByFileName(program, name)) {
    if (!filesOf(unit).length) continue;
    const units = [unit, ...Array.from(findUnitsByFileName(program, name, module), (found) => found.unit)];
    return [...new Map(units.flatMap((each) => filesOf(each).slice(0, 1)).map((file) => [file.path, file])).values()];
  }
  return [];
}

function locationOf(program: Program, { module, die }: DebugSymbol): Location | undefined {
  const entry = die.tag === TAG.subprogram ? entryAddress(die) : undefined;
  if (entry === undefined) {
    const [declared, linked] = [declarationOf(die), linkedAddressOf(die)];
    return declared && { ...declared, dataAddress: linked === undefined ? undefined : module.runtime(linked) };
  }
  const address = module.runtime(entry);
  // The first row is the function's own; later ones at the same address may be from code that was inlined there.
  const [first] = lineTableOf(die.unit)?.entries({ start: entry, end: entry + 1n }) ?? [];
  return first ? { file: first.file, line: first.line, address } : locationAt(program, address);
}

function inSourceOrder(locations: Location[]): Location[] {
  const pathOf = ({ file }: Location): string => file?.path ?? '';
  return locations.sort((a, b) =>
    pathOf(a) === pathOf(b) ? (a.line ?? 0) - (b.line ?? 0) : pathOf(a) < pathOf(b) ? -1 : 1,
  );
}

/** The functions of that name, overloads included, or else the variable. */
export function locationsNamed(program: Program, text: string, options: NamedSymbolOptions = {}): Location[] {
  const name = text.replace(/^'(.*)'$/, '$1');
  const { fileName } = options;
  const located = symbolsNamed(program, name, options).flatMap((symbol) => locationOf(program, symbol) ?? []);
  const withCode = new Map(
    located.filter(({ address }) => address !== undefined).map((location) => [location.address, location]),
  );
  if (located.length) return withCode.size ? inSourceOrder([...withCode.values()]) : located.slice(0, 1);
  const minimal = fileName === undefined ? program.symbolNamed(name) : undefined;
  if (minimal) return [locationAt(program, minimal.address)];
  throw new DebuggerError(`Function "${name}" not defined${fileName === undefined ? '' : ` in "${fileName}"`}.`);
}

export interface LocationDefaults {
  /** The file that a bare line number is in, and the line that `+N` and `-N` count from. */
  current(): Location;
  evaluateAddress(expression: string): bigint;
  /** The function that a bare label is in. */
  readonly running?: DebugSymbol;
}

function labelLocations(functions: readonly DebugSymbol[], label: string): Location[] {
  return functions.flatMap(({ module, die }) => {
    const found = die.lineage.map((link) => labelIn(link, label)).find(Boolean);
    const [declared, linked] = [found && declarationOf(found), found?.address(AT.low_pc)];
    return declared ? { ...declared, address: linked === undefined ? undefined : module.runtime(linked) } : [];
  });
}

/** A sign with no number stands for five lines. */
function lineLocations(files: readonly SourceFile[], text: string, defaults: LocationDefaults): Location[] {
  const isOffset = /^[+-]/.test(text);
  const number = Number(text.startsWith('$') ? defaults.evaluateAddress(text) : text.replace(/^[+-]$/, '$&5'));
  const current = files.length && !isOffset ? undefined : defaults.current();
  const line = Math.max(1, number + (isOffset ? (current?.line ?? 0) : 0));
  return inSourceOrder((files.length ? files : [current?.file]).map((file) => ({ file, line })));
}

function resolveLinespec(program: Program, spec: Linespec, defaults: LocationDefaults): Location[] {
  const { source: fileName, function: name, label, line, isQualified } = spec;
  const files = fileName === undefined ? [] : sourceFilesNamed(program, fileName);
  if (fileName !== undefined && !files.length) {
    const isFunction =
      spec.mayBeLabel && !/[./]/.test(fileName) && symbolsNamed(program, fileName, { isQualified }).length;
    if (!isFunction) throw new DebuggerError(`No source file named ${fileName}.`);
    return resolveLinespec(program, { function: fileName, label: name, isQualified }, defaults);
  }
  const running = defaults.running ? [defaults.running] : [];
  if (label !== undefined) {
    const found = labelLocations(
      name === undefined ? running : symbolsNamed(program, name, { fileName, isQualified }),
      label,
    );
    if (found.length) return found;
    if (name !== undefined) locationsNamed(program, name, { fileName, isQualified });
    throw new DebuggerError(
      `No label "${label}" defined in ${name === undefined ? 'current function' : `function "${name}"`}.`,
    );
  }
  if (name === undefined) return lineLocations(files, line ?? '', defaults);
  // A function comes before a label of the same name.
  const near = fileName === undefined ? labelLocations(running, name) : [];
  return near.length && !program.symbolNamed(name) ? near : locationsNamed(program, name, { fileName, isQualified });
}

/** GDB's forms: `LINE`, `+N`, `FILE:LINE`, `[FILE:]FUNCTION[:LABEL]`, `*ADDRESS`, and the same as options. */
export function resolveLocation(program: Program, text: string, defaults: LocationDefaults): Location[] {
  if (text.startsWith('*')) return [locationAt(program, defaults.evaluateAddress(text.slice(1)))];
  return resolveLinespec(program, parseLinespec(text), defaults);
}
