import { decompress } from '../../codecs/decompress.js';
import { decompressLzo } from '../../codecs/lzo.js';
import { decompressSnappy } from '../../codecs/snappy.js';

export interface PageCodec {
  readonly name: string;
  /** Its bit in a page descriptor's flags and in the header's status. */
  readonly flag: number;
  decode(input: Buffer, size: number, origin: string): Buffer;
}

export const PAGE_CODECS: readonly PageCodec[] = [
  { name: 'zlib', flag: 0x1, decode: (input, size, origin) => decompress('zlib', input, { exactly: size }, origin) },
  { name: 'LZO', flag: 0x2, decode: decompressLzo },
  { name: 'snappy', flag: 0x4, decode: decompressSnappy },
  { name: 'zstd', flag: 0x20, decode: (input, size, origin) => decompress('zstd', input, { exactly: size }, origin) },
];
