import type { Thread } from '../unwind/thread.js';
import { muslErrnoAddress } from './musl-errno.js';

/** In a static program, the shape of a thread's own struct tells. */
export function usesMusl(threads: readonly Thread[]): boolean {
  const thread = threads.at(0);
  const isLoaded = thread?.space.program.modules.some(({ name }) => /ld-musl|libc\.musl/.test(name));
  return thread !== undefined && (isLoaded === true || muslErrnoAddress(thread) !== undefined);
}
