import type { RegisterFile } from '../arch/registers.js';
import type { Unwinder, UnwindInput, UnwindMethod, UnwindStep } from '../arch/unwinding.js';
import { AbsentError, attempt, DebuggerError } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import type { Memory } from '../io/memory.js';
import { codeAddressIn, type AddressSpace } from './address-space.js';
import { cfaOf, unwindByRules } from './cfi-unwinder.js';
import { codeSiteAt, type CodeSite } from './code-site.js';
import { FrameRegisters } from './frame-registers.js';

/** What unwinding a frame came to: its caller, the end of the stack, or the reason why it cannot go on. */
export type Outcome = UnwindStep | 'outermost' | { readonly failure: string };

/** Return addresses that have proved not to be signal trampolines, so that a recursion does not check each time. */
const ordinaryReturnSites = new WeakSet<CodeSite>();

const plantedSites = new WeakMap<CodeSite, boolean>();

/** One set of registers on a stack. Inlined functions share the machine frame of the function that they are in. */
export class MachineFrame implements UnwindInput {
  readonly site: CodeSite;
  readonly lookupPc: bigint;
  readonly isInterrupted: boolean;
  /** Whether every call from here to the interrupted frame stays in this frame's compilation unit. */
  readonly callsStayInUnit: boolean;
  readonly registerValues: FrameRegisters;
  /** Its pc is a function's start that was put in a return address's place, as makecontext does. */
  private readonly isPlanted: boolean;
  private knownOutcome: Outcome | undefined;

  /** `found` is the step from `callee` to this frame. A tail call left no frame, and is given the step that it would have. */
  constructor(
    readonly space: AddressSpace,
    threadRegisters: RegisterFile,
    readonly pc: bigint,
    readonly callee?: MachineFrame,
    private readonly found?: UnwindStep,
    readonly isTailCall = false,
    isInCall = isTailCall,
  ) {
    this.isInterrupted = (!found || found.interruption !== undefined) && !isInCall;
    const isReturn = found !== undefined && !this.isInterrupted && !isTailCall && !space.isKernel && pc !== 0n;
    const callSite = isReturn ? codeSiteAt(space.program, pc - 1n) : undefined;
    this.isPlanted = callSite !== undefined && (plantedSites.get(callSite) ?? this.findIfPlanted(callSite));
    const lookupPc = (): bigint => (this.isInterrupted || this.isPlanted || pc === 0n ? pc : pc - 1n);
    this.site = callSite && !this.isPlanted ? callSite : codeSiteAt(space.program, lookupPc());
    this.lookupPc = this.site.address;
    this.registerValues = new FrameRegisters(space, pc, callee?.registerValues ?? threadRegisters, found);
    this.callsStayInUnit =
      this.isInterrupted ||
      Boolean(callee?.callsStayInUnit && callee.site.subprogram()?.unit === this.site.subprogram()?.unit);
  }

  get method(): UnwindMethod {
    return this.found?.method ?? 'registers';
  }

  /** Whether the return address carried a pointer-authentication code. */
  get wasSigned(): boolean {
    return (this.storedPc ^ this.codeAddress(this.storedPc)) >> 1n !== 0n;
  }

  get storedPc(): bigint {
    return this.found?.pc ?? this.pc;
  }

  get registers(): RegisterFile {
    return this.registerValues.file;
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

  /** Not a field, which would be one more object to keep for each frame of a deep stack. */
  get register(): (number: number) => bigint | undefined {
    return (number) => this.registerValues.integer(number);
  }

  codeAddress(stored: bigint): bigint {
    return codeAddressIn(this.space, stored);
  }

  isCode(address: bigint): boolean {
    return this.space.mayHoldCode?.(address) || codeSiteAt(this.space.program, address).module !== undefined;
  }

  isOneStack(low: bigint, high: bigint): boolean | undefined {
    return this.space.isOneStack?.(low, high);
  }

  private findIfPlanted(callSite: CodeSite): boolean {
    return memoize(plantedSites, callSite, () => this.startsFunction());
  }

  /** A function also starts after another's last call, if that never returns. */
  private startsFunction(): boolean {
    const { program } = this.space;
    if (program.arch.frameChecks?.followsCall(this) !== false) return false;
    const site = codeSiteAt(program, this.pc);
    const rules = site.rules();
    return rules ? rules.start === site.linked && !rules.cie.isSignalFrame : site.symbol()?.address === this.pc;
  }

  private standardUnwinders(cfi: Unwinder): Unwinder[] {
    const { unwindersBeforeCfi, unwindersAfterCfi } = this.space.program.arch;
    // Its rules assume a call. Without any, it may be where a JIT compiler resumes a frame that has its record.
    if (this.isPlanted && this.site.rules()) return [...unwindersBeforeCfi, () => 'outermost'];
    return !this.isInterrupted && ordinaryReturnSites.has(this.site)
      ? [cfi]
      : [...unwindersBeforeCfi, cfi, ...unwindersAfterCfi];
  }

  private unwind(): Outcome {
    const { arch } = this.space.program;
    const cfi = (): UnwindStep | 'outermost' | undefined => {
      const step = this.space.runtimeUnwinder?.(this);
      if (step) return step;
      const rules = this.site.rules();
      return rules && unwindByRules(rules, this, arch.dwarf.canonical);
    };
    try {
      for (const unwinder of this.space.unwinders?.(cfi) ?? this.standardUnwinders(cfi)) {
        const step = unwinder(this);
        if (step && unwinder === cfi && !this.isInterrupted) ordinaryReturnSites.add(this.site);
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
