import { bare } from '../../types/type.js';
import { functionPointerText } from '../../values/format-address.js';
import { deeper, type Formatter, type Nesting } from '../../values/formatter.js';
import type { Value } from '../../values/value.js';
import { KIND } from './descriptors.js';
import { dynamicValue } from './interfaces.js';
import { goName } from './type-syntax.js';
import { kindOf } from './types.js';

/** Deeper than this, a pointer in an interface is not followed: such pointers tie most of a program together. */
const MAX_FOLLOWED_DEPTH = 4;

function interfaceText(formatter: Formatter, holder: Value, nesting: Nesting): string {
  const value = dynamicValue(holder);
  if (!value) return 'nil';
  const text = formatter.format(value, deeper(nesting));
  const kind = kindOf(value.type);
  // These say their own types.
  if (kind === KIND.slice || kind === KIND.map || kind === KIND.channel) return text;
  const type = bare(value.type);
  const leadsOn = type.kind === 'pointer' && kind !== KIND.function && bare(type.target).kind !== 'void';
  const isFollowed = leadsOn && nesting.depth < MAX_FOLLOWED_DEPTH && value.toBigInt() !== 0n;
  return `(${goName(value.type)}) ${text}${isFollowed ? ` = ${formatter.format(value.dereference(), deeper(nesting))}` : ''}`;
}

export function goText(formatter: Formatter, value: Value, _type: unknown, nesting: Nesting): string | undefined {
  const { options } = formatter;
  const kind = options.rawValues ? undefined : kindOf(value.type);
  if (kind === KIND.interface) return interfaceText(formatter, value, nesting);
  if (kind !== KIND.function || options.format || bare(value.type).kind !== 'pointer') return undefined;
  return value.toBigInt() === 0n ? 'nil' : functionPointerText(value.space, value.dereference().toBigInt(), options);
}
