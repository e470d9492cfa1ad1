import { PF, PT } from '../src/elf/constants.js';
import { ElfFile } from '../src/elf/elf-file.js';
import { BufferSource } from '../src/io/source.js';
import { lazy } from '../src/util/lazy.js';
import { mutateBytes, type Random, type Region } from './mutate.js';
import { runCommands, type Workspace } from './workspace.js';

const CORE = 'jit.core';
const BLOCK = 32;
const COMMANDS = ['bt full', 'ptype compiled_query', 'info line compiled_query', 'info sharedlibrary', 'report'];

/** The program's data: the descriptor, its one entry and the image. */
function dataBlocks(bytes: Buffer): Region[] {
  const { segments } = new ElfFile(new BufferSource(bytes, CORE));
  const data = segments.find(({ type, flags }) => type === PT.LOAD && flags & PF.W);
  if (!data) return [];
  return Array.from({ length: data.fileSize / BLOCK }, (_, i) => ({
    offset: data.offset + i * BLOCK,
    size: BLOCK,
  })).filter(({ offset }) => bytes.subarray(offset, offset + BLOCK).some(Boolean));
}

/** Damages the list of GDB's JIT interface, and the image that it leads to. */
export function fuzzJit(workspace: Workspace): (random: Random) => void {
  const regions = lazy(() => dataBlocks(workspace.bytesOf(CORE)));
  return (random) =>
    workspace.withFile(CORE, mutateBytes(workspace.bytesOf(CORE), regions(), random), () => {
      const session = workspace.open('jit', CORE);
      try {
        runCommands(session, COMMANDS);
      } finally {
        session.close();
      }
    });
}
