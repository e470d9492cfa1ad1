import type { RegisterFile } from '../arch/registers.js';
import type { SavedRegister, UnwindInput, UnwindMethod, UnwindStep } from '../arch/unwinding.js';
import { fromInteger, toUnsigned } from '../io/bytes.js';
import { AbsentError, attempt, DebuggerError } from '../io/errors.js';
import { memoize } from '../io/lazy.js';
import type { Memory } from '../io/memory.js';
import type { AddressSpace } from './address-space.js';
import { cfaOf, unwindByRules } from './cfi-unwinder.js';
import { codeSiteAt, type CodeSite } from './code-site.js';

/**
 * A register in one frame. It is stale if a call since then was free to change it and did not save it: the bytes
 * are then a later frame's, and only right where the compiler knew that the callees leave the register alone.
 */
export interface RegisterContents {
  readonly bytes: Buffer;
  readonly isStale: boolean;
}

/** Where a frame's register is: saved somewhere, or still in one of the thread's own registers. */
interface Whereabouts {
  readonly place: SavedRegister;
  readonly isStale: boolean;
}

/** What unwinding a frame came to: its caller, the end of the stack, or the reason why it cannot go on. */
export type Outcome = UnwindStep | 'outermost' | { readonly failure: string };

const MAX_DWARF_REGISTER = 1400;
const LOST: Whereabouts = { place: 'lost', isStale: false };
const numbersByName = new WeakMap<RegisterFile, Map<string, number>>();

/** One set of registers on a stack. Inlined functions share the machine frame of the function that they are in. */
export class MachineFrame implements UnwindInput {
  readonly site: CodeSite;
  readonly lookupPc: bigint;
  readonly isInterrupted: boolean;
  /** Whether every call from here to the interrupted frame stays in this frame's compilation unit. */
  readonly callsStayInUnit: boolean;
  private knownOutcome: Outcome | undefined;
  private whereabouts: Map<number, Whereabouts> | undefined;

  /** `found` is the step from `callee` to this frame. A tail call left no frame, and is given the step that it would have. */
  constructor(
    readonly space: AddressSpace,
    readonly registers: RegisterFile,
    readonly pc: bigint,
    readonly callee?: MachineFrame,
    private readonly found?: UnwindStep,
    readonly isTailCall = false,
    isInCall = isTailCall,
  ) {
    this.isInterrupted = (!found || found.interruption !== undefined) && !isInCall;
    this.lookupPc = this.isInterrupted || pc === 0n ? pc : pc - 1n;
    this.site = codeSiteAt(space.program, this.lookupPc);
    this.callsStayInUnit =
      this.isInterrupted ||
      Boolean(callee?.callsStayInUnit && callee.site.subprogram()?.unit === this.site.subprogram()?.unit);
  }

  get method(): UnwindMethod {
    return this.found?.method ?? 'registers';
  }

  /** Whether the return address carried a pointer-authentication code. */
  get wasSigned(): boolean {
    return this.found !== undefined && !this.isTailCall && (this.found.pc ^ this.pc) >> 1n !== 0n;
  }

  get memory(): Memory {
    return this.space.memory;
  }

  get functionStart(): bigint | undefined {
    return this.site.symbol()?.address ?? this.site.functionStart();
  }

  get object(): UnwindInput['object'] {
    const { module } = this.site;
    return module?.object && { elf: module.object.elf, bias: module.bias };
  }

  get outcome(): Outcome {
    return (this.knownOutcome ??= this.isTailCall && this.found ? this.found : this.unwind());
  }

  get step(): UnwindStep | undefined {
    const { outcome } = this;
    return outcome === 'outermost' || 'failure' in outcome ? undefined : outcome;
  }

  /** The canonical frame address, which can be known even where the caller cannot. A guess is not good enough. */
  get cfa(): bigint | undefined {
    const { step } = this;
    if (step && step.method !== 'guess' && !step.interruption) return step.cfa;
    const rules = this.site.rules();
    return (rules && attempt(() => cfaOf(rules, this))) ?? (step?.interruption ? step.cfa : undefined);
  }

  /** For unwinders, which know when a register that the ABI does not preserve is still good, as a link register is. */
  readonly register = (number: number): bigint | undefined => {
    const { place } = this.locate(number);
    if (place !== 'lost' && 'value' in place) return place.value;
    try {
      return toUnsigned(this.dwarfRegister(number).bytes, this.memory.littleEndian);
    } catch (error) {
      if (error instanceof AbsentError) return undefined;
      throw error;
    }
  };

  /** By DWARF number. Throws AbsentError, or MemoryError if it was saved where the dump has nothing. */
  dwarfRegister(number: number): RegisterContents {
    const { arch } = this.space.program;
    const name = arch.dwarf.name(number, this.registers);
    if (name === arch.pcRegister) return this.rawRegister(name);
    const info = name === undefined ? undefined : this.registers.find(name);
    if (!info) throw new AbsentError('unavailable');
    const { place, isStale } = this.locate(number);
    if (place === 'lost') throw new AbsentError('not saved');
    if ('at' in place) return { bytes: this.memory.read(place.at, info.size), isStale };
    if ('value' in place) return { bytes: fromInteger(place.value, info.size, arch.littleEndian), isStale };
    return { bytes: this.threadRegister(arch.dwarf.name(place.inRegister, this.registers)), isStale };
  }

  /** A raw register by name. Throws as `dwarfRegister` does. */
  rawRegister(name: string): RegisterContents {
    const { arch } = this.space.program;
    const size = this.registers.find(name)?.size ?? arch.pointerSize;
    if (!this.found) return { bytes: this.threadRegister(name), isStale: false };
    if (name === arch.pcRegister) return { bytes: fromInteger(this.pc, size, arch.littleEndian), isStale: false };
    const number = this.dwarfNumberOf(name);
    if (number !== undefined) return this.dwarfRegister(number);
    const at = this.found.savedByName?.get(name);
    return at === undefined
      ? { bytes: this.threadRegister(name), isStale: true }
      : { bytes: this.memory.read(at, size), isStale: false };
  }

  private dwarfNumberOf(name: string): number | undefined {
    const numbers = memoize(numbersByName, this.registers, () => {
      const table = new Map<string, number>();
      for (let number = MAX_DWARF_REGISTER; number >= 0; number--) {
        table.set(this.space.program.arch.dwarf.name(number, this.registers) ?? '', number);
      }
      return table;
    });
    return numbers.get(name);
  }

  /** A register of the innermost frame, raw or composed. */
  private threadRegister(name: string | undefined): Buffer {
    const info = name === undefined ? undefined : this.registers.find(name);
    const slices = info?.slices?.map(({ register, offset, size }) =>
      this.threadRegister(register).subarray(offset, offset + size),
    );
    const bytes = slices ? Buffer.concat(slices) : info && this.registers.raw(info.name);
    if (!bytes) throw new AbsentError('unavailable');
    return bytes;
  }

  /** Follows the register inwards to the frame that saved it. A loop, since stacks are deeper than ours may be. */
  private locate(wanted: number): Whereabouts {
    const { stackPointer, preserved } = this.space.program.arch.dwarf;
    let number = wanted;
    let isStale = false;
    let result: Whereabouts | undefined;
    let distance = 0;
    for (let { found, callee, whereabouts } = this as MachineFrame; !result; distance++) {
      const saved = found?.saved.get(number);
      const known = whereabouts?.get(number);
      if (known) result = { place: known.place, isStale: isStale || known.isStale };
      else if (!found || !callee) result = { place: { inRegister: number }, isStale };
      else if (saved === 'lost') result = LOST;
      else if (saved && !('inRegister' in saved)) result = { place: saved, isStale };
      else if (!saved && number === stackPointer) result = { place: { value: found.cfa }, isStale };
      else {
        if (saved) number = saved.inRegister;
        else isStale ||= !preserved.has(number);
        ({ found, callee, whereabouts } = callee);
      }
    }
    if (distance > 1) (this.whereabouts ??= new Map()).set(wanted, result);
    return result;
  }

  private unwind(): Outcome {
    const { arch } = this.space.program;
    const cfi = (): UnwindStep | 'outermost' | undefined => {
      const rules = this.site.rules();
      return rules && unwindByRules(rules, this);
    };
    try {
      for (const unwinder of this.space.unwinders?.(cfi) ?? [
        ...arch.unwindersBeforeCfi,
        cfi,
        ...arch.unwindersAfterCfi,
      ]) {
        const step = unwinder(this);
        if (step) return step;
      }
      return { failure: 'there is no unwind information for this frame' };
    } catch (error) {
      if (error instanceof AbsentError)
        return { failure: 'not enough registers or memory available to unwind further' };
      if (error instanceof DebuggerError) return { failure: error.message };
      throw error;
    }
  }
}
