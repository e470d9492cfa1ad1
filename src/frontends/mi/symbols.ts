import type { SourceFile } from '../../dwarf/line-header.js';
import { lineTableOf } from '../../dwarf/line-table.js';
import type { Debugger } from '../../session/debugger.js';
import { locationsNamed, sourceFilesNamed } from '../../session/locations.js';
import { sourceFilesOf } from '../../session/module-sources.js';
import { listDebugSymbols, listOtherSymbols, type ListingKind } from '../../session/symbol-listing.js';
import type { Module } from '../../symbols/module.js';
import { findUnitsByFileName } from '../../symbols/name-lookup.js';
import type { Program } from '../../symbols/program.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import { SafeRegex } from '../../util/safe-regex.js';
import { compare } from '../../util/sorted.js';
import type { MiCommand, MiCommands } from './command.js';
import { addressField, fileFields } from './frames.js';
import type { MiTuple } from './records.js';
import { GROUP } from './threads.js';

export function findSourceFile(program: Program, name: string): SourceFile {
  const file = sourceFilesNamed(program, name).at(0);
  if (!file) throw new DebuggerError(`No source file named ${name}.`);
  return file;
}

function regexOf(pattern: string | undefined): SafeRegex | undefined {
  return pattern === undefined ? undefined : SafeRegex.posix(pattern);
}

function symbolInfo(kind: ListingKind): MiCommand {
  return ({ session }, request) => {
    const options = request.options('--include-nondebug', '--type=', '--name=', '--max-results=');
    if (request.words.length) throw request.error(`Unknown option "${request.words[0]}"`);
    const most = options.get('--max-results');
    const limit = most === undefined ? Infinity : Math.max(0, request.integer('a count', most));
    const query = {
      kind,
      name: regexOf(options.get('--name')),
      type: regexOf(options.get('--type')),
      withDetails: true,
    };
    const { program } = session.requireTarget();
    const listed = listDebugSymbols(program, query).slice(0, limit);
    const files = new Map<string, { filename: string; fullname: string; symbols: MiTuple[] }>();
    for (const { name, file, line, declaration, details } of listed) {
      const fullname = (): string => fileFields(session, { name: file, path: details?.path ?? file }).fullname;
      const described = kind === 'types' ? {} : { type: details?.type, description: declaration };
      const { symbols } = memoize(files, file, () => ({ filename: file, fullname: fullname(), symbols: [] }));
      symbols.push({ line: line || undefined, name, ...described });
    }
    const others = options.has('--include-nondebug') && !query.type ? listOtherSymbols(program, query) : [];
    const nondebug = others
      .slice(0, limit - listed.length)
      .map(({ address, name }) => ({ address: addressField(session, address), name }));
    return {
      symbols: {
        debug: files.size ? [...files.values()] : undefined,
        nondebug: nondebug.length ? nondebug : undefined,
      },
    };
  };
}

export function librariesOf({ target }: Debugger): Module[] {
  return target?.program.modules.filter(({ kind }) => kind === 'library' || kind === 'kernel module') ?? [];
}

/** Unless `isOpened`, its file is not looked for. */
export function libraryTuple(session: Debugger, module: Module, isOpened: boolean): MiTuple {
  return {
    id: module.name,
    'target-name': module.name,
    'host-name': isOpened ? module.displayName : module.name,
    'symbols-loaded': Number(isOpened && module.object !== undefined),
    'thread-group': GROUP,
    ranges: module.ranges.map(({ start, end }) => ({
      from: addressField(session, start),
      to: addressField(session, end),
    })),
  };
}

export const symbolCommands: MiCommands = {
  'symbol-info-functions': symbolInfo('functions'),
  'symbol-info-variables': symbolInfo('variables'),
  'symbol-info-types': symbolInfo('types'),
  'symbol-list-lines'({ session }, request) {
    const { program } = session.requireTarget();
    const { path } = findSourceFile(program, request.take('a file name'));
    const lines = [...findUnitsByFileName(program, path)].flatMap(({ module, unit }) =>
      [...(lineTableOf(unit)?.entries() ?? [])]
        .filter(({ file }) => file.path === path)
        .map(({ start, line }) => ({ pc: module.runtime(start), line })),
    );
    lines.sort((a, b) => compare(a.pc, b.pc));
    return { lines: lines.map(({ pc, line }) => ({ pc: addressField(session, pc), line })) };
  },
  'file-list-exec-source-file'({ session }) {
    const { program } = session.requireTarget();
    const { file, line } = session.frame?.position ?? attempt(() => locationsNamed(program, 'main').at(0)) ?? {};
    if (!file) throw new DebuggerError('No source file is current.');
    return { line, ...fileFields(session, file), 'macro-info': 0 };
  },
  'file-list-exec-source-files'({ session }, request) {
    const options = request.options('--group-by-objfile', '--dirname', '--basename');
    const regex = regexOf(request.words.at(0));
    const part = options.has('--dirname') ? /^.*(?=\/)/ : options.has('--basename') ? /[^/]*$/ : /.*/;
    const sourcesOf = (module: Module): MiTuple[] => {
      const all = sourceFilesOf(module);
      const wanted = regex ? [...regex.filter(all, ({ path }) => part.exec(path)?.[0] ?? '')] : all;
      return wanted.map((file) => ({ ...fileFields(session, file), 'debug-fully-read': 'true' }));
    };
    const { modules } = session.requireTarget().program;
    if (!options.has('--group-by-objfile')) return { files: modules.flatMap(sourcesOf) };
    const files = modules.map((module) => {
      const sources = sourcesOf(module);
      const hasDebugInfo = attempt(() => module.object?.dwarf);
      return { filename: module.displayName, 'debug-info': hasDebugInfo ? 'fully-read' : 'none', sources };
    });
    return { files };
  },
  'file-list-shared-libraries'({ session }, request) {
    const [all, regex] = [librariesOf(session), regexOf(request.words.at(0))];
    const wanted = regex ? [...regex.filter(all, ({ name }) => name)] : all;
    return { 'shared-libraries': wanted.map((module) => libraryTuple(session, module, true)) };
  },
};
