import type { DebugProtocol } from '@vscode/debugprotocol';
import { hex } from '../../io/bytes.js';
import { readableRuns } from '../../session/browse/memory-runs.js';
import { Disassembler, type Instruction } from '../../session/disassembly.js';
import { codeSiteAt } from '../../unwind/code-site.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import { symbolicAddress } from '../../values/format-address.js';
import type { Arguments } from './arguments.js';
import type { DapContext, DapRequest, DapRequests } from './context.js';

const MAX_INSTRUCTIONS = 10_000;

/** Where there is no instruction, only its address. */
type Slot = Instruction | { readonly address: bigint };

function addressIn(args: Arguments): bigint {
  const reference = args.text('memoryReference') ?? args.missing('memoryReference');
  if (!/^(0x[\da-f]{1,16}|\d{1,20})$/i.test(reference)) throw new DebuggerError(`"${reference}" is not an address.`);
  return BigInt(reference) + BigInt(args.integer('offset') ?? 0);
}

const readMemory: DapRequest = ({ session }, args) => {
  const [start, count] = [addressIn(args), args.count('count') ?? args.missing('count')];
  const runs = readableRuns(session.requireTarget().memory, start, count);
  const bytes = runs.at(0)?.address === start ? runs.shift()?.bytes : undefined;
  const resumesAt = runs.length ? Number(runs[0].address - start) : count;
  return {
    address: hex(BigInt.asUintN(64, start)),
    data: bytes?.toString('base64') ?? '',
    unreadableBytes: resumesAt - (bytes?.length ?? 0) || undefined,
  };
};

function slotsFrom(disassembler: Disassembler, start: bigint, count: number): Slot[] {
  const slots: Slot[] = [];
  let address = start;
  attempt(() => {
    for (const instruction of count ? disassembler.from(start) : []) {
      address += BigInt(instruction.bytes.length);
      if (slots.push(instruction) === count) break;
    }
  });
  for (; slots.length < count; address += BigInt(disassembler.set.shortest)) slots.push({ address });
  return slots;
}

function slotsBefore(disassembler: Disassembler, end: bigint, count: number): Slot[] {
  let slots: Slot[] = [];
  while (slots.length < count) {
    const last = slots.at(0)?.address ?? end;
    const found = attempt(() => [
      ...disassembler.within({ start: disassembler.startBefore(last, count - slots.length), end: last }),
    ]);
    // Bytes that do not decode up to a known instruction are not shown as code.
    const fits = found?.some(({ address, bytes }) => address + BigInt(bytes.length) === last);
    if (!found || !fits) break;
    slots = [...found, ...slots];
  }
  while (slots.length < count)
    slots.unshift({ address: (slots.at(0)?.address ?? end) - BigInt(disassembler.set.shortest) });
  return slots.slice(slots.length - count);
}

function instructionOf(context: DapContext, slot: Slot): DebugProtocol.DisassembledInstruction {
  const { program, memory } = context.session.requireTarget();
  const address = hex(BigInt.asUintN(memory.pointerSize * 8, slot.address));
  if (!('text' in slot)) return { address, instruction: '??', presentationHint: 'invalid' };
  const position = codeSiteAt(program, slot.address).line();
  const symbol = symbolicAddress(program, slot.address);
  return {
    address,
    instruction: slot.text.replaceAll('\t', ' '),
    instructionBytes: slot.bytes.toString('hex').replace(/..\B/g, '$& '),
    symbol: symbol !== undefined && /[+-]\d+$/.test(symbol) ? undefined : symbol,
    ...(position?.line && { location: context.source(position.file), line: position.line - 1 + context.firstLine }),
  };
}

/** The protocol wants exactly the number asked for, so what cannot be read is filled in. */
const disassemble: DapRequest = (context, args) => {
  const count = args.count('instructionCount') ?? args.missing('instructionCount');
  const first = args.integer('instructionOffset') ?? 0;
  if (count + Math.abs(first) > MAX_INSTRUCTIONS)
    throw new DebuggerError(`At most ${MAX_INSTRUCTIONS} instructions can be disassembled at once.`);
  const disassembler = new Disassembler(context.session, addressIn(args));
  const slots = [
    ...slotsBefore(disassembler, disassembler.start, Math.max(0, -first)),
    ...slotsFrom(disassembler, disassembler.start, Math.max(0, first + count)),
  ];
  const start = Math.max(0, first);
  return { instructions: slots.slice(start, start + count).map((slot) => instructionOf(context, slot)) };
};

export const machineRequests: DapRequests = { readMemory, disassemble };
