import { hex } from '../../io/bytes.js';
import type { BareType } from '../../types/type.js';
import { countedText } from '../../values/format-text.js';
import type { Formatter } from '../../values/formatter.js';
import type { Value } from '../../values/value.js';

export function goText({ options }: Formatter, value: Value, type: BareType): string | undefined {
  if (type.name !== 'string' || !value.hasMember('str') || options.rawValues) return undefined;
  const [address, length] = [value.member('str').toBigInt(), value.member('len').toNumber()];
  return `${hex(address)} ${length < 0 ? `<invalid length: ${length}>` : countedText(value, address, length, options)}`;
}
