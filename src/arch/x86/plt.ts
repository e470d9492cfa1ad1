import type { ElfFile } from '../../elf/elf-file.js';
import type { Section } from '../../elf/headers.js';
import type { PltEntry } from '../plt.js';

const ENDBR_PREFIX = 0x1e0ff3;
const BND_PREFIX = 0xf2;
const JMP_ABSOLUTE_OR_RIP = 0x25ff;
const JMP_FROM_EBX = 0xa3ff;
const PUSH_IMMEDIATE = 0x68;
const SHORTEST_ENTRY = 8;

/** An entry is `[endbr] [bnd] jmp *SLOT`, padded to 8 bytes, or to 16 if it has an endbr or a lazy-binding tail. */
export function* decodeX86Plt(code: Buffer, section: Section, elf: ElfFile): Generator<PltEntry> {
  const isWide = elf.header.pointerSize === 8;
  const got = (elf.section('.got.plt') ?? elf.section('.got'))?.address ?? 0n;
  for (let offset = 0; offset + SHORTEST_ENTRY <= code.length; offset += SHORTEST_ENTRY) {
    const hasEndbr = code.readUIntLE(offset, 3) === ENDBR_PREFIX;
    let jump = offset + (hasEndbr ? 4 : 0);
    if (code[jump] === BND_PREFIX) jump++;
    if (jump + 6 > code.length) break;
    const opcode = code.readUInt16LE(jump);
    if (opcode !== JMP_ABSOLUTE_OR_RIP && (isWide || opcode !== JMP_FROM_EBX)) continue;
    const base = isWide ? section.address + BigInt(jump + 6) : opcode === JMP_FROM_EBX ? got : 0n;
    const slot = BigInt.asUintN(isWide ? 64 : 32, base + BigInt(code.readInt32LE(jump + 2)));
    const size = hasEndbr || code[jump + 6] === PUSH_IMMEDIATE ? 16 : SHORTEST_ENTRY;
    yield { offset, size, slot };
    offset += size - SHORTEST_ENTRY;
  }
}
