import {
  splitParameters,
  splitQualifiedName,
  withoutAbiTags,
  withoutTemplateArguments,
} from '../../demangle/qualified-name.js';
import { languageOf, LANGUAGES } from '../../languages/index.js';
import type { Language } from '../../languages/language.js';
import { isCLibrary, isCLibraryUnit, isRuntimeModule } from '../../process/runtime-libraries.js';
import { memoize } from '../../util/lazy.js';
import type { CodeSite } from '../../unwind/code-site.js';
import type { Frame } from '../../unwind/frame.js';

export const CALL_OPERATOR = 'operator()';

/** Names that the languages reserve for their implementations. A C++ function in `core` is the program's own. */
const RUNTIME_NAME = /^(__|std::|_Unwind_|operator (new|delete)\b|(non-)?virtual thunk to |covariant return thunk to )/;
/** Inline functions in the C library's headers, which are in the program only when it is optimised. */
const SYSTEM_HEADER = /\/include\/(\S+\/)?(bits\/[^/]+|stdlib\.h|ctype\.h)$/;
const ABORT_FUNCTION = /^(abort|raise|gsignal|kill|pthread_kill|malloc_printerr|_int_\w+|c?free|[mc]alloc|realloc)$/;
const KERNEL_PANIC_FUNCTION = /^(v?panic|nmi_panic|die|oops_end|(__)?crash_kexec|machine_kexec|__stack_chk_fail)$/;
const CLONE_SUFFIX = /( ?\[(clone [^\]]*|cold|localalias)\]|\.(constprop|isra|part|cold|lto_priv|llvm)(\.\d+)*|@.*)+$/;
/** How far out to look for a caller with debug information. */
const MAX_RUNTIME_DEPTH = 24;
const MAX_ABORT_DEPTH = 4;
const MAX_MACHINERY_FRAMES = 64;

/** Without what differs between builds: parameters, template arguments, clone suffixes, numbers of closures. */
export function plainName(name: string): string {
  const bare = splitParameters(withoutAbiTags(name.replace(/^(\.|__GI_)/, '').replace(CLONE_SUFFIX, ''))).name;
  const components = splitQualifiedName(bare.replace(/::h[\da-f]{16}$/, '')).map(withoutTemplateArguments);
  // An inlined lambda has no linkage name, and so no name for its class.
  if (components.at(-1) === CALL_OPERATOR) return CALL_OPERATOR;
  const plain = components.map((part) => (/^\{+closure/.test(part) ? '{closure}' : part)).join('::');
  // A symbol names the return type of a template function, and debug information does not.
  return plain.replace(/^(?:[\w:<>,*& ]+ )?(?=[\w:]+$)/, (type) => (/operator |thunk /.test(type) ? type : ''));
}

/** Keeps what depends only on a frame's place in the code. A recursion has thousands of frames at a few places. */
export function perPlace<T>(compute: (frame: Frame) => T): (frame: Frame) => T {
  const bySite = new WeakMap<CodeSite, Map<object | undefined, T>>();
  return (frame) =>
    memoize(
      memoize(bySite, frame.machine.site, () => new Map<object | undefined, T>()),
      frame.function ?? frame.listedCall,
      () => compute(frame),
    );
}

function languageOfFrame({ dialect, machine }: Frame): Language | undefined {
  if (dialect) return languageOf(dialect);
  const linkageName = machine.site.symbol()?.minimal?.linkageName ?? '';
  return LANGUAGES.find((language) => language.ownsSymbol?.(linkageName));
}

export const plainNameOf = perPlace(
  (frame) => frame.name && (languageOfFrame(frame)?.plainName ?? plainName)(frame.name),
);

/** What a frame's own name, file and unit tell. */
const isRuntimeCode = perPlace((frame): boolean => {
  const { module, function: die, thread } = frame;
  if (module && isRuntimeModule(module)) return true;
  const name = plainNameOf(frame) ?? '';
  const file = frame.position?.file.path ?? '';
  const possible = frame.dialect ? [languageOf(frame.dialect)] : LANGUAGES;
  if (possible.some((language) => language.isRuntimeCode?.(name, file))) return true;
  if (LANGUAGES.some((language) => language.isGlueCode?.(name, file))) return true;
  const isHeaderFunction = frame.kind === 'inline' && SYSTEM_HEADER.test(file);
  if (RUNTIME_NAME.test(name) || ABORT_FUNCTION.test(name) || isHeaderFunction) return true;
  if (thread.space.program.modules.some(isCLibrary)) return false;
  // Assembly has lines and no functions.
  const unit = die?.unit ?? module?.object?.addressMap?.unitAt(frame.machine.site.linked);
  return unit !== undefined && isCLibraryUnit(unit);
});

/** A static C library is code without debug information, near the program's code in the same file that has some. */
function isInStaticLibrary(frame: Frame): boolean {
  const { module, thread, level } = frame;
  if (frame.dialect || !module || thread.space.program.modules.some(isCLibrary)) return false;
  for (let step = -MAX_RUNTIME_DEPTH; step <= MAX_RUNTIME_DEPTH; step++) {
    const other = thread.stack.at(level + step);
    if (other?.function && other.module === module && !isRuntimeCode(other)) return true;
  }
  return false;
}

/** Whatever abort calls is part of it, also in a static C library that has debug information. */
function isCalledByAbort({ caller }: Frame): boolean {
  const callers = framesFrom(caller, MAX_ABORT_DEPTH);
  const end = callers.find((frame) => frame.kind === 'signal' || /^(abort|raise)$/.test(plainNameOf(frame) ?? ''));
  return end !== undefined && end.kind !== 'signal';
}

/** From `top`, or from the call that started a panic if `top` is in a hook that the panic has run. */
export function outsidePanicHooks(top: Frame): Frame {
  const isPanicking = (frame: Frame): boolean =>
    LANGUAGES.some((language) => language.isPanicCode?.(plainNameOf(frame) ?? ''));
  return framesInHandler(top).findLast(isPanicking) ?? top;
}

export function isKernelPanicFrame(frame: Frame): boolean {
  return KERNEL_PANIC_FUNCTION.test(plainNameOf(frame) ?? '');
}

/** Whether the frame is machinery that many bugs have in common, rather than the program's own code. */
export function isRuntimeFrame(frame: Frame): boolean {
  if (frame.thread.space.isKernel) return isKernelPanicFrame(frame);
  return frame.kind === 'signal' || isRuntimeCode(frame) || isInStaticLibrary(frame) || isCalledByAbort(frame);
}

/** Up to `count` frames from `first` outwards. */
export function framesFrom(first: Frame | undefined, count: number): Frame[] {
  const frames: Frame[] = [];
  for (let frame = first; frame && frames.length < count; frame = frame.caller) frames.push(frame);
  return frames;
}

export function isOwnFrame(frame: Frame): boolean {
  return frame.module !== undefined && !isRuntimeFrame(frame);
}

/** The frames from `top` up to the signal trampoline, if it is in a handler. */
export function framesInHandler(top: Frame): Frame[] {
  const frames = framesFrom(top, MAX_MACHINERY_FRAMES);
  const end = frames.findIndex(({ kind }) => kind === 'signal');
  return end < 0 ? frames : frames.slice(0, end);
}

/** The runtime's frames that the program's own code had called into when it was stopped at `top`. */
export function machineryFrames(top: Frame): Frame[] {
  const frames = framesInHandler(top);
  const end = frames.findIndex(isOwnFrame);
  return end < 0 ? frames : frames.slice(0, end);
}
