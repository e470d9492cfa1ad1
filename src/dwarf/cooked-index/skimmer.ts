import { TAG } from '../constants.js';
import type { DieReader } from './die-reader.js';
import type { FileIdentities } from './file-identities.js';
import { Action, Fixed, Has, Plan } from './plans.js';

/** A DIE that has been passed on to the scanner. */
const enum Seen {
  Name,
  File,
  Line,
  /** A hash of the size, the tag and which attributes it has. */
  Shape,
  Length,
}

const enum Table {
  Bits = 15,
  Slots = 1 << Bits,
}

/**
 * The fast path for C, where all but a few in a hundred of the DIEs at file scope are either no entries or repeats
 * from a header. It passes over only what the scanner would drop, so it changes nothing but the time. It needs
 * little-endian data, and names in the main .debug_str.
 */
export class Skimmer {
  /** Each DIE has one slot that it can be in, and loses it to the next that wants it. */
  private readonly seen = new Int32Array(Table.Slots * Seen.Length);
  private isEmpty = true;
  /** For each one-byte code of the unit, the length of such a DIE if that is all that matters about it; else 0. */
  private readonly lengths = new Uint8Array(256);

  constructor(
    private readonly reader: DieReader,
    private readonly files: FileIdentities,
  ) {}

  /** Call when the reader has loaded a unit. */
  enter(): void {
    const { program, byCode } = this.reader;
    for (let code = 1; code < 0x80; code++) {
      const plan = code < byCode.length ? byCode[code] : 0;
      const size = program[plan + Plan.Size];
      const isLeaf = plan !== 0 && !(program[plan + Plan.Fields] & Has.Children);
      this.lengths[code] = isLeaf && program[plan + Plan.Action] === Action.Skip && size < 0xff ? size + 1 : 0;
    }
  }

  forget(): void {
    if (!this.isEmpty) this.seen.fill(0);
    this.isEmpty = true;
  }

  /** The position of the next DIE that the scanner must look at. */
  skipRepeats(start: number): number {
    const { seen, files, lengths } = this;
    const { program, byCode, view, bytes } = this.reader;
    // Every number is read as four bytes.
    const end = bytes.length - 4;
    const codeLimit = byCode.length;
    let position = start;
    while (position < end) {
      let code = bytes[position];
      const length = lengths[code];
      if (length !== 0) {
        position += length;
        continue;
      }
      let at = position + 1;
      if (code >= 0x80) {
        if (bytes[at] >= 0x80) break;
        code = (code & 0x7f) | (bytes[at++] << 7);
      }
      const plan = code < codeLimit ? byCode[code] : 0;
      const size = program[plan + Plan.Size];
      if (plan === 0 || size < 0 || at + size > end) break;
      const fields = program[plan + Plan.Fields];
      let next = at + size;
      if (fields & Has.Children) {
        const siblingAt = program[plan + Plan.SiblingAt];
        const sibling = siblingAt < 0 ? 0 : view.getInt32(at + siblingAt, true);
        if (sibling < next || sibling > end) break;
        next = sibling;
      }
      const action: Action = program[plan + Plan.Action];
      if (action !== Action.Skip && (action !== Action.Aggregate || fields & (Has.Name | Has.Origin))) {
        const nameAt = program[plan + Plan.NameAt];
        const tag = program[plan + Plan.Tag];
        if (nameAt < 0 || action === Action.Enumeration || action === Action.Import || tag === TAG.base_type) break;
        const name = view.getInt32(at + nameAt, true);
        const file = files.of(fixedAt(view, at, program, plan + Plan.File));
        const line = fixedAt(view, at, program, plan + Plan.Line);
        const shape = Math.imul(fixedAt(view, at, program, plan + Plan.ByteSize), 0x9e3779b1) ^ fields ^ (tag << 24);
        const slot = (Math.imul(name, 0x9e3779b1) >>> (32 - Table.Bits)) * Seen.Length;
        const isSeen =
          seen[slot + Seen.Name] === name &&
          seen[slot + Seen.File] === file &&
          seen[slot + Seen.Line] === line &&
          seen[slot + Seen.Shape] === shape;
        if (!isSeen) {
          seen[slot + Seen.Name] = name;
          seen[slot + Seen.File] = file;
          seen[slot + Seen.Line] = line;
          seen[slot + Seen.Shape] = shape;
          this.isEmpty = false;
          break;
        }
      }
      position = next;
    }
    return position;
  }
}

function fixedAt(view: DataView, attributes: number, program: Int32Array, fixed: number): number {
  const word = view.getInt32(attributes + program[fixed + Fixed.At], true);
  return (word & program[fixed + Fixed.Mask]) | program[fixed + Fixed.Constant];
}
