import type { SourcePosition } from '../../dwarf/line-table.js';
import { hex } from '../../io/bytes.js';
import { DebuggerError } from '../../util/errors.js';
import { oneLine } from '../../util/escape.js';
import type { AddressRange } from '../../util/sorted.js';
import type { Debugger } from '../../session/debugger.js';
import {
  describeInstruction,
  Disassembler,
  disassemblySettings,
  functionRanges,
  type Instruction,
} from '../../session/disassembly.js';
import { evaluateInteger } from '../../session/evaluate.js';
import { sourceFiles } from '../../session/source-files.js';
import { codeSiteAt } from '../../unwind/code-site.js';
import { symbolicAddress } from '../../values/format-address.js';
import { splitAtCommas } from '../interpreter/arguments.js';
import type { Command, CommandContext } from '../interpreter/command.js';
import { styled, type Data } from '../interpreter/output.js';
import { choiceKind, settingCommands } from '../interpreter/setting.js';

/** What is to be listed. `entry` is set if that is a function. */
interface Listing {
  readonly ranges: readonly AddressRange[];
  readonly entry?: bigint;
  /** The address as it was given, with any Thumb bit. */
  readonly pointer: bigint;
}

type Located = Instruction & { readonly position: SourcePosition | undefined };

const MAX_LINES_WITHOUT_CODE = 100;
/** Such a listing is held in memory. */
const MAX_CODE_WITH_SOURCE = 2n ** 22n;

/** The arrow in front of the selected frame's instruction. */
export function pcMarker(session: Debugger, address: bigint): string {
  return session.frame?.pc === address ? '=> ' : '   ';
}

function chooseListing(session: Debugger, text: string): Listing {
  const { program, memory, masks } = session.requireTarget();
  const [first, second, ...extra] = splitAtCommas(text);
  if (extra.length) throw new DebuggerError('Usage: disassemble [/FLAGS] [ADDRESS|START,END|START,+LENGTH]');
  const address = (source: string): bigint => BigInt.asUintN(memory.pointerSize * 8, evaluateInteger(session, source));
  const pointer = text ? address(first) : session.requireFrame('No frame selected.').machine.lookupPc;
  const start = masks.code(pointer);
  if (second !== undefined) {
    const end = second.startsWith('+') ? start + address(second.slice(1)) : address(second);
    return { pointer, ranges: [{ start, end }] };
  }
  const ranges = functionRanges(program, start);
  const what = text ? 'specified address' : 'program counter for selected frame';
  if (!ranges.length) throw new DebuggerError(`No function contains ${what}.`);
  return { pointer: start, ranges, entry: codeSiteAt(program, start).functionStart() ?? ranges[0].start };
}

/** Prints the source line of each instruction that starts one, and with it the lines before that have no code. */
function sourcePrinter({ session, out }: CommandContext, instructions: readonly Located[]): (at: Located) => void {
  const withCode = new Set(instructions.map(({ position }) => `${position?.line} ${position?.file.path}`));
  let last: SourcePosition | undefined;
  return ({ position }) => {
    const isSameFile = position?.file.path === last?.file.path;
    if (!position || (isSameFile && position.line === last?.line)) return;
    const { file, line } = position;
    if (last) out.line();
    if (!isSameFile) out.line(styled('file', file.name), ':');
    let first = line;
    while (
      last &&
      isSameFile &&
      first - 1 > last.line &&
      line - first < MAX_LINES_WITHOUT_CODE &&
      !withCode.has(`${first - 1} ${file.path}`)
    )
      first--;
    const lines = sourceFiles(session).read(file)?.lines;
    for (let number = lines ? first : line; number <= line; number++)
      out.line(`${number}\t${lines?.at(number - 1) ?? `in ${oneLine(file.name)}`}`);
    last = position;
  };
}

/** By line, with the files in the order in which they appear. */
function inSourceOrder(instructions: readonly Located[]): Located[] {
  const files = [...new Set(instructions.map(({ position }) => position?.file.path))];
  const rank = ({ position }: Located): number => files.indexOf(position?.file.path);
  return instructions.toSorted((a, b) => rank(a) - rank(b) || (a.position?.line ?? 0) - (b.position?.line ?? 0));
}

function printRange(
  context: CommandContext,
  listing: Listing,
  range: AddressRange,
  flags: string,
  results: Data[],
): void {
  const { session, out } = context;
  const { program } = session.requireTarget();
  const disassembler = new Disassembler(session, listing.pointer);
  const label = (address: bigint): string | undefined => {
    if (listing.entry !== undefined) return `${address < listing.entry ? '' : '+'}${address - listing.entry}`;
    const symbol = symbolicAddress(program, address);
    return symbol === undefined || /[+-]\d+$/.test(symbol) ? symbol : `${symbol}+0`;
  };
  const print = (instruction: Instruction, position?: SourcePosition): void => {
    const { address, bytes, text } = instruction;
    const name = label(address);
    out.write(pcMarker(session, address), styled('address', hex(address, program.arch.pointerSize * 2)));
    if (name) out.write(' <', styled('function', name), '>');
    const raw = flags.includes('b') ? bytes.toString('hex').replace(/..\B/g, '$& ') : disassembler.set.showBytes(bytes);
    out.line(':\t', /[rb]/.test(flags) ? `${raw}\t` : '', text);
    if (out.wantsData)
      results.push({ ...describeInstruction(program, instruction), file: position?.file.name, line: position?.line });
  };
  if (!/[ms]/.test(flags)) {
    for (const instruction of disassembler.within(range)) print(instruction);
    return;
  }
  if (range.end - range.start > MAX_CODE_WITH_SOURCE)
    throw new DebuggerError(`At most ${MAX_CODE_WITH_SOURCE} bytes can be disassembled with their source.`);
  const located = Array.from(disassembler.within(range), (instruction): Located => {
    const position = codeSiteAt(program, instruction.address).line();
    return { ...instruction, position: position?.line ? position : undefined };
  });
  const printSource = sourcePrinter(context, located);
  for (const instruction of flags.includes('m') ? inSourceOrder(located) : located) {
    printSource(instruction);
    print(instruction, instruction.position);
  }
}

function disassemble(context: CommandContext, args: string): void {
  const { session, out } = context;
  const [prefix = '', flags = ''] = /^\/(\S*)\s*/.exec(args) ?? [];
  if (prefix && !flags) throw new DebuggerError('Missing modifier.');
  if (/[^bmrs]/.test(flags)) throw new DebuggerError('Invalid disassembly modifier.');
  if (flags.includes('m') && flags.includes('s')) throw new DebuggerError('Cannot specify both /m and /s.');
  const listing = chooseListing(session, args.slice(prefix.length));
  const { ranges, entry } = listing;
  const name = entry === undefined ? undefined : symbolicAddress(session.requireTarget().program, entry);
  if (name) out.line('Dump of assembler code for function ', styled('function', name), ':');
  else out.line(`Dump of assembler code from ${hex(ranges[0].start)} to ${hex(ranges[0].end)}:`);
  const instructions: Data[] = [];
  out.data(() => ({ function: name, instructions }));
  for (const range of ranges) {
    if (ranges.length > 1) out.line(`Address range ${hex(range.start)} to ${hex(range.end)}:`);
    printRange(context, listing, range, flags, instructions);
  }
  out.line('End of assembler dump.');
}

export const disassembleCommands: readonly Command[] = [
  {
    name: 'disassemble',
    usage: '[/r|/b|/s|/m] [FUNCTION|ADDRESS|START,END|START,+LENGTH]',
    summary: "Print the machine code of a function, by default the selected frame's, or of a range.",
    details: '/r and /b add the bytes, /s adds the source, and /m does so in the order of the source lines.',
    examples: ['disassemble', 'disassemble /s main', 'disassemble /r $pc,+32'],
    completes: 'expression',
    run: disassemble,
  },
  ...settingCommands({
    name: 'disassembly-flavor',
    summary: 'the syntax of x86 instructions',
    kind: choiceKind(['att', 'intel'] as const),
    get: (session) => disassemblySettings(session).flavor,
    set: (session, flavor) => (disassemblySettings(session).flavor = flavor),
    describe: (flavor) => `The disassembly flavor is "${flavor}".`,
  }),
];
