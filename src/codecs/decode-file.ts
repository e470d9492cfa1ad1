import { asBuffer } from '../io/bytes.js';
import { FormatError, messageOf, TruncatedStream } from '../util/errors.js';
import { FileSource, type ByteSource } from '../io/source.js';
import { decodeGzip } from './gzip.js';
import { decodeStream } from './wasm-codecs.js';
import type { FileCodec } from './formats.js';
import { decodeLz4 } from './lz4.js';
import { scratchError } from '../io/scratch-file.js';
import { SparseWriter } from '../io/sparse-writer.js';

export interface DecodeRequest {
  readonly codec: FileCodec;
  readonly input: { readonly descriptor: number; readonly size: number; readonly name: string };
  /** An empty file. */
  readonly output: { readonly descriptor: number; readonly folder: string };
}

export interface DecodeProgress {
  /** How much of the input has been read, from 0 to 1. */
  readonly fraction: number;
  /** The output file has at least this size. */
  readonly size: number;
}

export interface DecodeResult {
  readonly size: number;
  /** Why the decoder stopped before the end. */
  readonly problem?: { readonly isTruncated: boolean; readonly detail: string };
}

const PIECE_SIZE = 2 ** 18;
const REPORT_EVERY_MS = 50;

/** A file that knows how far it has been read. */
class TrackedFile extends FileSource {
  reached = 0;

  override readInto(target: Buffer, offset: number): Buffer {
    this.reached = offset + target.length;
    return super.readInto(target, offset);
  }
}

function* piecesOf(source: ByteSource): Generator<Buffer> {
  for (let offset = 0; offset < source.size; offset += PIECE_SIZE) yield source.readUpTo(offset, PIECE_SIZE);
}

async function decode(codec: FileCodec, source: ByteSource, emit: (bytes: Buffer) => void): Promise<void> {
  if (codec === 'gzip') return decodeGzip(source, emit);
  for await (const bytes of codec === 'lz4' ? decodeLz4(source) : decodeStream(codec, piecesOf(source)))
    emit(asBuffer(bytes));
}

/** The work of workers/decode-file.ts. Bad input is part of the result; only a failure to write is thrown. */
export async function decodeFile(
  { codec, input, output }: DecodeRequest,
  report: (progress: DecodeProgress) => void,
): Promise<DecodeResult> {
  const source = new TrackedFile(input.descriptor, input.size, input.name);
  const writer = new SparseWriter(output.descriptor);
  let problem: DecodeResult['problem'];
  let reportAt = 0;
  const emit = (bytes: Buffer): void => {
    writer.append(bytes);
    if (Date.now() < reportAt) return;
    writer.flush();
    report({ fraction: source.reached / source.size, size: writer.size });
    reportAt = Date.now() + REPORT_EVERY_MS;
  };
  try {
    await decode(codec, source, emit).catch((error: NodeJS.ErrnoException) => {
      if (error.syscall) throw error;
      const detail = error instanceof FormatError ? error.problem : messageOf(error);
      problem = { isTruncated: error instanceof TruncatedStream, detail };
    });
    writer.flush();
  } catch (error) {
    throw scratchError(input.name, output.folder, error);
  }
  return { size: writer.size, problem };
}
