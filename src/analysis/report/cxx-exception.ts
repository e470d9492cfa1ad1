import { demangle } from '../../demangle/demangle.js';
import { PT } from '../../elf/constants.js';
import { isCxxLibrary } from '../../process/runtime-libraries.js';
import { threadLocalAddress } from '../../unwind/thread-local.js';
import { attempt } from '../../util/errors.js';
import type { Memory } from '../../io/memory.js';
import type { Module } from '../../symbols/module.js';
import type { AddressSpace } from '../../unwind/address-space.js';
import type { Frame } from '../../unwind/frame.js';
import type { Thread } from '../../unwind/thread.js';
import { machineryWords } from './stack-words.js';

// The structures are those of the Itanium C++ ABI (2.9.5 for type information, and its part on exception handling).

export interface CxxException {
  /** Undefined if the type information is in a file that is not at hand. */
  readonly type?: string;
  readonly what?: string;
}

interface Thrown {
  readonly typeInfo: bigint;
  readonly object: bigint;
}

const MAX_THREAD_LOCAL_BYTES = 0x10000n;
const MAX_BASES = 64;
const HANDLER_COUNT_WORD = 5n;
/** From a __cxa_exception's exceptionType to its _Unwind_Exception, and the size of that, by the size of a pointer. */
const HEADER_LAYOUTS: Readonly<Partial<Record<number, readonly { distance: bigint; size: bigint }[]>>> = {
  8: [{ distance: 80n, size: 32n }],
  // The second is ARM's exception ABI.
  4: [
    { distance: 48n, size: 32n },
    { distance: 32n, size: 88n },
  ],
};
/** The last byte is 1 for the header that std::rethrow_exception makes, which points to the first one's object. */
const EXCEPTION_CLASS = /^(GNUC|CLNG)C\+\+(.)$/s;
const HOLDS_MESSAGE = /^St(13runtime|11logic)_error$/;
const RETURNS_MESSAGE = /^std::(runtime|logic)_error::what\(\) const$/;

/** `header` may be any number: it counts only if the mark of a C++ exception is where it should be. */
function thrownAt(memory: Memory, header: bigint): Thrown | undefined {
  const word = BigInt(memory.pointerSize);
  for (const { distance, size } of HEADER_LAYOUTS[memory.pointerSize] ?? []) {
    // libc++abi puts two words before the type, and also passes pointers to the _Unwind_Exception around.
    for (const typeAt of [header, header + 2n * word, header - distance]) {
      const bytes = Buffer.from(memory.read(typeAt + distance, 8));
      const mark =
        EXCEPTION_CLASS.exec(bytes.toString('latin1')) ?? EXCEPTION_CLASS.exec(bytes.reverse().toString('latin1'));
      // One that has been freed keeps its mark, but has no handlers.
      if (!mark || memory.signed(typeAt + HANDLER_COUNT_WORD * word, 4) === 0n) continue;
      const isDependent = mark[2] !== '\0';
      const object = isDependent
        ? memory.pointer(mark[1] === 'GNUC' ? typeAt : typeAt - word)
        : typeAt + distance + size;
      return { object, typeInfo: memory.pointer(object - size - distance) };
    }
  }
  return undefined;
}

/** The runtime keeps the caught exceptions in a thread-local variable that has no exported symbol. */
function thrownIn(thread: Thread, module: Module): Thrown | undefined {
  const { memory } = thread.space;
  const segments = module.options.segments ?? module.object?.elf.segments;
  const size = segments?.find(({ type }) => type === PT.TLS)?.memorySize ?? 0n;
  const block = size && threadLocalAddress(thread, module, 0n);
  for (let offset = 0n; offset < size && offset < MAX_THREAD_LOCAL_BYTES; offset += BigInt(memory.pointerSize)) {
    const header = memory.pointer(block + offset);
    const thrown = header ? attempt(() => thrownAt(memory, header)) : undefined;
    if (thrown) return thrown;
  }
  return undefined;
}

function mangledName(memory: Memory, typeInfo: bigint): string {
  // GCC marks a type that is local to its file with a star.
  return memory.string(memory.pointer(typeInfo + BigInt(memory.pointerSize))).replace(/^\*/, '');
}

/** The direct bases that are not virtual, each with its part of the object. */
function basesOf(memory: Memory, { typeInfo, object }: Thrown): Thrown[] {
  const word = BigInt(memory.pointerSize);
  const kind = mangledName(memory, memory.pointer(memory.pointer(typeInfo) - word));
  const fields = typeInfo + 2n * word;
  if (kind.includes('__si_class_type_info')) return [{ typeInfo: memory.pointer(fields), object }];
  if (!kind.includes('__vmi_class_type_info')) return [];
  const count = Math.min(Number(memory.unsigned(fields + 4n, 4)), MAX_BASES);
  return Array.from({ length: count }, (_, index) => fields + 8n + BigInt(index) * 2n * word).flatMap((base) => {
    const offsetAndFlags = memory.signed(base + word, memory.pointerSize);
    return offsetAndFlags & 1n ? [] : [{ typeInfo: memory.pointer(base), object: object + (offsetAndFlags >> 8n) }];
  });
}

/** Only where what() is known to return the stored message: an override could return anything. */
function whatOf({ memory, program }: AddressSpace, thrown: Thrown): string | undefined {
  const word = BigInt(memory.pointerSize);
  if (mangledName(memory, thrown.typeInfo) === 'PKc') return memory.string(memory.pointer(thrown.object));
  const parts = [thrown];
  for (let i = 0; i < Math.min(parts.length, MAX_BASES); i++) {
    const { typeInfo, object } = parts[i];
    if (HOLDS_MESSAGE.test(mangledName(memory, typeInfo))) {
      // It comes after the two destructors.
      const what = program.arch.functionEntry(memory.pointer(memory.pointer(object) + 2n * word), memory);
      const isInherited = RETURNS_MESSAGE.test(program.symbolAt(what)?.name.replace(/^\./, '') ?? '');
      return isInherited ? memory.string(memory.pointer(object + word)) : undefined;
    }
    parts.push(...basesOf(memory, parts[i]));
  }
  return undefined;
}

/** libc++abi may keep that variable under a thread key instead. Its terminate handler has the exception in hand. */
function thrownOnStack(top: Frame): Thrown | undefined {
  const { memory } = top.thread.space;
  for (const word of new Set(machineryWords(top))) {
    const thrown = attempt(() => thrownAt(memory, word));
    if (thrown) return thrown;
  }
  return undefined;
}

/** The exception that the thread is handling at `top`. One that nothing catches counts, since std::terminate takes it. */
export function currentException(top: Frame): CxxException | undefined {
  const { space } = top.thread;
  const holders = space.program.modules.filter((each) => each.kind === 'executable' || isCxxLibrary(each));
  const thrown =
    holders.map((module) => attempt(() => thrownIn(top.thread, module))).find(Boolean) ?? thrownOnStack(top);
  if (!thrown) return undefined;
  const name = attempt(() => mangledName(space.memory, thrown.typeInfo));
  const type = name && (demangle(`_ZTS${name}`, { verbose: false })?.replace('typeinfo name for ', '') ?? name);
  return { type, what: attempt(() => whatOf(space, thrown)) };
}
