import { Section } from '../../src/dwarf/scanner/layout';
import { readSection, sectionId, sectionSize } from './host';
import { allocate, List } from './lists';

/** It divides the chunks of a compressed section, so a window never inflates one that is not needed. */
const ALIGNMENT: f64 = 32768;

/** A part of a section whose records are small and mostly read in order, so that one read serves many. */
@unmanaged
export class Window {
  /** Of the selected section. */
  id: i32;
  size: f64;
  private section: Section;
  private start: f64;
  private bytes: List;

  static create(section: Section): Window {
    const window = changetype<Window>(allocate(offsetof<Window>()));
    window.section = section;
    window.bytes = List.create();
    return window;
  }

  /** Call for each unit. */
  select(): void {
    const id = sectionId(this.section);
    if (id === this.id && id !== 0) return;
    this.size = sectionSize(this.section);
    this.bytes.size = 0;
    this.id = id;
  }

  /** Where the bytes are, which must lie in the section and be at most 1 GiB. At least padding follows them. */
  load(offset: f64, length: f64): usize {
    if (offset < this.start || offset + length > this.start + f64(this.bytes.size) || this.bytes.size === 0) {
      this.start = floor(offset / ALIGNMENT) * ALIGNMENT;
      const size = u32(min(ceil((offset + length) / ALIGNMENT) * ALIGNMENT, this.size) - this.start);
      const target = this.bytes.refill(size);
      this.bytes.size = 0;
      readSection(this.section, this.start, target, size);
      this.bytes.size = size;
    }
    return this.bytes.start + usize(offset - this.start);
  }
}
