import { cString } from '../io/bytes.js';
import type { ByteSource } from '../io/source.js';

const HEAD_SIZE = 0x240;
const SETUP_SIZE = 0x200;
const MAX_VERSION_LENGTH = 256;

/** What a vmlinuz is, in words; undefined for any other file. It may be a bzImage, an AArch64 Image or an EFI zboot file. */
export function describeBootImage(source: ByteSource): string | undefined {
  const head = source.readUpTo(0, HEAD_SIZE);
  const has = (magic: string, at: number): boolean => head.toString('latin1', at, at + magic.length) === magic;
  if (has('\x7fELF', 0)) return undefined;
  const isBzImage = has('HdrS', 0x202) && head.length === HEAD_SIZE;
  if (!isBzImage && !has('ARM\x64', 0x38) && !(has('MZ', 0) && has('zimg', 4))) return undefined;
  const version = isBzImage ? cString(source.readUpTo(SETUP_SIZE + head.readUInt16LE(0x20e), MAX_VERSION_LENGTH)) : '';
  const release = /^\d[!-~]*/.exec(version)?.[0];
  return `"${source.name}" is the boot image (vmlinuz) of ${release ? `Linux ${release}` : 'a Linux kernel'}, not a vmlinux with symbols`;
}
