import type { Note } from '../../elf/notes.js';
import { hex } from '../../io/bytes.js';
import type { Warn } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import { notePayload } from '../notes.js';

export const NT_X86_XSTATE = 0x202;
const NT_X86_XSAVE_LAYOUT = 0x205;

/** State components, by their bit in XCR0. */
export const COMPONENT = {
  x87: 0,
  sse: 1,
  avx: 2,
  mpxBounds: 3,
  mpxConfig: 4,
  opmask: 5,
  zmmHigh: 6,
  upperZmm: 7,
  pkru: 9,
  tileConfig: 17,
  tileData: 18,
  apx: 19,
} as const;

export const XCR0_OFFSET = 464;
export const FXSAVE_SIZE = 512;
const EXTENDED_OFFSET = 576;
const LAYOUT_RECORD_SIZE = 16;

type ByComponent = Readonly<Record<number, number | undefined>>;

const SIZES: ByComponent = { 2: 256, 3: 64, 4: 64, 5: 64, 6: 512, 7: 1024, 9: 8, 17: 64, 18: 8192, 19: 128 };

/** Layouts with gaps, and the sizes that an area in each can have. */
const KNOWN_LAYOUTS: readonly { readonly sizes: readonly number[]; readonly offsets: ByComponent }[] = [
  {
    // Intel
    sizes: [832, 1088, 2688, 2696, 11008],
    offsets: { 2: 576, 3: 960, 4: 1024, 5: 1088, 6: 1152, 7: 1664, 9: 2688, 17: 2752, 18: 2816, 19: 960 },
  },
  // AMD
  { sizes: [2440], offsets: { 2: 576, 5: 832, 6: 896, 7: 1408, 9: 2432 } },
];

function extendedComponents(xcr0: bigint): number[] {
  return Array.from({ length: 62 }, (_, index) => index + 2).filter((bit) => (xcr0 >> BigInt(bit)) & 1n);
}

/** Whether each component that we read lies in the extended area, clear of the others. */
function fits(offsets: ByComponent, components: readonly number[], size: number): boolean {
  const spans = components.map((each) => ({ start: offsets[each] ?? NaN, size: SIZES[each] ?? NaN }));
  let end = EXTENDED_OFFSET;
  for (const span of spans.sort((a, b) => a.start - b.start)) {
    if (!(span.start >= end)) return false;
    end = span.start + span.size;
  }
  return end <= size;
}

function statedLayout(note: Buffer, components: readonly number[], size: number): ByComponent | undefined {
  if (note.length % LAYOUT_RECORD_SIZE) return undefined;
  const offsets: Record<number, number> = {};
  for (let at = 0; at < note.length; at += LAYOUT_RECORD_SIZE) {
    const component = note.readUInt32LE(at);
    if (note.readUInt32LE(at + 4) >= (SIZES[component] ?? Infinity)) offsets[component] = note.readUInt32LE(at + 8);
  }
  return fits(
    offsets,
    components.filter((each) => each in SIZES),
    size,
  )
    ? offsets
    : undefined;
}

function guessedLayout(components: readonly number[], size: number): ByComponent | undefined {
  const known = KNOWN_LAYOUTS.find(({ sizes, offsets }) => sizes.includes(size) && fits(offsets, components, size));
  if (known) return known.offsets;
  // If the components fill the area, there is no room for a gap, and processors keep them in rising order.
  const packed: Record<number, number> = {};
  let end = EXTENDED_OFFSET;
  for (const component of components) {
    packed[component] = end;
    end += SIZES[component] ?? NaN;
  }
  return end === size ? packed : undefined;
}

function findLayout(xcr0: bigint, size: number, processNotes: readonly Note[], warn: Warn): ByComponent {
  const components = extendedComponents(xcr0);
  if (!components.length) return {};
  const note = notePayload(processNotes, NT_X86_XSAVE_LAYOUT);
  const stated = note && statedLayout(note, components, size);
  if (note && !stated) warn('NT_X86_XSAVE_LAYOUT does not fit the XSAVE area and is ignored');
  const layout = stated ?? guessedLayout(components, size);
  if (!layout) {
    warn(`the XSAVE layout is unknown (XCR0 ${hex(xcr0)}, ${size} bytes), so only the x87 and SSE registers are shown`);
  }
  return layout ?? {};
}

/** A core's threads share their layout, so it is worked out, and any doubt reported, once. */
const layouts = new WeakMap<readonly Note[], Map<string, ByComponent>>();

export interface XsaveArea {
  /** Whether a component is in its initial state, so that its bytes in the area mean nothing. */
  isInitial(component: number): boolean;
  /** Undefined if the processor lacks the extended component, or if we cannot tell where it is. */
  component(component: number): Buffer | undefined;
}

/** Undefined if the area is too short to have an XSAVE header. */
export function openXsave(area: Buffer, processNotes: readonly Note[], warn: Warn): XsaveArea | undefined {
  if (area.length < EXTENDED_OFFSET) return undefined;
  const xcr0 = area.readBigUInt64LE(XCR0_OFFSET);
  const inUse = area.readBigUInt64LE(FXSAVE_SIZE);
  const ofCore = memoize(layouts, processNotes, () => new Map<string, ByComponent>());
  const offsets = memoize(ofCore, `${xcr0} ${area.length}`, () => findLayout(xcr0, area.length, processNotes, warn));
  const isInitial = (component: number): boolean => !((inUse >> BigInt(component)) & 1n);
  return {
    isInitial,
    component(component) {
      const [offset, size] = [offsets[component], SIZES[component]];
      if (offset === undefined || size === undefined || !((xcr0 >> BigInt(component)) & 1n)) return undefined;
      return isInitial(component) ? Buffer.alloc(size) : area.subarray(offset, offset + size);
    },
  };
}
