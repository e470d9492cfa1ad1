import { sessionState } from './debugger.js';

export const inputRadix = sessionState((): { radix: 8 | 10 | 16 } => ({ radix: 10 }));

/** Quoted text, names and fractions are matched so that the digits in them are passed over. */
const TOKEN = /"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[A-Za-z_$.][\w$]*|\d\w*(?:\.\w*(?:[-+]\d+)?)?/g;

/** Marks the integers that have no prefix as being in the radix. As in GDB, `10.` stays ten. */
export function inRadix(source: string, radix: number): string {
  if (radix === 10) return source;
  return source.replace(TOKEN, (token) =>
    /^[1-9][\da-f]*[ul]*$/i.test(token) ? `${radix === 16 ? '0x' : '0'}${token}` : token,
  );
}
