import { DT } from '../elf/constants.js';
import { hex } from '../io/bytes.js';
import { attempt, DebuggerError } from '../util/errors.js';
import type { Memory } from '../io/memory.js';

/** The public part of the dynamic linker's struct link_map, which glibc and musl share. */
export interface LinkMapEntry {
  readonly address: bigint;
  readonly bias: bigint;
  readonly name: string;
  /** Where the object's dynamic section is in memory. */
  readonly dynamic: bigint;
}

export interface LinkMap {
  /** The program itself comes first. */
  readonly entries: readonly LinkMapEntry[];
  /** Why the list ends early, if it does. */
  readonly problem?: string;
}

const MAX_DYNAMIC_ENTRIES = 65536;
const MAX_OBJECTS = 65536;
const MAX_NAMESPACES = 256;

/** The address of the dynamic linker's struct r_debug, which it leaves in the program's DT_DEBUG entry. */
export function findRendezvous(memory: Memory, dynamic: bigint): bigint {
  const word = BigInt(memory.pointerSize);
  for (let i = 0n; i < MAX_DYNAMIC_ENTRIES; i++) {
    const tag = Number(memory.pointer(dynamic + i * 2n * word));
    if (tag === DT.NULL) break;
    if (tag === DT.DEBUG) return memory.pointer(dynamic + (i * 2n + 1n) * word);
  }
  return 0n;
}

/** `dynamic` is the address of the program's dynamic section. */
export function readLinkMap(memory: Memory, dynamic: bigint): LinkMap {
  const field = (base: bigint, index: number): bigint => memory.pointer(base + BigInt(index * memory.pointerSize));
  const entries: LinkMapEntry[] = [];
  const seen = new Set<bigint>();
  const readList = (head: bigint): void => {
    for (let address = head; address; address = field(address, 3)) {
      if (seen.has(address) || seen.size === MAX_OBJECTS) throw new DebuggerError(`it loops at ${hex(address)}`);
      seen.add(address);
      const name = attempt(() => memory.string(field(address, 1))) ?? '';
      entries.push({ address, bias: field(address, 0), name, dynamic: field(address, 2) });
    }
  };
  let problem: string | undefined;
  const readNamespaces = (): void => {
    let rendezvous = findRendezvous(memory, dynamic);
    for (let count = 0; rendezvous && count < MAX_NAMESPACES; count++) {
      readList(field(rendezvous, 1));
      // From version 2 on, each dlmopen namespace has a list of its own.
      rendezvous = memory.unsigned(rendezvous, 4) >= 2n ? field(rendezvous, 5) : 0n;
    }
  };
  attempt(readNamespaces, (message) => (problem = message));
  return { entries, problem };
}
