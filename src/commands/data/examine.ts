import { memoryTagsOf } from '../../corefile/memory-tags.js';
import { integerOf } from '../../expr/conversions.js';
import { hex } from '../../io/bytes.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import { sessionState, type Debugger } from '../../session/debugger.js';
import { Disassembler, type Instruction } from '../../session/disassembly.js';
import { evaluate, valueStore } from '../../session/evaluate.js';
import { printOptions } from '../../session/print-settings.js';
import type { Target } from '../../session/target.js';
import { builtinTypes, CODE, integerType } from '../../types/builtin-types.js';
import type { Type } from '../../types/type.js';
import { symbolicAddress } from '../../values/format-address.js';
import { formattedScalarText } from '../../values/format-scalar.js';
import { stringAt, type TextEncoding } from '../../values/format-text.js';
import { characterLimit, type FormatLetter, type PrintOptions } from '../../values/print-options.js';
import { Value, type AddressSpace } from '../../values/value.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { pcMarker } from '../machine/disassemble.js';
import { styled, type Data, type Output } from '../interpreter/output.js';
import { takeSlashFormat, type SlashFormat } from './print-format.js';

/** What one `x` does. A negative count goes backwards from the address. */
interface Request {
  readonly space: AddressSpace;
  readonly options: PrintOptions;
  readonly address: bigint;
  readonly count: number;
  readonly size: number;
}

/** One thing that `x` shows. */
interface Item {
  readonly value: Value;
  readonly size: number;
  text(): string;
}

/** How memory is cut into items for a format letter. */
interface Layout {
  readonly perLine: number;
  /** Where to start, if the address that was asked for has bits that are not part of it. */
  readonly start?: bigint;
  /** What goes before the address. */
  marker?(address: bigint): string;
  /** Where to start so that `count` items end at the address. */
  startBefore(address: bigint, count: number): bigint;
  itemAt(address: bigint): Item;
  /** Lines to show before the line that starts at the address. */
  headings?(address: bigint): string[];
}

/** `x` goes on from where it stopped, in the format that it last had. */
const previous = sessionState((): { next?: bigint; letter: FormatLetter | 'i'; size: number; count: number } => ({
  letter: 'x',
  size: 1,
  count: 1,
}));

function unitLayout({ space, options, size }: Request, letter: FormatLetter): Layout {
  const type: Type = { ...integerType(`int${size * 8}_t`, size, true), isCharacter: false };
  return {
    perLine: size === 8 ? 2 : size === 4 ? 4 : 8,
    startBefore: (address, count) => address - BigInt(count * size),
    itemAt(address) {
      const value = Value.at(space, type, address);
      return { value, size, text: () => formattedScalarText(value, letter, options, true) };
    },
  };
}

function stringLayout({ space, options, size }: Request): Layout {
  const { memory, program } = space;
  const width = size === 8 ? 1 : size;
  const encoding: TextEncoding = {
    prefix: width === 1 ? '' : width === 2 ? 'u' : 'U',
    width,
    littleEndian: memory.littleEndian,
  };
  const type =
    builtinTypes(program.arch).named(width === 1 ? 'char' : `char${width * 8}_t`) ?? builtinTypes(program.arch).char;
  const step = BigInt(width);
  const previousStart = (end: bigint): bigint => {
    const limit = Math.min(characterLimit(options), options.maxValueSize);
    let start = end - step;
    for (let length = 1; length < limit && attempt(() => memory.unsigned(start - step, width)); length++) start -= step;
    return start;
  };
  return {
    perLine: 1,
    startBefore(address, count) {
      let start = address;
      for (let found = 0; found < count && attempt(() => memory.read(start - step, width)); found++)
        start = previousStart(start);
      return start;
    },
    itemAt(address) {
      const read = stringAt(memory, address, encoding, options);
      return { value: Value.at(space, type, address), size: read.size, text: () => read.literal };
    },
  };
}

function instructionLayout(session: Debugger, { space, address: pointer }: Request): Layout {
  const disassembler = new Disassembler(session, pointer);
  let instructions: Generator<Instruction, never> | undefined;
  return {
    perLine: 1,
    start: disassembler.start,
    startBefore: (_address, count) => disassembler.startBefore(disassembler.start, count),
    marker: (address) => pcMarker(session, address),
    itemAt(address) {
      const { bytes, text } = (instructions ??= disassembler.from(address)).next().value;
      return { value: Value.at(space, CODE, address), size: bytes.length, text: () => text };
    },
  };
}

function layoutFor(session: Debugger, request: Request, letter: FormatLetter | 'i'): Layout {
  if (letter === 'i') return instructionLayout(session, request);
  return letter === 's' ? stringLayout(request) : unitLayout(request, letter);
}

/** For `x/m`: a line wherever a new granule of tagged memory starts. */
function tagHeadings({ core }: Target): Layout['headings'] {
  const tags = core && memoryTagsOf(core);
  let shown: bigint | undefined;
  return (address) => {
    if (!tags?.isTagged(address)) return [];
    const size = BigInt(tags.scheme.granule);
    const start = address - (address % size);
    if (start === shown) return [];
    shown = start;
    return [`<Allocation Tag ${hex(tags.allocationTag(address))} for range [${hex(start)},${hex(start + size)})>`];
  };
}

function defaultSize(letter: FormatLetter | 'i', last: number, pointerSize: number): number {
  if (letter === 'a') return pointerSize;
  if (letter === 'f') return last === 4 ? 4 : 8;
  return letter === 'c' || letter === 's' ? 1 : last;
}

function showItems(
  out: Output,
  { space, count }: Request,
  layout: Layout,
  start: bigint,
  onItem: (item: Item, next: bigint) => void,
): void {
  const items: Data[] = [];
  let address = start;
  for (let index = 0; index < Math.abs(count); index++) {
    const item = layout.itemAt(address);
    if (index % layout.perLine === 0) {
      for (const heading of layout.headings?.(address) ?? []) out.line(heading);
      const symbol = symbolicAddress(space.program, address);
      out.write(
        layout.marker?.(address) ?? '',
        styled('address', hex(address)),
        ...(symbol ? [' <', styled('function', symbol), '>'] : []),
        ':',
      );
    }
    out.write('\t');
    const text = item.text();
    out.write(text);
    if (out.wantsData) items.push({ address: hex(address), text });
    address = BigInt.asUintN(space.memory.pointerSize * 8, address + BigInt(item.size));
    onItem(item, address);
    const isLast = index + 1 === Math.abs(count) || item.size === 0;
    if (isLast || (index + 1) % layout.perLine === 0) out.line();
    if (isLast) break;
  }
  out.data(() => ({ items }));
}

function startAddress(session: Debugger, source: string): bigint {
  const address = source ? integerOf(evaluate(session, source)) : previous(session).next;
  if (address === undefined) throw new DebuggerError('Argument required (starting display address).');
  return address;
}

function examine({ session, out }: CommandContext, format: SlashFormat | undefined, source: string): void {
  const state = previous(session);
  const target = startAddress(session, source);
  const space = session.requireTarget();
  const { pointerSize } = space.memory;
  const letter = format?.letter ?? state.letter;
  const request: Request = {
    space,
    options: printOptions(session),
    address: BigInt.asUintN(pointerSize * 8, target),
    count: format?.count ?? (format || source ? 1 : state.count),
    size: format?.size ?? defaultSize(letter, state.next === undefined ? 4 : state.size, pointerSize),
  };
  const layout = {
    ...layoutFor(session, request, letter),
    headings: format?.showsTags ? tagHeadings(space) : undefined,
  };
  const start =
    request.count < 0
      ? BigInt.asUintN(pointerSize * 8, layout.startBefore(request.address, -request.count))
      : (layout.start ?? request.address);
  const { variables } = valueStore(session);
  showItems(out, request, layout, start, ({ value }, next) => {
    Object.assign(state, {
      letter,
      count: request.count,
      size: letter === 's' ? 1 : request.size,
      next: request.count < 0 ? start : next,
    });
    variables.set('_', value.pointer()).set('__', value);
  });
}

export const examineCommand: Command = {
  name: 'x',
  usage: '[/COUNT FORMAT SIZE] [ADDRESS]',
  summary: 'Show memory.',
  details: [
    'FORMAT is a letter as for print, or i for instructions. SIZE is b, h, w or g for 1, 2, 4 or 8 bytes. A negative COUNT goes backwards.',
    'With no address it goes on from where it stopped. `$_` is then the last address shown, and `$__` what is there.',
  ].join('\n'),
  examples: ['x/8gx $sp', 'x/s name', 'x/5i $pc', 'x/-4wd &table[8]'],
  completes: 'expression',
  repeat: 'bare',
  run(context, args) {
    const { format, rest } = takeSlashFormat(args);
    examine(context, format, rest);
  },
};
