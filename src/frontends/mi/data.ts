import { toUnsigned, hex } from '../../io/bytes.js';
import { readableRuns } from '../../session/browse/memory-runs.js';
import { sessionState, type Debugger } from '../../session/debugger.js';
import { evaluate, evaluateInteger } from '../../session/evaluate.js';
import { printOptions } from '../../session/print-settings.js';
import { builtinTypes } from '../../types/builtin-types.js';
import type { Type } from '../../types/type.js';
import { partialRegisters } from '../../arch/index.js';
import type { RegisterInfo } from '../../arch/registers.js';
import { readRegister } from '../../unwind/register-value.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import { formatValue } from '../../values/format-value.js';
import { FORMAT_LETTERS, type FormatLetter } from '../../values/print-options.js';
import { Value } from '../../values/value.js';
import type { MiCommand, MiCommands } from './command.js';
import { addressField } from './frames.js';
import type { MiRequest } from './request.js';

const MAX_TABLE_WORDS = 2 ** 16;
const UNREADABLE = 'Unable to read memory.';

/** What -data-list-changed-registers last saw, by name. */
const lastRegisters = sessionState(() => new Map<string, string | undefined>());

export function addressOf(session: Debugger, source: string, offset = 0): bigint {
  const address = evaluateInteger(session, source) + BigInt(offset);
  return BigInt.asUintN(session.requireTarget().memory.pointerSize * 8, address);
}

function formatLetter(request: MiRequest, word: string): FormatLetter {
  const letter = FORMAT_LETTERS.find((each) => each === word);
  if (!letter) throw request.error(`Undefined output format "${word}".`);
  return letter;
}

/** Clients ask for the names once and then use their numbers in every thread, so one thread's list serves all. */
function numberedRegisters(session: Debugger): readonly RegisterInfo[] {
  const { crashedThread, threads, program } = session.requireTarget();
  return ((crashedThread ?? threads.at(0))?.registers ?? partialRegisters(program.arch, {})).all;
}

function takeRegisters(session: Debugger, request: MiRequest): [number, RegisterInfo][] {
  const all = numberedRegisters(session);
  if (!request.words.length) return [...all.entries()];
  return request.words.map((word) => {
    const number = request.integer('a register number', word);
    if (!all[number]) throw new DebuggerError('bad register number');
    return [number, all[number]];
  });
}

function registerIn(session: Debugger, { name }: RegisterInfo): Value | undefined {
  const frame = session.requireFrame('No registers.');
  const info = frame.machine.registers.find(name);
  return info && attempt(() => readRegister(frame, info));
}

const listRegisterValues: MiCommand = ({ session }, request) => {
  const skipsUnavailable = request.options('--skip-unavailable').has('--skip-unavailable');
  const word = request.take('a format');
  const format = word === 'N' ? undefined : formatLetter(request, word === 'r' ? 'z' : word);
  const options = { ...printOptions(session), pretty: false, format };
  const values = takeRegisters(session, request).flatMap(([number, info]) => {
    const value = registerIn(session, info);
    if (skipsUnavailable && (!value || value.absence === 'unavailable')) return [];
    return { number, value: value ? formatValue(value, options) : '<unavailable>' };
  });
  return { 'register-values': values };
};

const readMemoryBytes: MiCommand = ({ session }, request) => {
  const offset = request.integer('an offset', request.options('-o=').get('-o') ?? '0');
  const start = addressOf(session, request.take('an address'), offset);
  const runs = readableRuns(session.requireTarget().memory, start, request.integer('a count'));
  if (!runs.length) throw new DebuggerError(UNREADABLE);
  const memory = runs.map(({ address, bytes }) => ({
    begin: addressField(session, address),
    offset: addressField(session, address - start),
    end: addressField(session, address + BigInt(bytes.length)),
    contents: bytes.toString('hex'),
  }));
  return { memory };
};

/** The older form, a table of words. Emacs still uses it. */
const readMemoryTable: MiCommand = ({ session }, request) => {
  const target = session.requireTarget();
  const offset = request.integer('an offset', request.options('-o=').get('-o') ?? '0');
  const start = addressOf(session, request.take('an address'), offset);
  const format = formatLetter(request, request.take('a format'));
  const [size, rows, columns] = ['a word size', 'a number of rows', 'a number of columns'].map((what) =>
    request.integer(what),
  );
  const filler = request.words.at(0)?.charAt(0);
  if (![1, 2, 4, 8].includes(size) || rows < 1 || columns < 1 || rows * columns > MAX_TABLE_WORDS)
    throw request.error(`A table has words of 1, 2, 4 or 8 bytes, and from 1 to ${MAX_TABLE_WORDS} of them.`);
  const [width, total] = [size * columns, size * columns * rows];
  const run = readableRuns(target.memory, start, total).at(0);
  if (run?.address !== start) throw new DebuggerError(UNREADABLE);
  const floats = builtinTypes(target.program.arch);
  const float = format === 'f' ? [floats.float, floats.double].find((each) => each.size === size) : undefined;
  const type: Type = float ?? { kind: 'int', size, signed: true };
  const word = (bytes: Buffer): string => {
    if (bytes.length < size) return 'N/A';
    if (format === 'x') return hex(toUnsigned(bytes, target.memory.littleEndian), size * 2);
    return formatValue(Value.ofBytes(target, type, bytes), { ...printOptions(session), format });
  };
  const at = (distance: number): string => addressField(session, BigInt.asUintN(64, start + BigInt(distance)));
  const memory = Array.from({ length: rows }, (_, row) => {
    const bytes = run.bytes.subarray(row * width, (row + 1) * width);
    return {
      addr: at(row * width),
      data: Array.from({ length: columns }, (_, column) => word(bytes.subarray(column * size, (column + 1) * size))),
      ascii:
        filler &&
        bytes
          .toString('latin1')
          .replace(/[^ -~]/g, () => filler)
          .padEnd(width, 'X'),
    };
  });
  return {
    addr: at(0),
    'nr-bytes': run.bytes.length,
    'total-bytes': total,
    'next-row': at(width),
    'prev-row': at(-width),
    'next-page': at(total),
    'prev-page': at(-total),
    memory,
  };
};

export const dataCommands: MiCommands = {
  'data-evaluate-expression'({ session }, request) {
    const value = evaluate(session, [request.take('an expression'), ...request.words].join(' '));
    return { value: formatValue(value, { ...printOptions(session), pretty: false, array: false }) };
  },
  'data-list-register-names': ({ session }, request) => ({
    'register-names': takeRegisters(session, request).map(([, { name }]) => name),
  }),
  'data-list-register-values': listRegisterValues,
  'data-list-changed-registers'({ session }, request) {
    const last = lastRegisters(session);
    const changed = takeRegisters(session, request).filter(([, info]) => {
      const value = registerIn(session, info);
      const bytes = attempt(() => value?.bytes().toString('hex'));
      const isChanged = !last.has(info.name) || last.get(info.name) !== bytes;
      last.set(info.name, bytes);
      return isChanged;
    });
    return { 'changed-registers': changed.map(([number]) => number) };
  },
  'data-read-memory-bytes': readMemoryBytes,
  'data-read-memory': readMemoryTable,
};
