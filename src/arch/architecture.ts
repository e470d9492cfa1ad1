import type { ElfFile } from '../elf/elf-file.js';
import type { Note } from '../elf/notes.js';
import type { RelocationRules } from '../elf/relocations.js';
import type { Warn } from '../util/errors.js';
import type { DataLayout, Memory } from '../io/memory.js';
import type { SymbolRules } from '../minsyms/symbol-rules.js';
import type { ChooseInstructionSet } from './instruction-sets.js';
import type { FloatFormat, RegisterFile } from './registers.js';
import type { FrameChecks, Unwinder } from './unwinding.js';

/** What a dump says about one thread's registers. */
export interface ThreadNotes {
  /** The pr_reg field of NT_PRSTATUS, and whatever follows it. */
  readonly general: Buffer;
  /** The notes between this thread's NT_PRSTATUS and the next. */
  readonly notes: readonly Note[];
  /** All of the dump's notes, for those that describe the whole process. */
  readonly processNotes: readonly Note[];
  readonly auxv: ReadonlyMap<number, bigint>;
  readonly warn: Warn;
}

export interface Abi {
  readonly charIsSigned: boolean;
  readonly longDouble: { readonly size: number; readonly format: FloatFormat };
  /** Where the ABI allows several formats: the one that a unit uses, if its file or its DW_AT_producer tells. */
  longDoubleFormatIn?(elf: ElfFile, producer: string): FloatFormat | undefined;
  /** A C++ pointer to a virtual method has its mark in the adjustment, where code addresses may be odd (ARM, AArch64). */
  readonly marksVirtualInAdjustment?: boolean;
  /** Set where wide scalars are aligned to less than their size. */
  readonly maxScalarAlignment?: number;
}

/** Registers by their DWARF numbers. */
export interface DwarfRegisters {
  readonly stackPointer: number;
  /** What `$fp` shows, unless a register has that name. Without one it shows the stack pointer. */
  readonly framePointer?: number;
  /** Those that a call leaves as they were. */
  readonly preserved: ReadonlySet<number>;
  /** The name of the register, raw or pseudo, that the number stands for in this thread. */
  name(number: number, registers: RegisterFile): string | undefined;
  /** Where a value of `size` bytes starts in a register of `registerSize` bytes, in memory order. */
  valueOffset(number: number, registerSize: number, size: number): number;
  /** The register whose own format a floating-point value of any narrower type is widened to, as on the x87. */
  wideFloat?(number: number): string | undefined;
  /** The number under which a raw register is saved, and how many of its bytes that covers, if not all. */
  savedAs(name: string): { readonly number: number; readonly size?: number } | undefined;
  /** For a register that compilers number in several ways in call frame information: the number in `savedAs`. */
  canonical?(number: number): number;
  /** How far the canonical frame address lies above the caller's stack pointer, if it is not that. */
  readonly cfaBias?: number;
}

/** Removes the bits of a pointer that are not part of its address: tags, signatures, the Thumb bit. */
export interface AddressMasks {
  code(address: bigint): bigint;
  data(address: bigint): bigint;
}

/** Where thread-local storage lies, after "ELF Handling For Thread-Local Storage". */
export interface ThreadLocalAbi {
  /** 1: the modules' blocks follow the thread control block. 2: they end at the thread pointer. */
  readonly variant: 1 | 2;
  /** The registers that, end to end, hold the thread pointer. A dump may lack them. */
  readonly pointerRegisters: readonly string[];
  /** In variant 1, the first block starts at pointer - pointerBias + tcbSize, with tcbSize rounded up to its alignment. */
  readonly tcbSize: number;
  readonly pointerBias: number;
  /** Where the pointer to the dynamic thread vector is stored, from the thread pointer. */
  readonly dtvOffset: { readonly glibc: number; readonly musl: number };
  /** How far musl's entries in that vector point past the start of their blocks. glibc's point at the start. */
  readonly muslDtvBias: number;
}

/** Hardware that checks a tag in each pointer against a tag on the memory that it points at. */
export interface MemoryTagging {
  /** The type of the core's segments that hold allocation tags, packed with the lowest address in the lowest bits. */
  readonly segmentType: number;
  /** The bytes that share one tag. */
  readonly granule: number;
  readonly tagBits: number;
  /** The lowest bit of the tag in a pointer. */
  readonly tagShift: number;
  /** The si_code values of SIGSEGV for a mismatch. Only a synchronous fault has an address. */
  readonly faultCodes: { readonly synchronous: number; readonly asynchronous: number };
  /** Whether the process could use tags. */
  isEnabled(auxv: ReadonlyMap<number, bigint>): boolean;
}

/** What a report on the selected frame's registers is made from. */
export interface RegisterSource {
  /** Undefined if the register has no value in the frame. */
  bytes(name: string): Buffer | undefined;
  /** The magnitude of a floating-point number, as `%g` writes it. */
  decimal(bytes: Buffer, format: FloatFormat, precision: number): string;
}

/** Everything that differs between processors. No other folder asks which one it has. */
export interface Architecture extends DataLayout {
  /** As GDB names it. */
  readonly name: string;
  /** False for a machine that we have no record of: its symbols can be read, its registers and stacks cannot. */
  readonly isSupported: boolean;
  readonly abi: Abi;
  readonly dwarf: DwarfRegisters;
  /** The raw register that holds the program counter. */
  readonly pcRegister: string;
  /** Raw registers that belong to the thread or that calls do not change, beside those in `dwarf.preserved`. */
  readonly sameInEveryFrame: ReadonlySet<string>;
  /** Absent if its code cannot be disassembled. */
  readonly instructionSet?: ChooseInstructionSet;
  readonly relocations: RelocationRules;
  readonly symbols: SymbolRules;
  /** Tried before call frame information: signal trampolines, which often have none or have it wrong. */
  readonly unwindersBeforeCfi: readonly Unwinder[];
  /** Tried in order where there is no call frame information: other tables, then frame pointers and guesses. */
  readonly unwindersAfterCfi: readonly Unwinder[];
  readonly frameChecks?: FrameChecks;
  readonly threadLocal: ThreadLocalAbi;
  /** Set where a dump can hold memory tags. */
  readonly memoryTags?: MemoryTagging;
  /** How far past the real return address a compiler may put a call site's DW_AT_call_return_pc. */
  readonly callSiteSlack: number;
  /** The first instruction of the function that a function pointer stands for. */
  functionEntry(pointer: bigint, memory: Memory): bigint;
  /** The lines of `info float`, where they are more than a list of registers. */
  floatReport?(source: RegisterSource): string[] | undefined;
  readRegisters(thread: ThreadNotes): RegisterFile;
  addressMasks(processNotes: readonly Note[]): AddressMasks;
}
