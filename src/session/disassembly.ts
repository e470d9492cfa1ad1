import type { DecodedInstruction, InstructionSet, NameAddress } from '../arch/instruction-sets.js';
import { codeRanges } from '../dwarf/lists.js';
import { BlockingWorker } from '../io/blocking-worker.js';
import { hex } from '../io/bytes.js';
import type { CapstoneInstruction, CapstoneRequest } from '../arch/disassembly/capstone.js';
import { attempt, DebuggerError, MemoryError } from '../util/errors.js';
import type { Memory } from '../io/memory.js';
import type { AddressRange } from '../util/sorted.js';
import type { Program } from '../symbols/program.js';
import { codeSiteAt } from '../unwind/code-site.js';
import type { Frame } from '../unwind/frame.js';
import { addressText, symbolicAddress } from '../values/format-address.js';
import { sessionState, type Debugger } from './debugger.js';

export interface Instruction {
  readonly address: bigint;
  readonly bytes: Buffer;
  /** As `x/i` prints it; `(bad)` if it does not decode. */
  readonly text: string;
  /** The address that it branches to or refers to, if the instruction alone tells. */
  readonly target?: bigint;
}

export type InstructionInfo = {
  readonly address: string;
  /** As in `main+4`. */
  readonly symbol?: string;
  /** In hexadecimal, in memory order. */
  readonly bytes: string;
  readonly text: string;
  readonly target?: string;
};

export const disassemblySettings = sessionState((): { flavor: 'att' | 'intel' } => ({ flavor: 'att' }));

const capstone = new BlockingWorker<CapstoneRequest, CapstoneInstruction[]>('disassemble');

/** Requests start small, since most are for a few instructions, and double while the code decodes. */
const FIRST_BATCH = 32;
const MAX_BATCH = 4096;
/** How far a symbol without a size is taken to reach. */
const MAX_UNSIZED_FUNCTION = 65536n;

function readAvailable(memory: Memory, address: bigint, length: number): Buffer {
  let code = memory.readSome(address, length);
  while (code.length < length) {
    const more = attempt(() => memory.readSome(address + BigInt(code.length), length - code.length));
    if (!more) break;
    code = Buffer.concat([code, more]);
  }
  return code;
}

/** The instruction that an interrupted frame was about to run, for analysis: its syntax does not follow the settings. */
export function decodePending({ machine: { pc, registers, memory, space } }: Frame): DecodedInstruction | undefined {
  const set = space.program.arch.instructionSet?.(pc, registers);
  if (!set) return undefined;
  const { arch, modes, hasAttSyntax: usesAttSyntax = false } = set.capstone;
  const code = Uint8Array.from(readAvailable(memory, pc, set.longest));
  const found = capstone.call({ arch, modes, usesAttSyntax, code, address: pc, continues: false }).at(0);
  return found && { address: pc, size: found[0], mnemonic: found[1], operands: found[2] };
}

/** The code at and around one address. */
export class Disassembler {
  readonly set: InstructionSet;
  /** The address without the marks that a code pointer may have. */
  readonly start: bigint;
  private readonly program: Program;
  private readonly memory: Memory;

  /** Where a processor has two instruction sets, the symbol says which it is, or else `frame` does. */
  constructor(
    private readonly session: Debugger,
    pointer: bigint,
    frame = session.frame,
  ) {
    const { program, memory, masks } = session.requireTarget();
    const { instructionSet, name, pointerSize } = program.arch;
    if (!instructionSet) throw new DebuggerError(`Code for ${name} cannot be disassembled.`);
    [this.program, this.memory] = [program, memory];
    this.start = masks.code(BigInt.asUintN(pointerSize * 8, pointer));
    const symbol = program.symbolAt(this.start)?.minimal;
    const machine = symbol ? undefined : frame?.machine;
    const returnAddress = machine?.isInterrupted ? undefined : machine?.storedPc;
    const isMarked = (pointer ^ this.start) & 1n || symbol?.isMarked || (returnAddress ?? 0n) & 1n;
    this.set = instructionSet(
      this.start | (isMarked ? 1n : 0n),
      machine?.isInterrupted ? machine.registers : undefined,
    );
  }

  /** It ends only with an error, where memory does. */
  *from(first: bigint): Generator<Instruction, never> {
    const { set, memory } = this;
    const { arch, modes, hasAttSyntax = false } = set.capstone;
    const usesAttSyntax = hasAttSyntax && disassemblySettings(this.session).flavor === 'att';
    let address = first;
    for (let batch = FIRST_BATCH; ;) {
      const code = readAvailable(memory, address, batch);
      const continues = address !== first;
      const found = capstone.call({ arch, modes, usesAttSyntax, code: Uint8Array.from(code), address, continues });
      let used = 0;
      for (const [size, mnemonic, operands] of found) {
        const shown = set.present({ address, size, mnemonic, operands }, this.nameAddress);
        yield { address, bytes: code.subarray(used, (used += size)), ...shown };
        address += BigInt(size);
      }
      if (!found.length) {
        const bytes = this.unknownAt(address, code);
        yield { address, bytes, text: '(bad)' };
        address += BigInt(bytes.length);
      }
      batch = found.length ? Math.min(batch * 2, MAX_BATCH) : FIRST_BATCH;
    }
  }

  *within({ start, end }: AddressRange): Generator<Instruction> {
    if (start >= end) return;
    for (const instruction of this.from(start)) {
      yield instruction;
      if (instruction.address + BigInt(instruction.bytes.length) >= end) return;
    }
  }

  /** Where the `count` instructions that end at `end` begin. Those of varying size are counted from a function's start. */
  startBefore(end: bigint, count: number): bigint {
    const { program, set } = this;
    const earliest = end - BigInt(count * set.longest);
    if (set.shortest === set.longest) return earliest;
    const start = program.symbolAt(earliest)?.address ?? program.symbolAt(end - 1n)?.address;
    if (start === undefined)
      throw new DebuggerError(`No function tells where the instructions before ${hex(end)} begin.`);
    return Array.from(this.within({ start, end }), ({ address }) => address).at(-count) ?? start;
  }

  /** An instruction that is cut off by the end of memory is missing, not bad. */
  private unknownAt(address: bigint, code: Buffer): Buffer {
    const { set } = this;
    if (code.length < set.longest) throw new MemoryError(address + BigInt(code.length));
    return code.subarray(0, set.sizeOf?.(code) ?? set.shortest);
  }

  private readonly nameAddress: NameAddress = (number) => {
    const address = BigInt.asUintN(this.program.arch.pointerSize * 8, number);
    return { address, text: addressText(this.program, address) };
  };
}

/** The code of the function that holds an address. There are several ranges if a cold part was moved away. */
export function functionRanges(program: Program, address: bigint): AddressRange[] {
  const site = codeSiteAt(program, address);
  const [subprogram, symbol, { module }] = [site.subprogram(), site.symbol(), site];
  if (subprogram && module)
    return codeRanges(subprogram).map(({ start, end }) => ({ start: module.runtime(start), end: module.runtime(end) }));
  if (!symbol || symbol.minimal?.kind === 'data') return [];
  const start = symbol.address;
  if (symbol.minimal?.size) return [{ start, end: start + BigInt(symbol.minimal.size) }];
  let [inside, outside] = [address, address + MAX_UNSIZED_FUNCTION];
  while (outside - inside > 1n) {
    const middle = (inside + outside) / 2n;
    if (program.symbolAt(middle)?.address === start) inside = middle;
    else outside = middle;
  }
  return [{ start, end: outside }];
}

export function describeInstruction(program: Program, { address, bytes, text, target }: Instruction): InstructionInfo {
  return {
    address: hex(address),
    symbol: symbolicAddress(program, address),
    bytes: bytes.toString('hex'),
    text,
    target: target === undefined ? undefined : hex(target),
  };
}

/** The instruction at an address, which is in `frame` if one is given. A MemoryError if the code cannot be read. */
export function instructionAt(session: Debugger, address: bigint, frame?: Frame): InstructionInfo {
  const disassembler = new Disassembler(session, address, frame);
  return describeInstruction(session.requireTarget().program, disassembler.from(disassembler.start).next().value);
}
