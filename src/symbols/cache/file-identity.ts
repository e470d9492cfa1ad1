import { fstatSync, statSync, type BigIntStats } from 'node:fs';
import type { ElfFile } from '../../elf/elf-file.js';
import { crc32Of } from '../../codecs/crc32.js';
import { attempt } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import { FileSource } from '../../io/source.js';

/** A file this small can be read and then rewritten within one tick of the file system's clock. */
const CHECKSUMMED_BYTES = 2 ** 22;

/** Nobody can set the change time, so not even `cp -p` over the same inode goes unnoticed. */
function describe({ dev, ino, size, mtimeNs, ctimeNs }: BigIntStats): string {
  return [dev, ino, size, mtimeNs, ctimeNs].join(' ');
}

const identities = new WeakMap<ElfFile, string | undefined>();

/**
 * Text that changes whenever the file's contents may have; undefined for what is no file, such as the vDSO. A build ID
 * would not do: a stripped file, its debug file and a damaged copy all have the same one, and some files have none.
 */
export function identityOf(elf: ElfFile): string | undefined {
  return memoize(identities, elf, ({ source, buildId }) => {
    if (!(source instanceof FileSource)) return undefined;
    const checksum = source.size <= CHECKSUMMED_BYTES ? attempt(() => crc32Of(source)) : '';
    return `${buildId} ${describe(fstatSync(source.descriptor, { bigint: true }))} ${checksum}`;
  });
}

/** For a file that is not open, and whose contents an ID in an open one vouches for. */
export function identityOfPath(path: string): string | undefined {
  try {
    return describe(statSync(path, { bigint: true }));
  } catch {
    return undefined;
  }
}
