import { faultFactsOf, type AddressForm } from '../../arch/faults.js';
import { attempt } from '../../util/errors.js';
import type { Frame } from '../../unwind/frame.js';
import { registerValue } from '../../unwind/register-value.js';
import { decodePending } from '../../session/disassembly.js';

/** What the instruction that a frame was stopped at would do, given the frame's registers. */
export interface PendingUse {
  readonly access?: 'read' | 'write';
  readonly address?: bigint;
  readonly jumpTarget?: bigint;
  readonly isReturn?: boolean;
}

export function pendingUse(frame: Frame): PendingUse {
  const { arch } = frame.thread.space.program;
  const instruction = frame.machine.isInterrupted ? attempt(() => decodePending(frame)) : undefined;
  if (!instruction) return {};
  const { access, address, jumpsTo, isReturn } = faultFactsOf(arch).use(instruction);
  const wrap = (value: bigint): bigint => BigInt.asUintN(arch.pointerSize * 8, value);
  const register = (name: string | undefined): bigint | undefined =>
    name === undefined ? 0n : attempt(() => registerValue(frame, name)?.toBigInt());
  const evaluate = ({ base, index, scale = 1n, displacement }: AddressForm): bigint | undefined => {
    const [start, count] = [register(base), register(index)];
    return start === undefined || count === undefined ? undefined : wrap(start + count * scale + displacement);
  };
  return {
    access,
    isReturn,
    address: address && evaluate(address),
    jumpTarget: jumpsTo === undefined ? undefined : evaluate({ base: jumpsTo, displacement: 0n }),
  };
}
