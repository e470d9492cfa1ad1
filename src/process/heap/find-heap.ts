import type { Module } from '../../symbols/module.js';
import { DebuggerError } from '../../util/errors.js';
import { usesMusl } from '../musl.js';
import type { ProcessState } from '../process-state.js';
import { isCLibrary } from '../runtime-libraries.js';
import type { Allocator, FoundHeap } from './allocator.js';
import { findGlibcHeap } from './glibc/glibc-heap.js';
import { Words } from './words.js';

const ALLOCATORS: readonly Allocator[] = [findGlibcHeap];

/** Those that are not read, by their libraries' names and by symbols that they alone define. */
const OTHERS = [
  { name: 'jemalloc', file: /libjemalloc/, symbols: ['mallctl', 'je_mallctl', '_rjem_malloc'] },
  { name: 'tcmalloc', file: /libtcmalloc/, symbols: ['tc_malloc', 'TCMallocInternalMalloc'] },
  { name: 'mimalloc', file: /libmimalloc/, symbols: ['mi_malloc'] },
  {
    name: "a sanitizer's allocator",
    file: /lib(clang_rt\.)?(hw)?[alt]san/,
    symbols: ['__sanitizer_get_allocated_size'],
  },
] as const;

export interface ProcessHeap extends FoundHeap {
  readonly words: Words;
  /** Of other allocators in the same process. */
  readonly caveats: readonly string[];
}

function defines({ object }: Module, name: string): boolean {
  return object?.minimalSymbols.named(name).some(({ kind }) => kind === 'text') ?? false;
}

/** Only a module that is searched before the C library takes its place. */
function otherAllocators({ program: { modules } }: ProcessState): { name: string; replacesMalloc: boolean }[] {
  const library = modules.findIndex(isCLibrary);
  return modules.flatMap((module, index) => {
    const isEarlier = library < 0 || index < library;
    const other = OTHERS.find(
      ({ file, symbols }) =>
        (module.kind === 'library' && file.test(module.name)) ||
        (isEarlier && symbols.some((name) => defines(module, name))),
    );
    // A static program has a malloc either way, and glibc's comes with its arena.
    const hasMalloc = (): boolean =>
      !module.object || (defines(module, 'malloc') && !module.object.minimalSymbols.named('main_arena').length);
    return other ? [{ name: other.name, replacesMalloc: isEarlier && hasMalloc() }] : [];
  });
}

function notRead(name: string): DebuggerError {
  return new DebuggerError(`This program uses ${name}, and that allocator is not read. Only glibc's malloc is.`);
}

export function findHeap(process: ProcessState): ProcessHeap {
  if (usesMusl(process.threads)) throw notRead("musl's malloc");
  const others = otherAllocators(process);
  const replacement = others.find(({ replacesMalloc }) => replacesMalloc);
  if (replacement) throw notRead(replacement.name);
  const tagged = 1n << 56n;
  const words = new Words(process.core, process.masks.data(tagged) !== tagged);
  const caveats = others.map(({ name }) => `The program also has ${name}, and that allocator is not read.`);
  for (const allocator of ALLOCATORS) {
    const found = allocator(process, words);
    if (found) return { ...found, words, caveats };
  }
  if (others.length) throw notRead(others[0].name);
  throw new DebuggerError(
    process.core.missingBytes
      ? 'No heap was found in what is left of this truncated core.'
      : "No heap of glibc's malloc was found: the program has not used it, has an allocator that is not read, or its data is not in the core.",
  );
}
