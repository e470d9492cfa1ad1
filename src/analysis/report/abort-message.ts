import { basename } from 'node:path';
import type { ProcessCore } from '../../corefile/process-core.js';
import { PF } from '../../elf/constants.js';
import { isCLibrary } from '../../process/runtime-libraries.js';
import { attempt } from '../../util/errors.js';
import type { AddressSpace } from '../../unwind/address-space.js';
import type { Frame } from '../../unwind/frame.js';
import { machineryFrames, plainNameOf } from './runtime-frames.js';
import { machineryWords } from './stack-words.js';

const PAGE_SIZE = 4096n;
const MAX_PAGE_SIZE = 65536n;
/** struct abort_msg_s is the size of its mapping, as an unsigned int, and then the text. */
const TEXT_OFFSET = 4;
const PAGES_AT_EACH_END = 8n;
const MAX_SEGMENTS_SEARCHED = 2000;
/** More than the frame of fprintf takes. */
const DEAD_STACK_BYTES = 512n;

/** A page that starts with its own size, goes on with a line of text and is otherwise untouched. */
function messageInPage({ memory }: ProcessCore, page: bigint): string | undefined {
  const size = memory.unsigned(page, TEXT_OFFSET);
  if (size < PAGE_SIZE || size > MAX_PAGE_SIZE || size & (size - 1n)) return undefined;
  const bytes = memory.read(page, Number(PAGE_SIZE)).subarray(TEXT_OFFSET);
  const end = bytes.indexOf(0);
  const text = bytes.toString('utf8', 0, end);
  return end > 0 && /^\P{Cc}{8,}\n$/u.test(text) && bytes.subarray(end).every((byte) => byte === 0) ? text : undefined;
}

/** For when glibc's symbols are not at hand. It maps the message last, so that lies at an end of anonymous memory. */
function searchForMessage(core: ProcessCore): string | undefined {
  const anonymous = core.memory.segments.ranges.filter(
    ({ start, segment }) => segment.flags & PF.W && segment.fileSize && !core.mappings.find(start),
  );
  for (const { start, end } of anonymous.slice(0, MAX_SEGMENTS_SEARCHED)) {
    for (let offset = 0n; offset < PAGES_AT_EACH_END * PAGE_SIZE && start + offset < end; offset += PAGE_SIZE) {
      for (const page of [start + offset, end - PAGE_SIZE - offset]) {
        const text = attempt(() => messageInPage(core, page));
        if (text) return text;
      }
    }
  }
  return undefined;
}

/** What glibc printed before it aborted. It keeps a copy for debuggers in `__abort_msg`, which it also exports. */
export function abortMessage(core: ProcessCore, { program, memory }: AddressSpace): string | undefined {
  for (const module of program.modules.filter((each) => each.kind === 'executable' || isCLibrary(each))) {
    const symbol = module.object?.minimalSymbols.named('__abort_msg').at(0);
    if (!symbol) continue;
    return attempt(() => {
      const record = memory.pointer(module.runtime(symbol.address));
      return record ? memory.string(record + BigInt(TEXT_OFFSET)).trim() || undefined : undefined;
    });
  }
  return searchForMessage(core)?.trim();
}

/**
 * musl keeps no message, but what it passed to fprintf is often still on the stack: the condition, the file and the
 * function, side by side. They count only if they name the file and function that the assertion was called from.
 */
export function printedAssertion(top: Frame): string | undefined {
  const { memory, program } = top.thread.space;
  const caller = machineryFrames(top).at(-1)?.caller;
  if (!caller?.module) return undefined;
  const textAt = (address: bigint): string | undefined =>
    program.moduleAt(address) === caller.module ? attempt(() => memory.string(address)) : undefined;
  const texts = machineryWords(top, DEAD_STACK_BYTES).map(textAt);
  const [path, name] = [caller.position?.file.name, plainNameOf(caller)?.split('::').at(-1)];
  const isFile = (file = ''): boolean =>
    path === undefined ? /\.\w{1,3}$/.test(file) : basename(file) === basename(path);
  const isFunction = (text = ''): boolean => (name === undefined ? /^[\w~]+$/.test(text) : text === name);
  return texts.find((condition, at) => condition && isFile(texts.at(at + 1)) && isFunction(texts.at(at + 2)));
}
