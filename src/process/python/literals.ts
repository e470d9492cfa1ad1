const ESCAPES: Readonly<Record<number, string>> = { 9: '\\t', 10: '\\n', 13: '\\r', 92: '\\\\' };
const UNPRINTABLE = /[\p{C}\p{Z}]/u;
const [SINGLE_QUOTE, DOUBLE_QUOTE] = [39, 34];

/** As `repr` quotes a string or, with `isBytes`, the inside of a bytes literal. */
export function quoted(points: readonly number[], isBytes: boolean): string {
  const quote = points.includes(SINGLE_QUOTE) && !points.includes(DOUBLE_QUOTE) ? DOUBLE_QUOTE : SINGLE_QUOTE;
  const escape = (point: number): string => {
    const character = String.fromCodePoint(point);
    if (point === quote) return `\\${character}`;
    if (point in ESCAPES) return ESCAPES[point];
    if ((point >= 32 && point < 127) || (!isBytes && !UNPRINTABLE.test(character))) return character;
    const [letter, digits] = point < 0x100 ? ['x', 2] : point < 0x10000 ? ['u', 4] : ['U', 8];
    return `\\${letter}${point.toString(16).padStart(digits, '0')}`;
  };
  const mark = String.fromCodePoint(quote);
  return `${mark}${points.map(escape).join('')}${mark}`;
}

/** The shortest digits that give the number back. Python turns to an exponent sooner than JavaScript does. */
export function floatText(value: number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? 'nan' : value < 0 ? '-inf' : 'inf';
  if (value === 0) return Object.is(value, -0) ? '-0.0' : '0.0';
  const [digits, exponent] = value.toExponential().split('e');
  if (Number(exponent) < -4 || Number(exponent) >= 16)
    return `${digits}e${exponent[0]}${exponent.slice(1).padStart(2, '0')}`;
  return Number.isInteger(value) ? `${value}.0` : String(value);
}

export function complexText(real: number, imaginary: number): string {
  const [first, second] = [real, imaginary].map((part) => floatText(part).replace(/\.0$/, ''));
  return Object.is(real, 0) ? `${second}j` : `(${first}${second.startsWith('-') ? '' : '+'}${second}j)`;
}
