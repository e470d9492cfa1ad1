import { AT, TAG } from './constants.js';
import type { Die } from './die.js';

const MAX_BLOCK_DEPTH = 64;

/** The children, with those that only group others replaced by their own. */
function flattened(block: Die, isGroup: (die: Die) => boolean, depth = 0): Die[] {
  return block.children.flatMap((die) =>
    isGroup(die) && depth < MAX_BLOCK_DEPTH ? flattened(die, isGroup, depth + 1) : [die],
  );
}

function isPack({ tag }: Die): boolean {
  return tag === TAG.GNU_formal_parameter_pack;
}

function isBlockWithoutCode(die: Die): boolean {
  return die.tag === TAG.lexical_block && !die.has(AT.low_pc) && !die.has(AT.ranges);
}

/** What a function or block declares: its children, then those of its abstract origin that left no trace in it. */
export function declarationsIn(block: Die): Die[] {
  const own = flattened(block, (die) => isPack(die) || isBlockWithoutCode(die));
  const origin = block.reference(AT.abstract_origin);
  if (!origin) return own;
  // GCC may move a function's variables into a block of their own in the concrete instance.
  const everywhere = flattened(block, (die) => isPack(die) || die.tag === TAG.lexical_block);
  const covered = new Set(everywhere.flatMap((die) => die.lineage));
  return [...own, ...flattened(origin, isPack).filter((die) => !covered.has(die) && die.tag !== TAG.lexical_block)];
}
