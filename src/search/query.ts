import { DebuggerError } from '../util/errors.js';
import { namePattern, prefixPattern, regexPattern, type NamePattern } from './name-patterns.js';
import type { SymbolKind, SymbolQuery } from './plain-data.js';

export const SYMBOL_KINDS: readonly SymbolKind[] = ['function', 'variable', 'type', 'enumerator', 'namespace'];

export const SUBJECTS = ['name', 'prefix', 'regex', 'address'] as const;
const FIELDS: readonly string[] = [...SUBJECTS, 'bias', 'loose', 'kind', 'buildId', 'limit'];
const HEX_NUMBER = /^-?0x[0-9a-f]+$/i;
const ADDRESS_LIMIT = 2n ** 64n;

/** A query as it comes from JSON, from flags or from a caller without a type checker. */
type UncheckedQuery = { readonly [field in keyof SymbolQuery]?: unknown };

export interface QueryOptions {
  readonly kinds: readonly SymbolKind[];
  readonly buildId: string | undefined;
  readonly limit: number;
  readonly bias: bigint;
  readonly isLoose: boolean;
}

export interface CheckedQuery {
  readonly subject: bigint | NamePattern;
  readonly options: QueryOptions;
}

function refuse(field: string, wanted: string, value: unknown): never {
  const shown = typeof value === 'object' ? (Array.isArray(value) ? 'a list' : 'an object') : String(value);
  throw new DebuggerError(`${field} must be ${wanted}, not ${typeof value === 'string' ? `"${shown}"` : shown}`);
}

/** A number beyond 2^53 has been rounded before it gets here, so it is refused. */
function checkedAddress(field: 'address' | 'bias', value: unknown): bigint {
  let result: bigint | undefined;
  if (typeof value === 'bigint') result = value;
  else if (typeof value === 'number' && Number.isSafeInteger(value)) result = BigInt(value);
  else if (typeof value === 'string' && HEX_NUMBER.test(value))
    result = value.startsWith('-') ? -BigInt(value.slice(1)) : BigInt(value);
  if (result === undefined) refuse(field, 'a string of 0x and hex digits', value);
  if (result >= ADDRESS_LIMIT || result < (field === 'bias' ? -ADDRESS_LIMIT : 0n))
    refuse(field, 'a 64-bit address', value);
  return result;
}

function checkedText(field: string, value: unknown): string {
  return typeof value === 'string' ? value : refuse(field, 'a string', value);
}

export function checkedKinds(value: unknown): SymbolKind[] {
  const kinds: unknown[] = Array.isArray(value) && value.length ? value : [value];
  return kinds.map(
    (kind) => SYMBOL_KINDS.find((known) => known === kind) ?? refuse('kind', `one of ${SYMBOL_KINDS.join(', ')}`, kind),
  );
}

function checkedBuildId(value: unknown): string {
  return typeof value === 'string' && /^[0-9a-f]+$/i.test(value)
    ? value.toLowerCase()
    : refuse('buildId', 'hex digits', value);
}

function checkedLimit(value: unknown): number {
  return typeof value === 'number' && Number.isInteger(value) && value >= 0
    ? value
    : refuse('limit', 'a whole number from 0 up', value);
}

/** Other languages write an absent field as null. */
function isGiven(value: unknown): boolean {
  return value !== undefined && value !== null;
}

export function checkOptions({ kind, buildId, limit, bias, loose }: UncheckedQuery): QueryOptions {
  if (isGiven(loose) && typeof loose !== 'boolean') refuse('loose', 'true or false', loose);
  return {
    kinds: isGiven(kind) ? checkedKinds(kind) : SYMBOL_KINDS,
    buildId: isGiven(buildId) ? checkedBuildId(buildId) : undefined,
    limit: isGiven(limit) ? checkedLimit(limit) : Infinity,
    bias: isGiven(bias) ? checkedAddress('bias', bias) : 0n,
    isLoose: loose === true,
  };
}

function checkedSubject({ name, prefix, regex, address }: UncheckedQuery, isLoose: boolean): bigint | NamePattern {
  if (isGiven(address)) return checkedAddress('address', address);
  if (isGiven(prefix)) return prefixPattern(checkedText('prefix', prefix));
  if (isGiven(regex)) return regexPattern(checkedText('regex', regex));
  const text = checkedText('name', name).trim();
  if (!text) throw new DebuggerError('the name is empty');
  return namePattern(text, isLoose);
}

/** An unknown field is an error, since a misspelt filter would otherwise give wrong answers in silence. */
export function checkQuery(query: UncheckedQuery): CheckedQuery {
  if (typeof query !== 'object' || !isGiven(query)) throw new DebuggerError('a query must be an object');
  for (const field in query)
    if (!FIELDS.includes(field)) throw new DebuggerError(`a query has no field "${field}": use ${FIELDS.join(', ')}`);
  const { name, prefix, regex, address } = query;
  if ([name, prefix, regex, address].filter(isGiven).length !== 1)
    throw new DebuggerError('a query needs exactly one of name, prefix, regex and address');
  const options = checkOptions(query);
  return { subject: checkedSubject(query, options.isLoose), options };
}
