import type { SourcePosition } from '../../dwarf/line-table.js';
import type { Debugger } from '../../session/debugger.js';
import { Disassembler, functionRanges, type Instruction } from '../../session/disassembly.js';
import { codeOfLine } from '../../session/locations.js';
import { codeSiteAt } from '../../unwind/code-site.js';
import type { AddressRange } from '../../util/sorted.js';
import { symbolicAddress } from '../../values/format-address.js';
import type { MiCommands } from './command.js';
import { addressOf } from './data.js';
import { addressField, fileFields } from './frames.js';
import { Repeated, type MiTuple } from './records.js';
import type { MiRequest } from './request.js';
import { findSourceFile } from './symbols.js';

const MAX_INSTRUCTIONS = 100_000;
const MODES_WITH_SOURCE = [1, 3, 4, 5];
const MODES_WITH_BYTES = [2, 3, 5];

function chooseRanges(session: Debugger, request: MiRequest, options: Map<string, string>): AddressRange[] {
  const { program, masks } = session.requireTarget();
  const [start, end, address, file, line] = ['-s', '-e', '-a', '-f', '-l'].map((name) => options.get(name));
  if (start !== undefined && end !== undefined)
    return [{ start: addressOf(session, start), end: addressOf(session, end) }];
  let inside = address === undefined ? undefined : masks.code(addressOf(session, address));
  if (file !== undefined && line !== undefined) {
    inside = codeOfLine(program, findSourceFile(program, file), request.integer('a line', line)).at(0)?.start;
    if (inside === undefined) throw request.error('Invalid line number');
  }
  if (inside === undefined) throw request.error('It needs -s and -e, -a, or -f and -l.');
  const ranges = functionRanges(program, inside);
  if (!ranges.length) throw request.error('No function contains specified address');
  return ranges;
}

function instructionTuple(session: Debugger, { address, text }: Instruction, opcodes: string | undefined): MiTuple {
  const symbol = symbolicAddress(session.requireTarget().program, address);
  const offset = symbol && (/[+-]\d+$/.exec(symbol)?.[0] ?? '');
  return {
    address: addressField(session, address),
    'func-name': symbol?.slice(0, symbol.length - (offset?.length ?? 0)),
    offset: offset === undefined ? undefined : Number(offset),
    opcodes,
    inst: text,
  };
}

function byLine(session: Debugger, listing: readonly { address: bigint; tuple: MiTuple }[]): Repeated | undefined {
  const lines: { position: SourcePosition; tuples: MiTuple[] }[] = [];
  for (const { address, tuple } of listing) {
    const last = lines.at(-1);
    const position = codeSiteAt(session.requireTarget().program, address).line() ?? last?.position;
    if (!position) return undefined;
    if (position.line === last?.position.line && position.file.path === last.position.file.path)
      last.tuples.push(tuple);
    else lines.push({ position, tuples: [tuple] });
  }
  return new Repeated(
    'src_and_asm_line',
    lines.map(({ position: { line, file }, tuples }) => ({
      line,
      ...fileFields(session, file),
      line_asm_insn: tuples,
    })),
  );
}

export const disassemblyCommands: MiCommands = {
  'data-disassemble'({ session }, request) {
    const options = request.options('-s=', '-e=', '-a=', '-f=', '-l=', '-n=', '--opcodes=', '--source');
    const mode = request.optionalInteger('a mode') ?? 0;
    if (mode < 0 || mode > 5) throw request.error('Mode argument must be in the range 0-5.');
    const opcodes = options.get('--opcodes') ?? (MODES_WITH_BYTES.includes(mode) ? 'bytes' : 'none');
    const count = request.integer('a count', options.get('-n') ?? '-1');
    const listing: { address: bigint; tuple: MiTuple }[] = [];
    for (const { start, end } of chooseRanges(session, request, options)) {
      const disassembler = new Disassembler(session, start);
      for (const instruction of disassembler.within({ start: disassembler.start, end })) {
        if (listing.length === count) break;
        if (listing.length >= MAX_INSTRUCTIONS)
          throw request.error(`At most ${MAX_INSTRUCTIONS} instructions are listed.`);
        const { address, bytes } = instruction;
        const shown =
          opcodes === 'bytes' ? bytes.toString('hex').replace(/..\B/g, '$& ') : disassembler.set.showBytes(bytes);
        listing.push({
          address,
          tuple: instructionTuple(session, instruction, opcodes === 'none' ? undefined : shown),
        });
      }
    }
    const hasSource = options.has('--source') || MODES_WITH_SOURCE.includes(mode);
    return { asm_insns: (hasSource ? byLine(session, listing) : undefined) ?? listing.map(({ tuple }) => tuple) };
  },
};
