import { PT } from '../../src/elf/constants.js';
import { elfOf } from './elf-builder.js';

/** Where an address of the crashed process is in the bytes of its core. */
export function coreOffsetOf(core: Buffer, address: bigint) {
  const load = elfOf(core).segments.find(
    (s) => s.type === PT.LOAD && s.address <= address && address < s.address + BigInt(s.fileSize),
  );
  if (!load) throw new Error(`0x${address.toString(16)} is not in the core`);
  return load.offset + Number(address - load.address);
}

export function patchPointer(core: Buffer, address: bigint, value: bigint) {
  core.writeBigUInt64LE(value, coreOffsetOf(core, address));
}
