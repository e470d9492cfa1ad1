import { Bytes } from '../support/bytes.js';
import type { SymbolSpec } from '../support/elf-builder.js';
import type { FakeKernel } from './fake-kernel.js';

/** Writes kallsyms as Linux 5.10 lays it out, and takes every mention of it from VMCOREINFO. */
export function hideKallsyms(kernel: FakeKernel, isListed: (symbol: SymbolSpec) => boolean) {
  for (const key of kernel.info.keys()) if (key.includes('kallsyms')) kernel.info.delete(key);
  kernel.label('_einittext', kernel.image.start + 0x1fffn);
  const base = kernel.image.start;
  const symbols = [...kernel.symbols.values()]
    .filter((symbol) => symbol.name === '_einittext' || isListed(symbol))
    .sort((a, b) => Number(a.value - b.value));
  const [names, tokens, index] = [new Bytes(), new Bytes(), new Bytes()];
  for (const { name, section } of symbols)
    names.u8(name.length + 1).raw(Buffer.from((section === '.text' ? 'T' : 'D') + name));
  for (let token = 0; token < 256; token++) {
    index.u16(tokens.length);
    tokens.string(token > 32 && token < 127 ? String.fromCharCode(token) : '__');
  }
  const offsets = new Bytes().u32(...symbols.map(({ value }) => (value < base ? value : base - 1n - value)));
  const parts = [
    offsets,
    new Bytes().u64(base),
    new Bytes().u32(symbols.length),
    names,
    new Bytes().u32(0),
    tokens,
    index,
  ];
  const bytes = Buffer.concat(parts.map((part) => part.align(8).build()));
  return kernel.write(kernel.image.allocate(bytes.length), bytes);
}
