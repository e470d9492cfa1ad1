import type { Memory } from '../io/memory.js';
import { attempt } from '../util/errors.js';
import type { Architecture } from './architecture.js';

interface SystemCallAbi {
  /** The instructions that enter the kernel, in memory order on a little-endian machine if there is one. */
  readonly instructions: readonly string[];
  readonly number: string;
  readonly arguments: readonly string[];
  readonly result: string;
  /** Where Linux keeps what `result` held on entry. Only a thread's innermost frame has it. */
  readonly original?: string;
  readonly futex: readonly number[];
  readonly restart: number;
}

function genericAbi(instruction: string, number: string, prefix: string): SystemCallAbi {
  const registers = [0, 1, 2, 3].map((index) => `${prefix}${index}`);
  return { instructions: [instruction], number, arguments: registers, result: registers[0], futex: [98], restart: 128 };
}

function abiOf({ name, littleEndian }: Architecture): SystemCallAbi | undefined {
  switch (name) {
    case 'i386:x86-64': {
      const registers = { number: 'rax', arguments: ['rdi', 'rsi', 'rdx', 'r10'], result: 'rax', original: 'orig_rax' };
      return { instructions: ['0f05'], ...registers, futex: [202], restart: 219 };
    }
    case 'i386': {
      const registers = { number: 'eax', arguments: ['ebx', 'ecx', 'edx', 'esi'], result: 'eax', original: 'orig_eax' };
      return { instructions: ['cd80'], ...registers, futex: [240, 422], restart: 0 };
    }
    case 'aarch64':
      return genericAbi('010000d4', 'x8', 'x');
    case 'riscv:rv64':
      return genericAbi('73000000', 'a7', 'a');
    case 'arm':
      return { ...genericAbi('', 'r7', 'r'), instructions: ['000000ef', '00df'], futex: [240, 422], restart: 0 };
    case 'powerpc:common64': {
      const instructions = littleEndian ? ['02000044', '01000044'] : ['44000002', '44000001'];
      const registers = { number: 'r0', arguments: ['r3', 'r4', 'r5', 'r6'], result: 'r3', original: 'orig_r3' };
      return { instructions, ...registers, futex: [221], restart: 0 };
    }
    case 's390:64-bit': {
      const registers = { number: 'r1', arguments: ['r2', 'r3', 'r4', 'r5'], result: 'r2', original: 'orig_r2' };
      return { instructions: ['0a00', '0aee'], ...registers, futex: [238], restart: 7 };
    }
    default:
      return undefined;
  }
}

/** On s390x, this instruction holds the number of futex itself. */
const SVC_FUTEX = '0aee';
/** EINTR, ENOSYS (set on entry), and the codes by which Linux restarts a call. */
const UNFINISHED = [4n, 38n, 512n, 513n, 514n, 516n];
const MAX_ERRNO = 4095n;

export interface StoppedCode {
  readonly pc: bigint;
  /** False below a signal handler. */
  readonly isInnermost: boolean;
  register(name: string): bigint | undefined;
}

export interface FutexCall {
  /** Absent where the result of the call has replaced it. */
  readonly address?: bigint;
  readonly operation: number;
  readonly value: number;
  readonly hasTimeout: boolean;
  /** False if the call's number is lost, so that it may be another call with like arguments. */
  readonly isCertain: boolean;
}

/** Which of the instructions the code stands at, or just after. Undefined if the code cannot be read. */
function instructionNear(memory: Memory, pc: bigint, { instructions }: SystemCallAbi): string | undefined {
  const isAt = (address: bigint, bytes: string): boolean =>
    memory.read(address, bytes.length / 2).toString('hex') === bytes;
  return attempt(
    () => instructions.find((bytes) => isAt(pc - BigInt(bytes.length / 2), bytes) || isAt(pc, bytes)) ?? '',
  );
}

/** The futex system call that stopped code is in, or will make again when it goes on. */
export function pendingFutexCall(arch: Architecture, memory: Memory, code: StoppedCode): FutexCall | undefined {
  const abi = abiOf(arch);
  if (!abi) return undefined;
  const bits = arch.pointerSize * 8;
  const signed = (name: string | undefined): bigint | undefined => {
    const value = name === undefined ? undefined : code.register(name);
    return value === undefined ? undefined : BigInt.asIntN(bits, value);
  };
  const result = signed(abi.result) ?? 0n;
  const isReplaced = result >= -MAX_ERRNO && result <= MAX_ERRNO;
  const original = code.isInnermost ? signed(abi.original) : undefined;
  const onEntry = (name: string): bigint | undefined => {
    if (name !== abi.result) return signed(name);
    return name === abi.number
      ? (original ?? (UNFINISHED.includes(-result) ? undefined : result))
      : isReplaced
        ? original
        : result;
  };
  const instruction = instructionNear(memory, code.pc, abi);
  const number = instruction === SVC_FUTEX ? BigInt(abi.futex[0]) : onEntry(abi.number);
  const isCertain = abi.futex.includes(Number(number));
  const isLost = number === undefined || Number(number) === abi.restart;
  if (instruction === '' || !(isCertain || (isLost && instruction))) return undefined;
  const [address, operation, value, timeout] = abi.arguments.map(onEntry);
  if (operation === undefined || value === undefined || timeout === undefined) return undefined;
  return {
    address: address ? BigInt.asUintN(bits, address) : undefined,
    operation: Number(BigInt.asUintN(32, operation)),
    value: Number(BigInt.asUintN(32, value)),
    hasTimeout: timeout !== 0n,
    isCertain,
  };
}
