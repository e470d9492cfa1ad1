import { integerOf } from '../../expr/conversions.js';
import { fromInteger, hex } from '../../io/bytes.js';
import { counted } from '../../util/counted.js';
import { DebuggerError, MemoryError } from '../../util/errors.js';
import { writeOutputFile } from '../../io/output-file.js';
import type { AddressRange } from '../../util/sorted.js';
import type { Debugger } from '../../session/debugger.js';
import { evaluate, evaluateInteger, valueStore } from '../../session/evaluate.js';
import { inputPaths } from '../../session/input-paths.js';
import { memoryPieces, searchMemory } from '../../session/memory-search.js';
import { builtinTypes, VOID } from '../../types/builtin-types.js';
import { addressText } from '../../values/format-address.js';
import { Value } from '../../values/value.js';
import { expandHome, splitAtCommas, takeWord } from '../interpreter/arguments.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { SIZES } from '../data/print-format.js';

function addressOf(session: Debugger, source: string): bigint {
  return BigInt.asUintN(session.requireTarget().memory.pointerSize * 8, evaluateInteger(session, source));
}

/** `find` includes its END. */
function searchRange(session: Debugger, first: string, second: string): AddressRange {
  const start = addressOf(session, first);
  if (!second.startsWith('+')) {
    const last = addressOf(session, second);
    if (last < start) throw new DebuggerError('Invalid search space, end precedes start.');
    return { start, end: last + 1n };
  }
  const length = evaluateInteger(session, second.slice(1));
  if (length < 0n) throw new DebuggerError('Invalid length.');
  return { start, end: start + length };
}

function parseFindFlags(text: string): { size: number | undefined; limit: number } {
  const letters = [...text.replace(/[\s/\d]/g, '')];
  if (letters.some((letter) => !SIZES.has(letter))) throw new DebuggerError('Invalid size granularity.');
  return { size: SIZES.get(letters.at(-1) ?? ''), limit: Number(text.match(/\d+/g)?.at(-1) ?? Infinity) };
}

function find({ session, out }: CommandContext, args: string): void {
  if (!args) throw new DebuggerError('Missing search parameters.');
  const flags = /^(\/\S*\s*)*/.exec(args)?.[0] ?? '';
  const { size, limit } = parseFindFlags(flags);
  const [first, second, ...sources] = splitAtCommas(args.slice(flags.length));
  if (!sources.length) throw new DebuggerError('Missing search pattern.');
  const space = session.requireTarget();
  const { memory, program } = space;
  const range = searchRange(session, first, second);
  const values = sources.map((source) => evaluate(session, source));
  const pattern = Buffer.concat(
    values.map((value) => (size ? fromInteger(integerOf(value), size, memory.littleEndian) : value.bytes())),
  );
  if (!pattern.length) throw new DebuggerError('Missing search pattern.');
  if (range.end - range.start < pattern.length) throw new DebuggerError('Search space too small to contain pattern.');

  const addresses: string[] = [];
  let count = 0;
  let last: bigint | undefined;
  let haltedAt: string | undefined;
  try {
    for (last of limit ? searchMemory(memory, range, pattern) : []) {
      out.line(addressText(program, last));
      if (out.wantsData) addresses.push(hex(last));
      if (++count === limit) break;
    }
  } catch (error) {
    if (!(error instanceof MemoryError)) throw error;
    haltedAt = hex(error.address);
    out.warn(`Unable to access target memory at ${haltedAt}, halting search.`);
  }
  out.line(count ? `${counted(count, 'pattern')} found.` : 'Pattern not found.');
  out.data(() => ({ addresses, haltedAt }));
  const types = builtinTypes(program.arch);
  const { variables } = valueStore(session);
  variables.set('numfound', Value.ofInteger(space, types.int, BigInt(count)));
  if (last !== undefined) variables.set('_', Value.at(space, VOID, last).pointer());
}

function memoryToWrite(session: Debugger, text: string): { size: bigint; pieces: Iterable<Buffer> } {
  // As in GDB, START ends at the first space, and END is the rest.
  const [, first, second] = /^(\S*)\s*(.*)$/s.exec(text) ?? [];
  if (!first) throw new DebuggerError('Missing start address.');
  if (!second) throw new DebuggerError('Missing stop address.');
  const [start, end] = [addressOf(session, first), addressOf(session, second)];
  if (end <= start) throw new DebuggerError('Invalid memory address range (start >= end).');
  return { size: end - start, pieces: memoryPieces(session.requireTarget().memory, { start, end }) };
}

function valueToWrite(session: Debugger, text: string): ReturnType<typeof memoryToWrite> {
  if (!text) throw new DebuggerError('No value to write.');
  const bytes = evaluate(session, text).bytes();
  return { size: BigInt(bytes.length), pieces: [bytes] };
}

function writeCommand(verb: 'dump' | 'append', what: 'memory' | 'value'): Command {
  const name = `${verb} binary ${what}`;
  const subject = what === 'memory' ? 'the memory from START up to END' : 'the bytes of a value';
  return {
    name,
    aliases: [`${verb} ${what}`],
    usage: what === 'memory' ? 'FILE START END' : 'FILE EXPRESSION',
    summary: `${verb === 'dump' ? 'Write' : 'Append'} ${subject} to a file.`,
    details: 'If a byte is not in the dump, the file is left as it was.',
    examples: [`${name} ${what === 'memory' ? 'stack.bin $sp $sp+4096' : 'request.bin *request'}`],
    completes: 'file',
    repeat: 'never',
    run({ session, out }, args) {
      const { word, rest } = takeWord(args);
      if (!word) throw new DebuggerError('Missing filename.');
      const path = expandHome(word);
      const { size, pieces } = (what === 'memory' ? memoryToWrite : valueToWrite)(session, rest);
      writeOutputFile(path, verb === 'dump' ? 'replace' : 'append', pieces, inputPaths(session));
      out.data(() => ({ path, size: Number(size) }));
    },
  };
}

export const rawMemoryCommands: readonly Command[] = [
  {
    name: 'find',
    usage: '[/SIZE] [/MAX] START, END|+LENGTH, VALUE[, VALUE…]',
    summary: 'Search memory for a sequence of values.',
    details: [
      'Each value has the size of its type, or SIZE: b, h, w or g. A string\'s final NUL is part of it; {char[5]}"hello" has none.',
      '`$numfound` is then the number of matches, and `$_` the address of the last.',
    ].join('\n'),
    examples: [
      'find $sp, +4096, &request',
      'find /b /1 buffer, +256, 0xde, 0xad',
      'find &table, +sizeof table, "root"',
    ],
    completes: 'expression',
    run: find,
  },
  ...(['dump', 'append'] as const).flatMap((verb) => [writeCommand(verb, 'memory'), writeCommand(verb, 'value')]),
];
