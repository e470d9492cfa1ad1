import { hex } from '../../io/bytes.js';
import type { Memory } from '../../io/memory.js';
import { KIND } from '../../languages/go/descriptors.js';
import type { Frame } from '../../unwind/frame.js';
import { attempt } from '../../util/errors.js';
import { contains } from '../../util/sorted.js';
import { floatText } from '../../values/float-text.js';
import { decodeFloat } from '../../values/floats.js';
import { readWords } from './data-scan.js';
import type { GoModule } from './go-module.js';
import { RuntimeType } from './runtime-types.js';

const MAX_PANICS = 64;
const MAX_MESSAGE_SIZE = 4096;
const MAX_FRAME_WORDS = 64;
/** A closure that prints a fatal error holds its text within this many words. */
const CAPTURED_WORDS = 3;

function messageAt(memory: Memory, address: bigint, length: bigint): string {
  const text = memory.read(address, Math.min(Number(length), MAX_MESSAGE_SIZE)).toString();
  return length > MAX_MESSAGE_SIZE ? `${text}...` : text;
}

/** As the runtime prints it. By the time that it gives up, it has replaced an error with the error's text. */
function panicValueText(memory: Memory, { data }: GoModule, holder: bigint): string {
  const [descriptor, address] = readWords(memory, holder, 2);
  if (descriptor === 0n) return 'nil';
  const type = new RuntimeType(memory, data.types, descriptor);
  const name = contains(data.types, descriptor) ? type.name : 'unknown type';
  const { kind, size } = type.header;
  const isNamed = name.includes('.');
  let text: string;
  if (kind === KIND.string) {
    const [start, length] = readWords(memory, address, 2);
    text = messageAt(memory, start, length);
    if (isNamed) text = `"${text}"`;
  } else if (kind < KIND.bool || kind > KIND.float64 || size > 8) {
    return `(${name}) ${hex(address)}`;
  } else if (kind >= KIND.float32) {
    const format = kind === KIND.float32 ? 'single' : 'double';
    text = floatText(
      decodeFloat(memory.read(address, kind === KIND.float32 ? 4 : 8), format, memory.littleEndian),
      format,
    );
  } else {
    const integer = kind <= KIND.int64 ? memory.signed(address, size) : memory.unsigned(address, size);
    text = String(kind === KIND.bool ? integer !== 0n : integer);
  }
  return isNamed ? `${name}(${text})` : text;
}

/** The message of each panic that a goroutine is in, the first one first. Undefined for one that cannot be read. */
export function panicMessages(memory: Memory, go: GoModule, goroutine: bigint): (string | undefined)[] {
  const type = go.scheduler.goroutineType.field('_panic').type.target;
  const messages: (string | undefined)[] = [];
  for (
    let panic = go.scheduler.readGoroutine(goroutine).get('_panic'), count = 0;
    panic && count < MAX_PANICS;
    count++
  ) {
    const start = panic;
    const field = (name: string): bigint => start + BigInt(type.field(name).offset);
    const isSet = (name: string): boolean => type.has(name) && memory.unsigned(field(name), 1) !== 0n;
    // The runtime has turned only the earlier of two equal values into text.
    if (isSet('repanicked')) messages.shift();
    if (!isSet('goexit')) messages.unshift(attempt(() => panicValueText(memory, go, field('arg'))));
    panic = memory.pointer(field('link'));
  }
  return messages;
}

/** What `runtime.throw` or `runtime.fatal` was told. Its frame keeps that only in the closure that printed it. */
export function fatalMessage({ tables }: GoModule, { machine, name }: Frame): string | undefined {
  const { memory, space, cfa } = machine;
  const sp = machine.register(space.program.arch.dwarf.stackPointer);
  if (sp === undefined || cfa === undefined || cfa <= sp) return undefined;
  const words = readWords(memory, sp, Math.min(Math.floor(Number(cfa - sp) / memory.pointerSize), MAX_FRAME_WORDS));
  const closure = words.findIndex((word) => {
    const code = tables.functionAt(word);
    return code?.address === word && code.name === `${name}.func1`;
  });
  for (let at = closure + 1; closure >= 0 && at <= closure + CAPTURED_WORDS && at + 1 < words.length; at++) {
    const text =
      words[at + 1] <= MAX_MESSAGE_SIZE ? attempt(() => messageAt(memory, words[at], words[at + 1])) : undefined;
    if (text && !text.includes('\0') && !text.includes('\ufffd')) return text;
  }
  return undefined;
}
