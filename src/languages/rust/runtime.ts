import type { Panic } from '../language.js';

const RUST_RUNTIME_NAME =
  /^<?(&(mut )?)?(std|core|alloc|panic_abort|panic_unwind)::|^rust_(panic|begin_unwind)| as (core|std|alloc)::/;
const RUST_RUNTIME_FILE = /^\/rustc\/|(^|\/)library\/(std|core|alloc|panic_\w+)\/src\//;
const RUST_PANIC_FUNCTION = /^(core|std)::panicking::|(^|::)rust_(panic|begin_unwind)$/;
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

export function rustPanic(called: readonly string[]): Panic | undefined {
  if (!called.some((name) => RUST_PANIC_FUNCTION.test(name))) return undefined;
  const reason = RUST_PANIC_REASONS.findLast(([pattern]) => called.some((name) => pattern.test(name)))?.[1];
  return { kind: 'rust-panic', summary: reason ? `Rust panic: ${reason}.` : 'Rust panic, which aborted the program.' };
}
