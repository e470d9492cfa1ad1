import { SHT } from '../elf/constants.js';
import { buildIdOf, parseNotes } from '../elf/notes.js';
import { cString } from '../io/bytes.js';
import { attempt, DebuggerError } from '../util/errors.js';
import type { Memory } from '../io/memory.js';
import type { ObjectFile } from '../symbols/object-file.js';
import type { VmcoreInfo } from './vmcoreinfo.js';

const MAX_BANNER_LENGTH = 1024;
const MAX_NOTES_SIZE = 2 ** 16;

export function linkedAddress(vmlinux: ObjectFile, name: string): bigint | undefined {
  return vmlinux.minimalSymbols.named(name).at(0)?.address;
}

/** The "Linux version …" line as the file has it, with its line end. A file of debug information alone has none. */
export function bannerOf(vmlinux: ObjectFile): { address: bigint; text: string } | undefined {
  const symbol = vmlinux.minimalSymbols.named('linux_banner').at(0);
  if (!symbol?.section || symbol.section.type === SHT.NOBITS) return undefined;
  const source = vmlinux.elf.sectionSource(symbol.section);
  const bytes = attempt(() =>
    source.readUpTo(Number(symbol.address - (symbol.section?.address ?? 0n)), MAX_BANNER_LENGTH),
  );
  const text = bytes && cString(bytes);
  return text ? { address: symbol.address, text } : undefined;
}

export function releaseIn(banner: string | undefined): string | undefined {
  return banner && /^Linux version (\S+)/.exec(banner)?.[1];
}

/** The build ID among the notes at an address. */
export function buildIdInMemory(memory: Memory, address: bigint, size: number): string | undefined {
  return buildIdOf(parseNotes(memory.read(address, Math.min(size, MAX_NOTES_SIZE)), memory.littleEndian, 4));
}

/**
 * Whether the kernel in memory, where the file's addresses are moved by `bias`, is this build: by its notes or else
 * by its banner. Undefined if the dump has neither.
 */
export function isInMemory(vmlinux: ObjectFile, memory: Memory, bias: bigint): boolean | undefined {
  const at = (address: bigint): bigint => BigInt.asUintN(64, address + bias);
  const notes = vmlinux.buildId
    ? vmlinux.elf.sections.find(({ type, address }) => type === SHT.NOTE && address)
    : undefined;
  const byNotes = notes && attempt(() => buildIdInMemory(memory, at(notes.address), notes.size) === vmlinux.buildId);
  if (byNotes) return true;
  const banner = byNotes === undefined ? bannerOf(vmlinux) : undefined;
  return banner ? attempt(() => memory.string(at(banner.address), MAX_BANNER_LENGTH) === banner.text) : byNotes;
}

function describeBuild(release: string | undefined, buildId: string | undefined): string {
  return `${release ? `Linux ${release}` : 'an unknown release'} with ${buildId ? `build ID ${buildId}` : 'no known build ID'}`;
}

/** With the symbols of another build every value would be wrong, and many would look right. */
export function requireSameBuild(
  vmlinux: ObjectFile,
  dump: { readonly name: string; readonly info: VmcoreInfo; readonly memory: Memory; readonly bias: bigint },
): void {
  const { info } = dump;
  const fileRelease = (): string | undefined => releaseIn(bannerOf(vmlinux)?.text);
  const isSame =
    info.buildId && vmlinux.buildId
      ? // The kernel pads a short ID with zeros.
        info.buildId === vmlinux.buildId.padEnd(info.buildId.length, '0')
      : (isInMemory(vmlinux, dump.memory, dump.bias) ??
        (fileRelease() ?? info.release) === (info.release ?? fileRelease()));
  if (isSame) return;
  throw new DebuggerError(
    `"${vmlinux.path}" is not the kernel that made "${dump.name}": the file is ` +
      `${describeBuild(fileRelease(), vmlinux.buildId)}, and the dump is of ${describeBuild(info.release, info.buildId)}.`,
  );
}
