import type { View } from '../../../values/printer.js';
import { corrupt, member, type Subject } from './layout.js';

/** In libstdc++ and in libc++. */
const UNORDERED: readonly number[] = [2, -127];

/** The results of `<=>`. */
export function orderingView(subject: Subject): View {
  const { value, label } = subject;
  const code = Number(BigInt.asIntN(8, member(value, '_M_value', '__value_').toBigInt()));
  const same = label === 'std::strong_ordering' ? 'equal' : 'equivalent';
  const isUnordered = label === 'std::partial_ordering' && UNORDERED.includes(code);
  const name = isUnordered ? 'unordered' : ['less', same, 'greater'][code + 1];
  if (!name) throw corrupt(subject, `its value is ${code}`);
  return { summary: `${label}::${name}` };
}
