import type { Nesting } from './print-options.js';

export type { Formatter, Nesting } from './print-options.js';

export const TOO_DEEP = '{...}';

export function deeper(nesting: Nesting): Nesting {
  return { ...nesting, depth: nesting.depth + 1 };
}

export function newLine(depth: number): string {
  return `\n${'  '.repeat(depth)}`;
}

export function errorText(message: string): string {
  return `<error reading variable: ${message}>`;
}
