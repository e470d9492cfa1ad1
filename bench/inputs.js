import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

export const batch = (...commands) => ['-batch', '-nx', ...commands.flatMap((command) => ['-ex', command])];

/** A file of seeded random addresses in the .text section, one a line. */
export function textAddresses(file, count, scratch) {
  const sections = execFileSync('readelf', ['-SW', file], { encoding: 'utf8' });
  const [, start, size] = / \.text +PROGBITS +(\w+) \w+ (\w+)/
    .exec(sections)
    .map((digits, i) => i && BigInt(`0x${digits}`));
  let state = 1n;
  const next = () => (state = BigInt.asUintN(64, state * 6364136223846793005n + 1442695040888963407n)) >> 24n;
  const path = join(scratch, `addresses-${count}`);
  writeFileSync(path, Array.from({ length: count }, () => `0x${(start + (next() % size)).toString(16)}\n`).join(''));
  return path;
}
