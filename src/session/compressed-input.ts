import { closeSync, fstatSync, ftruncateSync } from 'node:fs';
import { basename } from 'node:path';
import { isKernelDump } from '../corefile/kdump/open-dump.js';
import { ElfFile } from '../elf/elf-file.js';
import { hasElfMagic } from '../elf/headers.js';
import { BlockingWorker } from '../io/blocking-worker.js';
import type { DecodeProgress, DecodeRequest, DecodeResult } from '../codecs/decode-file.js';
import { compressionOf, type FileCodec } from '../codecs/formats.js';
import { openScratchFile } from '../io/scratch-file.js';
import { FormatError } from '../util/errors.js';
import { withCleanup } from '../util/interrupts.js';
import { memoize } from '../util/lazy.js';
import { FileSource, type ByteSource } from '../io/source.js';
import type { SymbolEnvironment } from '../symbols/environment.js';

const MAX_DECOMPRESSED_SIZE = 2 ** 40;
/** Enough to hold any file's headers, and whatever follows the last part that they describe. */
const HEADER_ALLOWANCE = 2 ** 26;

/**
 * The size beyond which the file is a decompression bomb, judged by its beginning. The ratio tells nothing: a real core
 * can be 30,000 times as large as its zstd file.
 */
function plausibleSize(head: ByteSource, codec: FileCodec): number {
  if (!hasElfMagic(head.readUpTo(0, 4))) {
    if (isKernelDump(head)) return MAX_DECOMPRESSED_SIZE;
    throw new FormatError(head.name, `this ${codec} file holds neither a core dump nor a program`);
  }
  const { header, segments } = new ElfFile(head);
  const end = segments.reduce(
    (last, { offset, fileSize }) => Math.max(last, offset + fileSize),
    header.sectionTable.offset,
  );
  if (end > MAX_DECOMPRESSED_SIZE) throw new FormatError(head.name, 'decompressed, it is over the limit of 1 TiB');
  return end + HEADER_ALLOWANCE;
}

function describeProblem(codec: FileCodec, { size, problem }: DecodeResult): string | undefined {
  if (!problem) return undefined;
  const what = problem.isTruncated
    ? `the ${codec} data is truncated`
    : `${codec} decompression failed: ${problem.detail}`;
  if (!size) return `${what}; nothing could be decoded`;
  return `${what}; using the first ${size} bytes${problem.isTruncated ? '' : ', some of which may be wrong'}`;
}

function decompressFile(input: FileSource, codec: FileCodec, environment: SymbolEnvironment): FileSource {
  const { name } = input;
  const task = `Decompressing ${basename(name)}`;
  const worker = new BlockingWorker<DecodeRequest, DecodeResult, DecodeProgress>('decode-file');
  const output = openScratchFile(name);
  // A worker that was stopped may still be writing, so the descriptor's number must not be reused yet.
  environment.own({ close: () => closeSync(output.descriptor) });
  const decoded = (size: number): FileSource => new FileSource(output.descriptor, size, name);
  let limit: number | undefined;
  const onProgress = ({ fraction, size }: DecodeProgress): void => {
    environment.progress(task, fraction);
    if (size >= HEADER_ALLOWANCE && size > (limit ??= plausibleSize(decoded(size), codec)))
      throw new FormatError(name, `it decompresses to more than ${limit} bytes, more than its headers account for`);
  };
  let isKept = false;
  const cleanUp = (): void => {
    worker.close();
    environment.progress(task, undefined);
    if (!isKept) ftruncateSync(output.descriptor);
  };
  return withCleanup(cleanUp, () => {
    const request = { codec, input: { descriptor: input.descriptor, size: input.size, name }, output };
    const result = worker.call(request, onProgress);
    const problem = describeProblem(codec, result);
    if (problem && !result.size) throw new FormatError(name, problem);
    if (problem) environment.warn(`${name}: ${problem}.`);
    plausibleSize(decoded(result.size), codec);
    isKept = true;
    return decoded(result.size);
  });
}

const copies = new WeakMap<SymbolEnvironment, Map<string, ByteSource>>();

/** The file itself or, if it is compressed, a copy that is not. `file` and `core-file` reopen both, and reuse the copy. */
export function uncompressed(file: FileSource, environment: SymbolEnvironment): ByteSource {
  const codec = compressionOf(file);
  if (!codec) return file;
  const { dev, ino, mtimeMs } = fstatSync(file.descriptor);
  const known = memoize(copies, environment, () => new Map<string, ByteSource>());
  const identity = [dev, ino, mtimeMs, file.size, file.name].join(' ');
  return memoize(known, identity, () => decompressFile(file, codec, environment));
}
