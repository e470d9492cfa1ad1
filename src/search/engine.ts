import { hex } from '../io/bytes.js';
import { DebuggerError } from '../util/errors.js';
import type { NamePattern } from './name-patterns.js';
import type { InlineFrame, SymbolResult } from './plain-data.js';
import type { CheckedQuery, QueryOptions } from './query.js';
import type { Location, ObjectIdentity, SourceLine, SymbolSource } from './symbol-source.js';

function inlineChainOf(location: Location): InlineFrame[] {
  const { extent } = location;
  const chain: InlineFrame[] = [];
  if (extent?.kind === 'variable') return chain;
  let place: SourceLine = location;
  for (let call = location.inlined; call; call = call.caller) {
    chain.push({ name: call.name, linkageName: call.linkageName, file: place.file, line: place.line });
    place = call;
  }
  chain.push({
    name: extent?.name ?? null,
    linkageName: extent?.linkageName ?? null,
    file: place.file,
    line: place.line,
  });
  return chain;
}

function addressResult(
  { path, buildId }: ObjectIdentity,
  location: Location,
  linked: bigint,
  bias: bigint,
): SymbolResult {
  const { extent } = location;
  return {
    name: extent?.name ?? null,
    linkageName: extent?.linkageName ?? null,
    kind: extent?.kind ?? 'function',
    address: extent ? hex(BigInt.asUintN(64, extent.address + bias)) : null,
    size: extent?.size ?? null,
    section: extent?.section ?? null,
    file: location.file,
    line: location.line,
    object: path,
    buildId,
    offset: extent ? Number(linked - extent.address) : null,
    inlineChain: inlineChainOf(location),
  };
}

function findAt(source: SymbolSource, address: bigint, { bias, buildId, kinds, limit }: QueryOptions): SymbolResult[] {
  const linked = BigInt.asUintN(64, address - bias);
  const results: SymbolResult[] = [];
  for (const [object, location] of source.locate(linked, buildId)) {
    const result = addressResult(object, location, linked, bias);
    if (kinds.includes(result.kind) && results.length < limit) results.push(result);
  }
  return results;
}

/** A constructor has two linkage names for one piece of code. The second only shows when it alone matches. */
function isAliasOf(result: SymbolResult, previous: SymbolResult): boolean {
  const fields = ['address', 'name', 'kind', 'object', 'buildId'] as const;
  return result.address !== null && result.file === null && fields.every((field) => result[field] === previous[field]);
}

function* findNamed(source: SymbolSource, pattern: NamePattern, options: QueryOptions): Generator<SymbolResult> {
  const { kinds, limit } = options;
  const candidates = source.candidates({ pattern, kinds }, options.buildId);
  let count = 0;
  let previous: SymbolResult | undefined;
  for (const [{ path, buildId }, symbol] of pattern.select(candidates, ([, names]) => names)) {
    const { name, linkageName, kind, size, section, file, line } = symbol;
    if (!kinds.includes(kind)) continue;
    const address = symbol.address === null ? null : hex(symbol.address);
    const result = { name, linkageName, kind, address, size, section, file, line, object: path, buildId };
    if (previous && isAliasOf(result, previous)) continue;
    yield (previous = result);
    if (++count === limit) return;
  }
}

/** The results of a query. Those for names are worked out as they are drawn. */
export function runQuery(source: SymbolSource, { subject, options }: CheckedQuery): Iterable<SymbolResult> {
  const { buildId, limit } = options;
  // No results would say that the build has no such symbol, which is not known.
  if (buildId !== undefined && !source.hasBuild(buildId))
    throw new DebuggerError(`no object has the build ID ${buildId}`);
  if (limit === 0) return [];
  return typeof subject === 'bigint' ? findAt(source, subject, options) : findNamed(source, subject, options);
}
