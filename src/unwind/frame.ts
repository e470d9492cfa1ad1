import type { UnwindMethod } from '../arch/unwinding.js';
import { AT, TAG } from '../dwarf/constants.js';
import type { Dialect } from '../dwarf/dialects.js';
import type { Die } from '../dwarf/die.js';
import { callPositionOf, type SourcePosition } from '../dwarf/line-table.js';
import { attempt } from '../util/errors.js';
import type { ListedCall } from '../symbols/code-tables.js';
import type { Module } from '../symbols/module.js';
import { frameName } from './frame-name.js';
import type { MachineFrame } from './machine-frame.js';
import type { Thread } from './thread.js';

export type FrameKind = 'normal' | 'inline' | 'tail call' | 'signal';

/** One line of a backtrace. Registers and the CFA are in `machine`. */
export class Frame {
  /** `depth` counts the inlined functions that are further in at the same address. */
  constructor(
    readonly thread: Thread,
    readonly level: number,
    readonly machine: MachineFrame,
    private readonly depth: number,
  ) {}

  get pc(): bigint {
    return this.machine.pc;
  }

  get module(): Module | undefined {
    return this.machine.site.module;
  }

  get method(): UnwindMethod {
    return this.machine.method;
  }

  get kind(): FrameKind {
    if (this.machine.isTailCall) return 'tail call';
    if (this.function?.tag === TAG.inlined_subroutine) return 'inline';
    if (this.depth < this.machine.site.listedCalls().length - 1) return 'inline';
    return this.machine.step?.interruption === 'signal' ? 'signal' : 'normal';
  }

  /** The lexical blocks in scope, innermost first, and last the function. Empty without debug information. */
  get blocks(): readonly Die[] {
    return this.machine.site.scopes().at(this.depth) ?? [];
  }

  /** The subprogram, or the inlined instance. */
  get function(): Die | undefined {
    return this.blocks.at(-1);
  }

  get name(): string | undefined {
    const { function: die, module } = this;
    const described = die && module && frameName(this.thread.space.program, { module, die });
    return described ?? this.listedCall?.name ?? this.machine.site.symbol()?.name;
  }

  /** Undefined if nothing tells which language the code is in. */
  get dialect(): Dialect | undefined {
    return this.listedCall
      ? this.thread.space.program.codeTablesOf?.(this.module)?.dialect
      : this.function?.unit.dialect;
  }

  /** What stands for `function` in code that only its runtime's tables describe. */
  get listedCall(): ListedCall | undefined {
    return this.machine.site.listedCalls().at(this.depth);
  }

  /** Whether there is debug information for the code, even if only lines. */
  get isDescribed(): boolean {
    return this.function !== undefined || (this.position !== undefined && !this.listedCall);
  }

  /** The line being run. In a function that another is inlined into, that is the line of the call. */
  get position(): SourcePosition | undefined {
    if (this.listedCall) return this.listedCall.position;
    const { site, isInterrupted } = this.machine;
    const inlined = this.depth ? site.scopes()[this.depth - 1].at(-1) : undefined;
    const position = inlined ? attempt(() => callPositionOf(inlined)) : isInterrupted ? site.line() : site.callLine();
    return position?.line ? position : undefined;
  }

  /** Whether one of its blocks' variables is not in scope yet. */
  isBefore(variable: Die): boolean {
    if (!variable.unit.dialect.scopesByLine || variable.tag !== TAG.variable) return false;
    return (variable.holder(AT.decl_line)?.number(AT.decl_line) ?? 0) > (this.position?.line ?? Infinity);
  }

  /** GDB leaves the address out when the line alone says where the frame is. */
  get isAtStartOfLine(): boolean {
    const { site } = this.machine;
    const line = this.machine.isInterrupted ? site.line() : undefined;
    return this.depth > 0 ? this.position !== undefined : line?.start === site.linked && line.isStatement;
  }

  /** GDB marks the frame next to the one that signed the return address, even if that is a tail call's. */
  get isMarkedAsSigned(): boolean {
    return this.machine.wasSigned && !(this.level > 0 && this.thread.stack.at(this.level - 1)?.machine.isTailCall);
  }

  get caller(): Frame | undefined {
    return this.thread.stack.at(this.level + 1);
  }
}
