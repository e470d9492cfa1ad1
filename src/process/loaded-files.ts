import { architectureOf } from '../arch/index.js';
import type { LoadedImage } from '../corefile/images.js';
import type { ProcessCore } from '../corefile/process-core.js';
import { AUXV } from '../corefile/process-notes.js';
import { ET, PT } from '../elf/constants.js';
import type { ElfFile } from '../elf/elf-file.js';
import type { Segment } from '../elf/headers.js';
import { buildIdObjection } from '../symbols/debug-files.js';

const PAGE_MASK = 0xfffn;

export function dynamicAddressOf(segments: readonly Segment[], bias: bigint): bigint | undefined {
  const dynamic = segments.find(({ type }) => type === PT.DYNAMIC);
  return dynamic && BigInt.asUintN(64, dynamic.address + bias);
}

/** The executable's load bias, for a core that lacks its first page. */
export function biasByEntry(core: ProcessCore, { header }: ElfFile): bigint {
  return header.type === ET.DYN ? (core.auxv.get(AUXV.ENTRY) ?? header.entry) - header.entry : 0n;
}

function layoutOf(segments: readonly Segment[]): string {
  return segments.map(({ type, address, memorySize }) => `${type} ${address} ${memorySize}`).join();
}

/** Why `candidate` is not the file that was loaded, by the best evidence that the core has. `fits` is the weakest. */
function objection(
  core: ProcessCore,
  candidate: ElfFile,
  image: LoadedImage | undefined,
  fits: () => boolean,
): string | undefined {
  const arch = architectureOf(candidate.header);
  if (arch.name !== core.arch.name || arch.littleEndian !== core.arch.littleEndian) {
    return `"${candidate.name}" is for ${arch.name} and the core for ${core.arch.name}, so it is not used.`;
  }
  if (image?.buildId) return buildIdObjection(candidate, image.buildId);
  const isSame = image ? layoutOf(image.segments) === layoutOf(candidate.segments) : fits();
  return isSame ? undefined : `"${candidate.name}" is laid out differently from the file in the core, and is not used.`;
}

export function executableObjection(
  core: ProcessCore,
  candidate: ElfFile,
  image: LoadedImage | undefined,
): string | undefined {
  const agrees = (type: number, value: bigint): boolean => (core.auxv.get(type) ?? value) === value;
  const bias = biasByEntry(core, candidate);
  const fits = (): boolean =>
    (bias & PAGE_MASK) === 0n &&
    agrees(AUXV.ENTRY, candidate.header.entry + bias) &&
    agrees(AUXV.PHNUM, BigInt(candidate.segments.length));
  return objection(core, candidate, image, fits);
}

/** `placed` is what the link map says of the library. */
export function libraryObjection(
  core: ProcessCore,
  candidate: ElfFile,
  image: LoadedImage | undefined,
  placed: { readonly bias: bigint; readonly dynamic?: bigint },
): string | undefined {
  return objection(core, candidate, image, () => dynamicAddressOf(candidate.segments, placed.bias) === placed.dynamic);
}
