import { ElfFile } from '../../elf/elf-file.js';
import { hasElfMagic } from '../../elf/headers.js';
import { attempt, FormatError, type Warn } from '../../util/errors.js';
import type { ByteSource } from '../../io/source.js';
import { openCompressedDump } from './compressed-dump.js';
import { isKdumpCompressed } from './compressed-header.js';
import { isPhysicalElfDump, openElfDump } from './elf-dump.js';
import { FlattenedSource, isFlattened } from './flattened.js';
import type { KernelDump } from './kernel-dump.js';

export function isKernelDump(source: ByteSource): boolean {
  return (
    isFlattened(source) || isKdumpCompressed(source) || attempt(() => isPhysicalElfDump(new ElfFile(source))) === true
  );
}

export function openKernelDump(file: ByteSource, warn: Warn): KernelDump {
  const source = isFlattened(file) ? new FlattenedSource(file, warn) : file;
  const open = (): KernelDump => {
    if (isKdumpCompressed(source)) return openCompressedDump(source, warn);
    if (hasElfMagic(source.readUpTo(0, 4))) return openElfDump(new ElfFile(source, warn));
    throw new FormatError(source.name, 'not a kernel dump in ELF or kdump-compressed format');
  };
  const dump = open();
  return source === file ? dump : { ...dump, format: `flattened ${dump.format}` };
}
