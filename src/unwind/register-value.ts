import { pointer } from '../arch/register-types.js';
import type { RegisterInfo } from '../arch/registers.js';
import { AbsentError, attempt } from '../util/errors.js';
import { typeOfRegister } from '../values/register-values.js';
import { Value } from '../values/value.js';
import type { Frame } from './frame.js';

export function stackPointerOf({ machine }: Frame): bigint | undefined {
  return attempt(() => machine.register(machine.space.program.arch.dwarf.stackPointer));
}

/** By name or alias, without the `$`. Which registers there are can differ between threads, and across a signal. */
export function findRegister({ machine }: Frame, name: string): RegisterInfo | undefined {
  const { registers, space } = machine;
  const info = registers.find(name);
  if (info || name !== 'fp') return info;
  const { dwarf, pointerSize } = space.program.arch;
  const base = registers.find(dwarf.name(dwarf.framePointer ?? dwarf.stackPointer, registers) ?? '');
  return base && { ...base, type: pointer('data', pointerSize) };
}

/** A register that a callee was free to change, and did not save, is `<not saved>` rather than the callee's value. */
export function readRegister({ machine }: Frame, info: RegisterInfo): Value {
  const type = typeOfRegister(info.type);
  try {
    const { bytes, isStale } = machine.registerValues.read(info);
    return isStale ? Value.absent(machine.space, type, 'not saved') : Value.ofBytes(machine.space, type, bytes);
  } catch (error) {
    if (!(error instanceof AbsentError)) throw error;
    return Value.absent(machine.space, type, error.absence);
  }
}

/** `$name` in this frame; undefined if that is not a register. */
export function registerValue(frame: Frame, name: string): Value | undefined {
  const info = findRegister(frame, name);
  return info && readRegister(frame, info);
}
