// The fast path for C, where all but a few in a hundred of the DIEs at file scope are either no entries or repeats
// from a header. It passes over only what the scanner would drop, so it changes nothing but the time. It needs names
// in the main .debug_str.
import { TAG } from '../../src/dwarf/constants';
import { Field, Has } from '../../src/dwarf/scanner/layout';
import { Action } from './actions';
import { fileIdentity } from './file-identities';
import { allocate } from './lists';
import { Plan } from './plans';
import { Unit } from './unit';

const SLOT_BITS = 16;
const TABLE_SIZE = 8 << SLOT_BITS;

/** Fingerprints of DIEs that have been passed on. Each has one slot that it can be in, until another wants it. */
let seen: usize = 0;
/** It goes into every fingerprint, so that raising it empties the table. */
let generation: u64 = 0;
/** For each one-byte code of the unit, the length of such a DIE if that is all that matters about it; else 0. */
const LENGTHS = memory.data(256);

export function forgetSkimmed(): void {
  generation += 0x5851f42d4c957f2d;
}

/** Call when a unit has been loaded. */
export function enterSkimmer(): void {
  if (!seen) seen = allocate(TABLE_SIZE);
  for (let code: u32 = 1; code < 0x80; code++) {
    const pointer = code < Unit.codeLimit ? load<usize>(Unit.plans + (code << 2)) : 0;
    const plan = changetype<Plan>(pointer);
    const isPassed = pointer !== 0 && !(plan.fields & Has.Children) && plan.action === Action.Skip;
    store<u8>(LENGTHS + code, isPassed && plan.size < 0xff ? plan.size + 1 : 0);
  }
}

/** Where the next DIE is that the scanner must look at. */
export function skipRepeats(start: usize): usize {
  const end = Unit.end;
  let position = start;
  while (position < end) {
    let code: u32 = load<u8>(position);
    const length: u32 = load<u8>(code, LENGTHS);
    if (length !== 0) {
      position += length;
      continue;
    }
    let at = position + 1;
    if (code >= 0x80) {
      if (load<u8>(at) >= 0x80) break;
      code = (code & 0x7f) | (u32(load<u8>(at++)) << 7);
    }
    if (code >= Unit.codeLimit) break;
    const plan = load<Plan>(Unit.plans + (code << 2));
    if (changetype<usize>(plan) === 0 || plan.size < 0) break;
    let next = at + plan.size;
    if (next > end) break;
    const fields = plan.fields;
    if (fields & Has.Children) {
      if (plan.siblingAt < 0) break;
      const sibling = load<u32>(at + plan.siblingAt);
      if (sibling < next - Unit.start || sibling > end - Unit.start) break;
      next = Unit.start + sibling;
    }
    const action = plan.action;
    if (action !== Action.Skip && (action !== Action.Aggregate || fields & (Has.Name | Has.Origin))) {
      if (plan.nameAt < 0 || action === Action.Enumeration || action === Action.Import) break;
      if (plan.tag === TAG.base_type) break;
      const name: u64 = load<u32>(at + plan.nameAt);
      const file = u32(fields & Has.File ? fileIdentity(plan.fixed(Field.File).read(at)) : 0);
      const extent = (u64(plan.fixed(Field.Line).read(at)) << 32) | plan.fixed(Field.Size).read(at);
      const shape = (u64(fields) << 32) | plan.tag;
      const mixed = rotl(((name << 32) | file) * 0x9e3779b97f4a7c15, 31) + extent * 0xd6e8feb86659fd93;
      const fingerprint = (rotl(mixed, 29) ^ (shape * 0xca5a826395121157)) + generation;
      // By the name and the tag alone, so that neighbours in a header are neighbours here.
      const slot = seen + ((((u32(name) >> 2) + plan.tag * 977) << 3) & (TABLE_SIZE - 1));
      if (load<u64>(slot) !== fingerprint) {
        store<u64>(slot, fingerprint);
        break;
      }
    }
    position = next;
  }
  return position;
}
