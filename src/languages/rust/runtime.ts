import type { Frame } from '../../unwind/frame.js';
import type { HeapSearch, Panic } from '../language.js';
import { hookArgumentIn, unwindingMessage } from './panic-payload.js';

/** With no symbols, the hook's caller is within this many frames of the abort. */
const MAX_UNNAMED_FRAMES = 12;

const RUST_RUNTIME_NAME =
  /^<?(&(mut )?)?(std|core|alloc|panic_abort|panic_unwind)::|^rust_(panic|begin_unwind)| as (core|std|alloc)::/;
const RUST_RUNTIME_FILE = /^\/rustc\/|(^|\/)library\/(std|core|alloc|panic_\w+)\/src\//;
/** Each thread runs under those that catch a panic. */
const RUST_PANIC_FUNCTION = /^(core|std)::panicking::(?!(r#)?try\b|catch_unwind\b)|(^|::)rust_(panic|begin_unwind)$/;
const STOPPED_UNWINDING = /^panic in a (function that cannot unwind|destructor during cleanup)$/;
/** The standard library's functions that exist only to panic for one reason. */
const RUST_PANIC_REASONS: readonly (readonly [RegExp, string])[] = [
  [/::panic_bounds_check$/, 'an index was out of bounds'],
  [/option::(unwrap|expect)_failed$/, 'an Option that was unwrapped was None'],
  [/result::unwrap_failed$/, 'a Result that was unwrapped held the other variant'],
  [/::assert_failed$/, 'an assertion failed'],
  [/::panic_const_\w+_overflow$/, 'arithmetic overflowed'],
  [/::panic_const_(div|rem)_by_zero$/, 'a division by zero'],
];

export function isRustRuntime(name: string, file: string): boolean {
  return RUST_RUNTIME_NAME.test(name) || RUST_RUNTIME_FILE.test(file);
}

export function isRustPanicCode(name: string): boolean {
  return RUST_PANIC_FUNCTION.test(name);
}

export function isRustSymbol(linkageName: string): boolean {
  return /^_R|^_ZN.*17h[\da-f]{16}E/.test(linkageName);
}

/** The brackets of `<Type as Trait>::method` stay, and those of type arguments go. */
export function plainRustName(name: string): string {
  const kept: boolean[] = [];
  let plain = '';
  for (const [token] of name.replace(/(::h[\da-f]{16})?(\.llvm\.\d+)?$/, '').matchAll(/->|(?:::)?<|[^]/g)) {
    if (token.endsWith('<')) kept.push(kept.length === 0 && (plain === '' || name.includes(`${plain}::<impl `)));
    if (kept.every(Boolean)) plain += token;
    if (token === '>') kept.pop();
  }
  return plain.replace(/\{+closure[^:]*(?::\w+#\d+\})?/g, '{closure}');
}

export function rustPanic(frames: readonly Frame[], called: readonly string[], search: HeapSearch): Panic | undefined {
  // A hook or a destructor may panic in its turn, further in.
  const panicking = frames.filter((_, level) => isRustPanicCode(called[level])).toReversed();
  const unnamed = frames.slice(0, MAX_UNNAMED_FRAMES).filter(({ name }) => name === undefined);
  const candidates = panicking.length ? panicking : unnamed;
  // Older releases make the same struct earlier too, with nothing for its payload.
  const found = candidates.flatMap((frame) => hookArgumentIn(frame) ?? []);
  const details = found.find(({ message }) => message !== undefined) ?? found.at(0);
  if (!panicking.length && !details) return undefined;
  const wasUnwinding = STOPPED_UNWINDING.test(details?.message ?? '');
  const message = wasUnwinding ? unwindingMessage(candidates[0], search) : undefined;
  if (message !== undefined)
    return { kind: 'rust-panic', summary: `Rust panic: ${message} (then: ${details?.message})`, message };
  const reason =
    details?.message ??
    RUST_PANIC_REASONS.findLast(([pattern]) => called.some((name) => pattern.test(name)))?.[1].concat('.');
  const title = `Rust panic${details ? ` at ${details.place}` : ''}`;
  return {
    kind: 'rust-panic',
    summary: reason ? `${title}: ${reason}` : `${title}, which aborted the program.`,
    ...details,
  };
}
