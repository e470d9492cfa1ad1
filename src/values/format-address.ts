import { hex } from '../io/bytes.js';
import { attempt } from '../util/errors.js';
import { oneLine } from '../util/escape.js';
import type { Program } from '../symbols/program.js';
import { functionSignature } from '../types/function-name.js';
import { functionStart, pastDescriptor } from './function-start.js';
import type { PrintOptions } from './print-options.js';
import type { AddressSpace } from './value.js';

interface NamedAddress {
  readonly name: string;
  readonly address: bigint;
  /** A code address may have a mark, such as the Thumb bit, that is not part of the offset. */
  readonly isCode?: boolean;
}

function describedFunctionAt(program: Program, address: bigint): NamedAddress | undefined {
  const symbol = program.functionAt(address);
  const name = symbol && functionSignature(program, symbol);
  const start = symbol && functionStart(symbol);
  return name === undefined || start === undefined ? undefined : { name, address: start };
}

/** The debug information's name for a function wins, except at the very start of a part such as `main.cold`. */
function namedAddressAt(program: Program, address: bigint): NamedAddress | undefined {
  const symbol = program.symbolAt(address);
  if (!symbol?.minimal) return symbol;
  if (symbol.minimal.kind === 'data') return symbol.minimal.size > 0 ? symbol : undefined;
  const described = attempt(() => describedFunctionAt(program, address));
  const chosen = !described || (symbol.address === address && described.address !== address) ? symbol : described;
  return { ...chosen, isCode: true };
}

/** `main+4`; undefined if the address is in no symbol. */
export function symbolicAddress(program: Program, address: bigint): string | undefined {
  const symbol = namedAddressAt(program, address);
  if (!symbol) return undefined;
  const offset =
    (symbol.isCode ? (program.arch.symbols.functionAddress?.(address) ?? address) : address) - symbol.address;
  return `${symbol.name}${offset > 0n ? '+' : ''}${offset || ''}`;
}

/** `0x401136 <main+4>`. */
export function addressText(
  program: Program,
  address: bigint,
  shows: Pick<PrintOptions, 'address' | 'symbol'> = { address: true, symbol: true },
): string {
  const symbol = shows.symbol ? symbolicAddress(program, address) : undefined;
  return [shows.address && hex(address), symbol && `<${oneLine(symbol)}>`].filter(Boolean).join(' ');
}

/** Where a function pointer is the address of a descriptor, both are shown: `@0x100d9f80: 0x10000a40 <f>`. */
export function functionPointerText(space: AddressSpace, pointer: bigint, options: PrintOptions): string {
  const entry = pastDescriptor(space, pointer);
  const text = addressText(space.program, entry, { address: options.address, symbol: true });
  return options.address && entry !== pointer ? `@${hex(pointer)}: ${text}` : text;
}
