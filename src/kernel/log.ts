import { attempt, DebuggerError } from '../util/errors.js';
import type { KernelImage } from './kernel-image.js';

export interface LogRecord {
  /** Since boot. */
  readonly nanoseconds: bigint;
  /** From 0 (emerg) to 7 (debug). */
  readonly level: number;
  readonly facility: number;
  /** It may have several lines. */
  readonly text: string;
}

/** The log's buffer is at most 2 GiB, and a record takes 32 bytes of it on average. */
const MAX_RECORDS = 2 ** 26;
const MAX_UNREADABLE_RECORDS = 10_000;
/** In the top two bits of a descriptor's state_var. The others mean "being written" and "overwritten". */
const READABLE_STATES: readonly bigint[] = [1n, 2n];

function damaged(problem: string): never {
  throw new DebuggerError(`The kernel's log is damaged: ${problem}.`);
}

/** Both kinds of record have a byte for the facility and then bit-fields for flags and level. */
function priorityAt({ memory }: KernelImage, address: bigint): Pick<LogRecord, 'level' | 'facility'> {
  const [facility, bits] = memory.read(address, 2);
  return { facility, level: memory.littleEndian ? bits >> 5 : bits & 7 };
}

/** Gives the text that lies between two logical positions of the ring of text. */
function textReader(kernel: KernelImage, ring: bigint): (begin: bigint, next: bigint, length: number) => string {
  const { memory } = kernel;
  const sizeBits = memory.unsigned(ring + kernel.offsetOf('prb_data_ring', 'size_bits'), 4);
  const data = memory.pointer(ring + kernel.offsetOf('prb_data_ring', 'data'));
  if (sizeBits > 31n) damaged(`its text cannot take 2^${sizeBits} bytes`);
  const mask = (1n << sizeBits) - 1n;
  const idSize = BigInt(memory.pointerSize);
  return (begin, next, length) => {
    // An odd position marks a record with no text.
    if (begin & 1n) return '';
    // A block that would not fit before the end of the ring is stored at its start.
    const wraps = begin >> sizeBits !== BigInt.asUintN(memory.pointerSize * 8, next - 1n) >> sizeBits;
    const start = (wraps ? 0n : begin & mask) + idSize;
    const room = Number(((next - 1n) & mask) + 1n - start);
    return memory.read(data + start, Math.max(0, Math.min(length, room))).toString('utf8');
  };
}

/** The lockless ring buffer of Linux 5.10 and later: a ring of descriptors that point into a ring of text. */
function* readRingBuffer(kernel: KernelImage, buffer: bigint, last: number): Generator<LogRecord> {
  const { memory } = kernel;
  const ring = buffer + kernel.offsetOf('printk_ringbuffer', 'desc_ring');
  const textAt = textReader(kernel, buffer + kernel.offsetOf('printk_ringbuffer', 'text_data_ring'));
  const [descriptors, infos, head, tail] = ['descs', 'infos', 'head_id', 'tail_id'].map((member) =>
    memory.pointer(ring + kernel.offsetOf('prb_desc_ring', member)),
  );
  const countBits = Number(memory.unsigned(ring + kernel.offsetOf('prb_desc_ring', 'count_bits'), 4));
  const idBits = memory.pointerSize * 8 - 2;
  const count = Number(BigInt.asUintN(idBits, head - tail)) + 1;
  if (2 ** countBits > MAX_RECORDS || count > 2 ** countBits) damaged(`it cannot hold ${count} records`);
  const [descriptorSize, infoSize] = ['prb_desc', 'printk_info'].map((struct) => BigInt(kernel.sizeOf(struct)));
  const [stateAt, blockAt] = ['state_var', 'text_blk_lpos'].map((member) => kernel.offsetOf('prb_desc', member));
  const [beginAt, nextAt] = ['begin', 'next'].map((member) => blockAt + kernel.offsetOf('prb_data_blk_lpos', member));
  const [timeAt, lengthAt] = ['ts_nsec', 'text_len'].map((member) => kernel.offsetOf('printk_info', member));

  const readRecord = (id: bigint): LogRecord | undefined => {
    const index = BigInt.asUintN(countBits, id);
    const [descriptor, info] = [descriptors + index * descriptorSize, infos + index * infoSize];
    const state = memory.pointer(descriptor + stateAt);
    if (BigInt.asUintN(idBits, state) !== id || !READABLE_STATES.includes(state >> BigInt(idBits))) return undefined;
    const length = Number(memory.unsigned(info + lengthAt, 2));
    const text = textAt(memory.pointer(descriptor + beginAt), memory.pointer(descriptor + nextAt), length);
    return { nanoseconds: memory.unsigned(info + timeAt, 8), ...priorityAt(kernel, info + lengthAt + 2n), text };
  };
  const problems: string[] = [];
  for (let i = Math.max(0, count - last); i < count && problems.length < MAX_UNREADABLE_RECORDS; i++) {
    const record = attempt(
      () => readRecord(BigInt.asUintN(idBits, tail + BigInt(i))),
      (problem) => problems.push(problem),
    );
    if (record) yield record;
  }
  if (problems.length) kernel.warn(`${problems.length} records of the kernel's log cannot be read. ${problems[0]}`);
}

/** It was `struct log` until Linux 3.11, and in RHEL 7. */
function recordStruct({ info, types }: KernelImage): string {
  const names = ['printk_log', 'log'];
  return names.find((name) => info.size(name) !== undefined) ?? names.find((name) => types.find(name)) ?? names[0];
}

/** Linux 3.5 to 5.9: records of varying length, one after the other. */
function* readRecordBuffer(kernel: KernelImage): Generator<LogRecord> {
  const { memory } = kernel;
  const buffer = memory.pointer(kernel.symbol('log_buf'));
  const [size, first, end] = ['log_buf_len', 'log_first_idx', 'log_next_idx'].map((name) =>
    memory.unsigned(kernel.symbol(name), 4),
  );
  const struct = recordStruct(kernel);
  const [timeAt, lengthAt, textLengthAt, dictLengthAt] = ['ts_nsec', 'len', 'text_len', 'dict_len'].map((member) =>
    kernel.offsetOf(struct, member),
  );
  const headerSize = BigInt(kernel.sizeOf(struct));
  let hasWrapped = false;
  for (let index = first; index !== end;) {
    const record = buffer + index;
    const length = memory.unsigned(record + lengthAt, 2);
    // An empty header says that the next record is at the start of the buffer.
    if (length === 0n && !hasWrapped) {
      [index, hasWrapped] = [0n, true];
      continue;
    }
    const textLength = memory.unsigned(record + textLengthAt, 2);
    if (length === 0n || headerSize + textLength > length || index + length > (hasWrapped ? end : size)) {
      damaged(`the record at offset ${index} has an impossible length`);
    }
    const text = memory.read(record + headerSize, Number(textLength)).toString('utf8');
    yield { nanoseconds: memory.unsigned(record + timeAt, 8), ...priorityAt(kernel, record + dictLengthAt + 2n), text };
    index += length;
  }
}

/** The log, oldest first. `last` lets the older records be skipped, where the format allows that. It needs no vmlinux. */
export function readLog(kernel: KernelImage, last = Infinity): Iterable<LogRecord> {
  const ringBuffer = kernel.findSymbol('prb');
  return ringBuffer === undefined
    ? readRecordBuffer(kernel)
    : readRingBuffer(kernel, kernel.memory.pointer(ringBuffer), last);
}
