import { calleeOf, callSitesOf, listsAllTailCalls, targetExpressionOf, type CallSite } from '../dwarf/call-sites.js';
import { codeRanges } from '../dwarf/lists.js';
import { attempt } from '../util/errors.js';
import { memoize } from '../util/lazy.js';
import { calledAddress } from '../symbols/linking/linked-definitions.js';
import type { Module } from '../symbols/module.js';
import type { Program } from '../symbols/program.js';
import { codeSiteAt, type CodeSite } from './code-site.js';

/** A call site in a loaded module. */
export interface Call {
  readonly module: Module;
  readonly site: CallSite;
}

/** Bounds the search through functions that tail-call each other. */
const MAX_SEARCH_STEPS = 10_000;
const MAX_CHAIN_LENGTH = 256;

const callsByReturnSite = new WeakMap<CodeSite, Call | undefined>();
const targetsByCall = new WeakMap<CallSite, bigint | undefined>();
const selfCallsByFunction = new WeakMap<CodeSite, boolean>();

/** The call that returns to just after `before`. */
export function callReturningPast(program: Program, before: CodeSite): Call | undefined {
  return memoize(callsByReturnSite, before, ({ module, linked }) => {
    const subprogram = before.subprogram();
    const sites = subprogram ? callSitesOf(subprogram) : [];
    const late = linked + 1n + BigInt(program.arch.callSiteSlack);
    const site = sites.find((s) => s.returnAddress === linked + 1n) ?? sites.find((s) => s.returnAddress === late);
    return module && site && { module, site };
  });
}

/** Where a direct call goes. */
export function directTargetOf(program: Program, { module, site }: Call): bigint | undefined {
  return memoize(targetsByCall, site, () =>
    attempt(() => {
      const callee = targetExpressionOf(site) ? undefined : calleeOf(site);
      return callee && calledAddress(program, { module, die: callee });
    }),
  );
}

/** Whether a call to `target` enters the function at `site`. A function in several parts is entered at any of them. */
export function enters(target: bigint | undefined, site: CodeSite): boolean {
  const subprogram = site.subprogram();
  if (target === undefined || target === site.functionStart()) return target !== undefined;
  return Boolean(
    subprogram && attempt(() => codeRanges(subprogram))?.some(({ start }) => site.module?.runtime(start) === target),
  );
}

/** The tail calls that the function at `entry` makes; undefined if it has no debug information to tell. */
function tailCallsOf(program: Program, entry: bigint): Call[] | undefined {
  const site = codeSiteAt(program, entry);
  const { module } = site;
  const subprogram = site.subprogram();
  if (!module || !subprogram || site.functionStart() !== entry) return undefined;
  const sites = listsAllTailCalls(subprogram) ? callSitesOf(subprogram) : [];
  return sites.filter(({ isTailCall }) => isTailCall).map((tailCall) => ({ module, site: tailCall }));
}

/** If so, the arguments that its caller passed need not be those that it was last entered with. */
export function mayTailCallItself(program: Program, entry: bigint): boolean {
  return memoize(selfCallsByFunction, codeSiteAt(program, entry), () => {
    const reached = new Set([entry]);
    for (const start of reached) {
      const targets = tailCallsOf(program, start)?.map((call) => directTargetOf(program, call));
      if (!targets || reached.size > MAX_SEARCH_STEPS) return true;
      for (const target of targets) {
        if (target === undefined || target === entry) return true;
        reached.add(target);
      }
    }
    return false;
  });
}

/** Every chain of tail calls from `first` to the callee; undefined if some path cannot be followed. */
function findChains(program: Program, first: Call, callee: CodeSite): Call[][] | undefined {
  const chains: Call[][] = [];
  let steps = 0;
  const follow = (call: Call, chain: readonly Call[]): boolean => {
    const target = directTargetOf(program, call);
    if (target === undefined || ++steps > MAX_SEARCH_STEPS || chain.length > MAX_CHAIN_LENGTH) return false;
    if (enters(target, callee)) return chains.push([...chain]) > 0;
    const isNew = (next: Call): boolean => !chain.some(({ site }) => site === next.site);
    return (
      tailCallsOf(program, target)
        ?.filter(isNew)
        .every((next) => follow(next, [...chain, next])) ?? false
    );
  };
  return follow(first, []) ? chains : undefined;
}

/** Where the possible chains differ, the calls that they all start with and those that they all end with. */
function commonCalls(chains: readonly Call[][]): Call[] {
  const [first, ...others] = chains;
  const isShared = (index: number): boolean => others.every((chain) => chain.at(index)?.site === first.at(index)?.site);
  const room = Math.min(...chains.map(({ length }) => length));
  let head = 0;
  let tail = 0;
  while (head < room && isShared(head)) head++;
  while (head + tail < room && isShared(-1 - tail)) tail++;
  return [...first.slice(0, head), ...first.slice(first.length - tail)];
}

const chainsByCall = new WeakMap<Call, Map<CodeSite, bigint[]>>();

/** The addresses after the tail calls that must have led from a call to `callee`, the last call first. */
export function tailCallsBetween(program: Program, caller: CodeSite, callee: CodeSite): bigint[] {
  const call = callReturningPast(program, caller);
  if (!call) return [];
  return memoize(
    memoize(chainsByCall, call, () => new Map()),
    callee,
    () => {
      const chains = findChains(program, call, callee);
      const calls = chains?.length ? commonCalls(chains).reverse() : [];
      const addresses = calls.flatMap(({ module, site }) =>
        site.returnAddress === undefined ? [] : module.runtime(site.returnAddress),
      );
      return addresses.length === calls.length ? addresses : [];
    },
  );
}
