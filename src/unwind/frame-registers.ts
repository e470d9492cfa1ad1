import type { RegisterFile, RegisterInfo } from '../arch/registers.js';
import type { SavedRegister, UnwindStep } from '../arch/unwinding.js';
import { fromInteger, toUnsigned } from '../io/bytes.js';
import { AbsentError } from '../util/errors.js';
import { floatType } from '../types/builtin-types.js';
import { decodeFloat, encodeFloat } from '../values/floats.js';
import type { AddressSpace } from './address-space.js';

/**
 * A register in one frame. It is stale if a call since then was free to change it and did not save it: the bytes
 * are then a later frame's, and only right where the compiler knew that the callees leave the register alone.
 */
export interface RegisterContents {
  readonly bytes: Buffer;
  readonly isStale: boolean;
}

/** Where a frame's register is: saved somewhere, or still in one of the interrupted frame's own registers. */
interface Whereabouts {
  readonly place: SavedRegister;
  readonly isStale: boolean;
}

const LOST: Whereabouts = { place: 'lost', isStale: false };

/** The registers of one machine frame. Reading one throws AbsentError, or MemoryError if the dump lacks its slot. */
export class FrameRegisters {
  /** The registers of the nearest interrupted frame: the thread's, or those that a signal saved. */
  readonly file: RegisterFile;
  /** The nearest step that saved registers by name. */
  private readonly byName: UnwindStep | undefined;
  private whereabouts: Map<number, Whereabouts> | undefined;

  /** `inner` is the callee's registers, and `found` the step from there; or the thread's, for the innermost frame. */
  constructor(
    private readonly space: AddressSpace,
    private readonly pc: bigint,
    private readonly inner: FrameRegisters | RegisterFile,
    private readonly found?: UnwindStep,
  ) {
    const file = inner instanceof FrameRegisters ? inner.file : inner;
    this.file = (found?.context && file.inContext?.(found.context, space.program.arch.sameInEveryFrame)) ?? file;
    this.byName = found?.savedByName ? found : inner instanceof FrameRegisters ? inner.byName : undefined;
  }

  /** Bytes of a raw register or of a pseudo-register, which is composed from this frame's raw ones. */
  read(info: RegisterInfo, offset = 0, size = info.size - offset): RegisterContents {
    if (!info.slices) return this.readRaw(info, offset, size);
    const [from, to] = info.extract ? [0, Infinity] : [offset, offset + size];
    let end = 0;
    const parts = info.slices.flatMap((slice) => {
      const start = end;
      end += slice.size;
      const [first, last] = [Math.max(from, start), Math.min(to, end)];
      return first < last ? this.readRaw(this.find(slice.register), slice.offset + first - start, last - first) : [];
    });
    const joined = Buffer.concat(parts.map(({ bytes }) => bytes));
    return {
      bytes: info.extract?.(joined).subarray(offset, offset + size) ?? joined,
      isStale: parts.some(({ isStale }) => isStale),
    };
  }

  /** A value of `size` bytes in the register with a DWARF number; fewer bytes if the register is smaller. */
  value(number: number, size: number, isInteger = false): RegisterContents {
    const { dwarf, littleEndian } = this.space.program.arch;
    const wideName = size === 4 || size === 8 ? dwarf.wideFloat?.(number) : undefined;
    const wide = wideName === undefined ? undefined : this.file.find(wideName);
    if (wide?.type.kind === 'float' && wide.size > size && !isInteger) {
      const { bytes, isStale } = this.read(wide);
      const narrow = floatType('', size, size === 4 ? 'single' : 'double');
      return { bytes: encodeFloat(decodeFloat(bytes, wide.type.format, littleEndian), narrow, littleEndian), isStale };
    }
    const info = wide ?? this.find(dwarf.name(number, this.file));
    return size >= info.size ? this.read(info) : this.read(info, dwarf.valueOffset(number, info.size, size), size);
  }

  /** For unwinders, which know when a register that the ABI does not preserve is still good, as a link register is. */
  integer(number: number): bigint | undefined {
    const { place } = this.locate(number);
    if (place !== 'lost' && 'value' in place) return place.value;
    const { pointerSize, littleEndian } = this.space.memory;
    try {
      return toUnsigned(this.value(number, pointerSize, true).bytes, littleEndian);
    } catch (error) {
      if (error instanceof AbsentError) return undefined;
      throw error;
    }
  }

  private find(name: string | undefined): RegisterInfo {
    const info = name === undefined ? undefined : (this.file.general?.(name) ?? this.file.find(name));
    if (!info) throw new AbsentError('unavailable');
    return info;
  }

  private readRaw({ name, size: fullSize }: RegisterInfo, offset: number, size: number): RegisterContents {
    const { memory, program } = this.space;
    const { arch } = program;
    const cut = (bytes: Buffer | undefined, isStale: boolean): RegisterContents => {
      if (!bytes) throw new AbsentError('unavailable');
      return { bytes: bytes.subarray(offset, offset + size), isStale };
    };
    if (!this.found) return cut(this.file.raw(name), false);
    if (name === arch.pcRegister) return cut(fromInteger(this.pc, fullSize, arch.littleEndian), false);
    const isConstant = arch.sameInEveryFrame.has(name);
    const namedAt = this.byName?.savedByName?.get(name);
    if (namedAt !== undefined && (isConstant || this.byName === this.found))
      return cut(memory.read(namedAt, fullSize), false);

    const home = arch.dwarf.savedAs(name);
    const savedSize = home?.size ?? fullSize;
    if (!home || offset + size > savedSize) return cut(this.file.raw(name), !isConstant && !this.found.context);
    const { place, isStale } = this.locate(home.number);
    if (place === 'lost') throw new AbsentError('not saved');
    if ('at' in place) return cut(memory.read(place.at, savedSize), isStale && !isConstant);
    if ('value' in place) return cut(fromInteger(place.value, savedSize, arch.littleEndian), isStale && !isConstant);
    if (place.inRegister === home.number) return cut(this.file.raw(name), isStale && !isConstant);
    const interrupted = new FrameRegisters(this.space, this.pc, this.file);
    return cut(interrupted.value(place.inRegister, savedSize, true).bytes, isStale);
  }

  /** Follows the register inwards to the frame that saved it. A loop, since stacks are deeper than ours may be. */
  private locate(wanted: number): Whereabouts {
    const { stackPointer, preserved, cfaBias = 0 } = this.space.program.arch.dwarf;
    let number = wanted;
    let isStale = false;
    let result: Whereabouts | undefined;
    let distance = 0;
    for (let { found, inner, whereabouts } = this as FrameRegisters; !result; distance++) {
      const saved = found?.saved.get(number);
      const known = whereabouts?.get(number);
      if (known) result = { place: known.place, isStale: isStale || known.isStale };
      else if (!found || !(inner instanceof FrameRegisters) || (found.context && !saved))
        result = { place: { inRegister: number }, isStale };
      else if (saved === 'lost') result = LOST;
      else if (saved && !('inRegister' in saved)) result = { place: saved, isStale };
      else if (!saved && number === stackPointer) result = { place: { value: found.cfa - BigInt(cfaBias) }, isStale };
      else {
        if (saved) number = saved.inRegister;
        else isStale ||= !preserved.has(number);
        ({ found, inner, whereabouts } = inner);
      }
    }
    if (distance > 1) (this.whereabouts ??= new Map()).set(wanted, result);
    return result;
  }
}
