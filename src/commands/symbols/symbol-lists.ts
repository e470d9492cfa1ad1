import { hex } from '../../io/bytes.js';
import { SafeRegex } from '../../util/safe-regex.js';
import {
  listDebugSymbols,
  listOtherSymbols,
  type ListedSymbol,
  type ListingKind,
} from '../../session/symbol-listing.js';
import type { LoadedSymbol } from '../../symbols/program.js';
import { parseFilterOptions } from '../interpreter/filter-options.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { styled, type Output, type Style } from '../interpreter/output.js';

interface ListOptions {
  isQuiet: boolean;
  isDebugOnly: boolean;
  type?: string;
  name?: string;
}

function parseOptions(kind: ListingKind, args: string): ListOptions {
  const isOfTypes = kind === 'types';
  const { flags, type, name } = parseFilterOptions(args, isOfTypes ? ['-q'] : ['-q', '-n'], !isOfTypes);
  return { isQuiet: flags.has('-q'), isDebugOnly: isOfTypes || flags.has('-n'), type, name };
}

function heading(kind: ListingKind, { name, type }: ListOptions): string {
  const ofType = type === undefined ? '' : ` with type matching regular expression "${type}"`;
  if (name === undefined) return `All defined ${kind}${ofType && `${ofType} `}:`;
  return `All ${kind} matching regular expression "${name}"${ofType}:`;
}

/** Names have a space after `operator` before a word, and none before a symbol, however the user wrote it. */
function withOperatorSpacing(pattern: string): string {
  return pattern.replace(/^operator\s+(?=[^\w\s])/, 'operator').replace(/^operator\s+/, 'operator ');
}

function printDebugSymbols(out: Output, symbols: readonly ListedSymbol[], style: Style): void {
  let lastFile: string | undefined;
  for (const { name, file, line, declaration } of symbols) {
    if (file !== lastFile) out.line('\nFile ', styled('file', file), ':');
    lastFile = file;
    // A search backwards is slow, and a type's long name is nearly always last.
    const last = declaration.length - name.length - 1;
    const at = last >= 0 && declaration.slice(last, -1) === name ? last : declaration.lastIndexOf(name);
    const parts =
      at < 0 ? [declaration] : [declaration.slice(0, at), styled(style, name), declaration.slice(at + name.length)];
    out.line(line ? `${line}:\t` : '\t', ...parts);
  }
}

function printOtherSymbols(out: Output, symbols: readonly LoadedSymbol[], digits: number, style: Style): void {
  if (symbols.length) out.line('\nNon-debugging symbols:');
  for (const { address, name } of symbols) {
    out.line(styled('address', hex(address, digits)), '  ', styled(style, name));
  }
}

function list(kind: ListingKind, { session, out }: CommandContext, args: string): void {
  const options = parseOptions(kind, args);
  const name = options.name === undefined ? undefined : SafeRegex.posix(withOperatorSpacing(options.name));
  const type = options.type === undefined ? undefined : SafeRegex.posix(options.type);
  const program = session.target?.program;
  const query = { kind, name, type };
  const symbols = program ? listDebugSymbols(program, query) : [];
  const others = program && !options.isDebugOnly && !type ? listOtherSymbols(program, query) : [];
  if (!options.isQuiet) out.line(heading(kind, options));
  const style = kind === 'functions' ? 'function' : 'variable';
  printDebugSymbols(out, symbols, style);
  if (program) printOtherSymbols(out, others, program.arch.pointerSize * 2, style);
  out.data(() => ({
    symbols: symbols.map((symbol) => ({ ...symbol, line: symbol.line || undefined })),
    nonDebugging: others.map((symbol) => ({ name: symbol.name, address: hex(symbol.address) })),
  }));
}

const REGEX_HELP = "REGEX is a POSIX basic regular expression: write \\| for 'or' and \\+ for 'one or more'.";
const OPTIONS_HELP = [
  '-n leaves out the symbols that have no debug information, and -q the heading.',
  '-t keeps those whose type, as `whatis` prints it, matches TYPE.',
  REGEX_HELP,
].join('\n');

export const symbolListCommands: readonly Command[] = [
  {
    name: 'info functions',
    usage: '[-n] [-q] [-t TYPE] [REGEX]',
    summary: 'List all functions, or those whose names match.',
    details: OPTIONS_HELP,
    examples: ['info functions ^tcp_v4', "info functions -n -t '^void' _init$"],
    run: (context, args) => list('functions', context, args),
  },
  {
    name: 'info variables',
    usage: '[-n] [-q] [-t TYPE] [REGEX]',
    summary: 'List all global and static variables, or those whose names match.',
    details: OPTIONS_HELP,
    examples: ['info variables ^sysctl_', 'info variables -t mutex'],
    run: (context, args) => list('variables', context, args),
  },
  {
    name: 'info types',
    usage: '[-q] [REGEX]',
    summary: 'List all types, or those whose names match.',
    details: `-q leaves out the heading.\n${REGEX_HELP}`,
    examples: ['info types ^order'],
    run: (context, args) => list('types', context, args),
  },
];
