import { counted } from '../../util/counted.js';
import type { HeapPlace } from './types.js';

/** Such as `chunk 0x5590 (shop::Cart, 40 bytes, in use)`. */
export function chunkWords({ kind, start, name, size, state }: HeapPlace): string {
  const facts = [name, size === undefined ? undefined : counted(size, 'byte'), state].filter(Boolean);
  return `${kind} ${start}${facts.length ? ` (${facts.join(', ')})` : ''}`;
}
