import type { Memory } from '../../io/memory.js';
import type { Frame } from '../../unwind/frame.js';
import { attempt } from '../../util/errors.js';
import type { HeapSearch } from '../language.js';

// The standard library is shipped with lines but no variables, so what a panic's hook was told is found by its shape.

const MAX_FRAME_WORDS = 256;
const MAX_PATH_SIZE = 4096n;
const MAX_MESSAGE_SIZE = 4096;
/** The payload and the place are members of one small struct, in an order that changes between releases. */
const MAX_DISTANCE = 3;
/** What an exception of Rust's starts with: older releases stored it as a number. */
const EXCEPTION_CLASSES = ['MOZ\0RUST', 'TSUR\0ZOM'];
/** The unwinder's header has up to ten words, and the payload comes within two of its end. */
const EXCEPTION_WORDS = 14;

export interface PanicDetails {
  /** Undefined if the payload is not text. */
  readonly message?: string;
  /** As `file:line:column`. */
  readonly place: string;
}

function wordsAt(memory: Memory, address: bigint, count: number): bigint[] {
  return Array.from({ length: count }, (_, index) => memory.pointer(address + BigInt(index * memory.pointerSize)));
}

/** A `Location`: the file's name, then the line and the column. */
function placeAt(memory: Memory, address: bigint): string | undefined {
  const [name, length] = wordsAt(memory, address, 2);
  if (length === 0n || length > MAX_PATH_SIZE) return undefined;
  const file = memory.read(name, Number(length)).toString().replace(/\0$/, '');
  const [line, column] = [0n, 4n].map((at) => memory.unsigned(address + BigInt(2 * memory.pointerSize) + at, 4));
  return /^[^\p{Cc}\ufffd]+\.rs$/u.test(file) && line > 0n && column > 0n ? `${file}:${line}:${column}` : undefined;
}

function textAt(memory: Memory, address: bigint, length: bigint): string | undefined {
  const text = memory.read(address, Math.min(Number(length), MAX_MESSAGE_SIZE)).toString();
  if (length > MAX_MESSAGE_SIZE) return `${text}...`;
  return text.includes('\ufffd') ? undefined : text;
}

/** A `&dyn Any`. Null if it is one, but holds neither a `&str` nor a `String`. */
function payloadAt({ machine }: Frame, data: bigint, table: bigint): string | null | undefined {
  const { memory, space } = machine;
  if (!space.program.moduleAt(table)) return undefined;
  const [drop, size, alignment, typeId] = wordsAt(memory, table, 4);
  const isTable =
    (drop === 0n || machine.isCode(drop)) && machine.isCode(typeId) && alignment > 0n && size % alignment === 0n;
  if (!isTable || alignment & (alignment - 1n) || alignment > 4096n) return undefined;
  const count = Number(size) / memory.pointerSize;
  if ((count !== 2 && count !== 3) || Number(alignment) !== memory.pointerSize) return null;
  const words = wordsAt(memory, data, count);
  // Of a string's pointer, capacity and length, in whatever order, the length is the least and the pointer the greatest.
  const sorted = words.toSorted((a, b) => Number(a - b));
  const [length, start] = count === 2 ? [words[1], words[0]] : [sorted[0], sorted[2]];
  return attempt(() => textAt(memory, start, length)) ?? null;
}

/** What the frame has made ready for the panic's hook. */
export function hookArgumentIn(frame: Frame): PanicDetails | undefined {
  const { memory, space, cfa, register } = frame.machine;
  const sp = register(space.program.arch.dwarf.stackPointer);
  if (sp === undefined || cfa === undefined || cfa <= sp) return undefined;
  const words =
    attempt(() => wordsAt(memory, sp, Math.min(Math.floor(Number(cfa - sp) / memory.pointerSize), MAX_FRAME_WORDS))) ??
    [];
  const places = words.map((word) => (space.program.moduleAt(word) ? attempt(() => placeAt(memory, word)) : undefined));
  let found: PanicDetails | undefined;
  for (let at = 0; at + 1 < words.length; at++) {
    const near = [
      ...places.slice(at + 2, at + 1 + MAX_DISTANCE),
      ...places.slice(Math.max(0, at + 1 - MAX_DISTANCE), at),
    ];
    const place = near.find(Boolean);
    const message = place === undefined ? undefined : attempt(() => payloadAt(frame, words[at], words[at + 1]));
    if (place !== undefined && typeof message === 'string') return { message, place };
    if (place !== undefined && message === null) found ??= { place };
  }
  return found;
}

/**
 * The message of the panic that this thread was unwinding. Its exception is still on the heap, since freeing one
 * overwrites its class, and the unwinder has noted in it the frame that was to catch it.
 */
export function unwindingMessage(frame: Frame, search: HeapSearch): string | undefined {
  const { memory, space, cfa } = frame.machine;
  const exceptions = EXCEPTION_CLASSES.flatMap((text) => [...search(Buffer.from(text))]).flatMap((address) => {
    const words = attempt(() => wordsAt(memory, address + 8n, EXCEPTION_WORDS)) ?? [];
    const handler = words.at(2) ?? 0n;
    if (cfa === undefined || handler < cfa || !space.isOneStack?.(cfa, handler)) return [];
    const payloads = words.slice(3, -1).map((data, at) => attempt(() => payloadAt(frame, data, words[at + 4])));
    return { handler, message: payloads.find((payload) => payload !== undefined) ?? undefined };
  });
  // A destructor's panic is caught further in than the one that ran the destructor.
  return exceptions.sort((a, b) => Number(b.handler - a.handler)).at(0)?.message;
}
