const INTEGER_TYPE = /\b(?:(?:unsigned|signed|long|short|int|char)\b ?)+/g;

function integerType(words: string): string {
  const sign = words.includes('unsigned') ? 'unsigned ' : '';
  const trailer = words.endsWith(' ') ? ' ' : '';
  if (words.includes('char')) return `${sign || (words.includes('signed') ? 'signed ' : '')}char${trailer}`;
  return sign + (words.match(/long|short/g)?.join(' ') ?? 'int') + trailer;
}

/** GDB's spelling of a C or C++ name, so that the same name compares equal however it was written. */
export function canonicalName(name: string): string {
  if (!/[ ,<]/.test(name) || name.includes('__int128')) return name;
  return name
    .replace(INTEGER_TYPE, integerType)
    .replace(/, */g, ', ')
    .replace(/>(?=>)(?<!operator>)/g, '> ');
}
