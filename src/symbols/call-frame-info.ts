import { CallFrameSection, type CallFrameOptions, type PlacedSection } from '../dwarf/call-frames.js';
import { frameRulesAt, type FrameRules } from '../dwarf/frame-rules.js';
import { PT, SHT } from '../elf/constants.js';
import type { ElfFile } from '../elf/elf-file.js';
import type { Section } from '../elf/headers.js';
import { attempt } from '../util/errors.js';
import { lazy, memoize } from '../util/lazy.js';
import { debugSectionsOf, hasCodeAtZero, linkedSource, sectionsCalled } from './dwarf-sections.js';
import type { ObjectFile } from './object-file.js';

/** The usual encoding of the pointer to .eh_frame in .eh_frame_hdr: four signed bytes, relative to themselves. */
const PCREL_SDATA4 = 0x1b;

/** An object's unwind rules, from .eh_frame or else .debug_frame. */
class CallFrameInfo {
  constructor(private readonly object: ObjectFile) {}

  rulesAt(address: bigint): FrameRules | undefined {
    const find = (section: () => CallFrameSection | undefined): FrameRules | undefined =>
      attempt(() => {
        const fde = section()?.fdeAt(address);
        return fde && frameRulesAt(fde, address);
      }, this.object.environment.warn);
    return find(this.ehFrame) ?? find(this.debugFrame);
  }

  private place(elf: ElfFile, section: Section | undefined): PlacedSection | undefined {
    if (!section || section.type === SHT.NOBITS) return undefined;
    return { source: linkedSource(elf, section, this.object.arch.relocations), address: section.address };
  }

  private open(options: Pick<CallFrameOptions, 'format' | 'section' | 'searchTable'>): CallFrameSection {
    const { elf, environment } = this.object;
    const { littleEndian, pointerSize } = elf.header;
    return new CallFrameSection({
      ...options,
      littleEndian,
      pointerSize,
      hasCodeAtZero: hasCodeAtZero(elf),
      warn: environment.warn,
    });
  }

  /** With no section headers, the program headers still lead to the search table, and that to the entries. */
  private ehFrameFromSegments(): CallFrameSection | undefined {
    const { elf } = this.object;
    const table = elf.segments.find(({ type }) => type === PT.GNU_EH_FRAME);
    const header = table && elf.cursor(elf.source.readUpTo(table.offset, 8), 4);
    if (!table || header?.data[1] !== PCREL_SDATA4) return undefined;
    const distance = 4 + header.i32();
    if (table.offset + distance < 0) return undefined;
    return this.open({
      format: 'eh_frame',
      section: {
        source: elf.source.slice(table.offset + distance, Infinity),
        address: table.address + BigInt(distance),
      },
      searchTable: { source: elf.source.slice(table.offset, table.fileSize), address: table.address },
    });
  }

  private readonly ehFrame = lazy((): CallFrameSection | undefined => {
    const { elf } = this.object;
    if (!elf.section('.eh_frame')) return this.ehFrameFromSegments();
    const [section, searchTable] = ['.eh_frame', '.eh_frame_hdr'].map((name) => this.place(elf, elf.section(name)));
    return section && this.open({ format: 'eh_frame', section, searchTable });
  });

  private readonly debugFrame = lazy((): CallFrameSection | undefined => {
    const sectionIn = (elf: ElfFile | undefined): PlacedSection | undefined =>
      elf && this.place(elf, sectionsCalled(debugSectionsOf(elf), 'frame').at(0));
    const section = sectionIn(this.object.elf) ?? sectionIn(this.object.debugElf);
    return section && this.open({ format: 'debug_frame', section });
  });
}

const byObject = new WeakMap<ObjectFile, CallFrameInfo>();

/** `address` is as linked. Damaged rules are a warning. */
export function frameRulesIn(object: ObjectFile, address: bigint): FrameRules | undefined {
  return memoize(byObject, object, () => new CallFrameInfo(object)).rulesAt(address);
}
