import { attempt } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import { AT, TAG } from './constants.js';
import type { Die } from './die.js';
import { sourceOf, type EntryRequest } from './expression.js';
import { decodeOperations } from './operations.js';

/** A call that the compiler described (DWARF 5, 3.4), in the standard form or in GNU's earlier one. */
export interface CallSite {
  readonly die: Die;
  /** As linked. Clang leaves it out of some tail calls. */
  readonly returnAddress: bigint | undefined;
  readonly isTailCall: boolean;
}

const MAX_BLOCK_DEPTH = 512;

const sitesByFunction = new WeakMap<Die, readonly CallSite[]>();

function collect(block: Die, sites: CallSite[], depth: number): void {
  for (const die of block.children) {
    if (die.tag === TAG.call_site || die.tag === TAG.GNU_call_site) {
      const returnAddress = die.address(AT.call_return_pc) ?? die.address(AT.low_pc);
      sites.push({ die, returnAddress, isTailCall: die.flag(AT.call_tail_call) || die.flag(AT.GNU_tail_call) });
    } else if ((die.tag === TAG.lexical_block || die.tag === TAG.inlined_subroutine) && depth < MAX_BLOCK_DEPTH) {
      collect(die, sites, depth + 1);
    }
  }
}

export function callSitesOf(subprogram: Die): readonly CallSite[] {
  return memoize(sitesByFunction, subprogram, () => {
    const sites: CallSite[] = [];
    attempt(() => collect(subprogram, sites, 0), subprogram.unit.file.warn);
    return sites;
  });
}

export function listsAllTailCalls(subprogram: Die): boolean {
  const promises = [AT.call_all_calls, AT.call_all_tail_calls, AT.GNU_all_call_sites, AT.GNU_all_tail_call_sites];
  return promises.some((attribute) => subprogram.flag(attribute));
}

/** The function that is called directly; it may be only a declaration. */
export function calleeOf({ die }: CallSite): Die | undefined {
  return die.reference(AT.call_origin) ?? die.reference(AT.abstract_origin);
}

/** For an indirect call, the expression that computes its target in the caller's frame. */
export function targetExpressionOf({ die }: CallSite): Buffer | undefined {
  return die.block(AT.call_target) ?? die.block(AT.GNU_call_site_target);
}

function passes(parameter: Die, request: EntryRequest): boolean {
  if ('parameter' in request) {
    return (parameter.reference(AT.call_parameter) ?? parameter.reference(AT.abstract_origin)) === request.parameter;
  }
  const location = parameter.block(AT.location);
  const operations = location ? decodeOperations(location, sourceOf(parameter.unit)) : [];
  if (operations.length !== 1) return false;
  const [{ name, operands }] = operations;
  if ('register' in request) return name === 'reg' && Number(operands[0]) === request.register;
  return name === 'breg' && operands[1] === request.stackOffset;
}

/** The expression that computes, in the caller's frame, what was passed. */
export function argumentExpressionOf(site: CallSite, request: EntryRequest): Buffer | undefined {
  const parameter = site.die.children.find((child) => passes(child, request));
  if ('register' in request && request.isDereferenced) {
    return parameter?.block(AT.call_data_value) ?? parameter?.block(AT.GNU_call_site_data_value);
  }
  return parameter?.block(AT.call_value) ?? parameter?.block(AT.GNU_call_site_value);
}
