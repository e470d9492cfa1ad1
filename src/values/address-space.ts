import type { Memory } from '../io/memory.js';
import type { Program } from '../symbols/program.js';

/** Where values live: the symbols that name their addresses, and the memory that their pointers lead to. */
export interface AddressSpace {
  readonly program: Program;
  readonly memory: Memory;
}
