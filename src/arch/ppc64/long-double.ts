import type { ElfFile } from '../../elf/elf-file.js';
import { attempt } from '../../util/errors.js';
import type { FloatFormat } from '../registers.js';

const FORMAT_VERSION = 0x41;
const TAG_FILE = 1;
const TAG_GNU_POWER_ABI_FP = 4;
/** By bits 2 and 3 of that attribute. */
const FORMATS: readonly (FloatFormat | undefined)[] = [undefined, 'ibm-double-double', undefined, 'quad'];

/** Power's GNU attributes are all numbers, and the first section of the first vendor holds them. */
function floatAttribute(elf: ElfFile): number | undefined {
  const bytes = elf.sectionBytes('.gnu.attributes');
  if (bytes?.[0] !== FORMAT_VERSION) return undefined;
  const cursor = elf.cursor(bytes, 5);
  if (cursor.string() !== 'gnu' || cursor.u8() !== TAG_FILE) return undefined;
  const attributes = cursor.take(cursor.u32() - 5);
  while (!attributes.atEnd) {
    const [tag, value] = [attributes.uleb(), attributes.uleb()];
    if (tag === TAG_GNU_POWER_ABI_FP) return value;
  }
  return undefined;
}

/** DWARF describes the two kinds of `long double` alike. Only the compiler's options and the file's attributes tell. */
export function longDoubleFormatIn(elf: ElfFile, producer: string): FloatFormat | undefined {
  const option = /-mabi=(ieee|ibm)longdouble/.exec(producer)?.[1];
  if (option) return option === 'ieee' ? 'quad' : 'ibm-double-double';
  return FORMATS[((attempt(() => floatAttribute(elf)) ?? 0) >> 2) & 3];
}
