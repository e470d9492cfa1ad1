import type { RegisterFile } from './registers.js';

/** An instruction in Capstone's words. */
export interface DecodedInstruction {
  readonly address: bigint;
  readonly size: number;
  readonly mnemonic: string;
  readonly operands: string;
}

export interface InstructionText {
  readonly text: string;
  /** The address that it branches to or refers to, if the instruction alone tells. */
  readonly target?: bigint;
}

/** Turns a number, which may have overflowed, into an address and its text, as in `0x401136 <main+4>`. */
export type NameAddress = (address: bigint) => { readonly address: bigint; readonly text: string };

/** How one kind of machine code is disassembled. */
export interface InstructionSet {
  /** Capstone's constants by name, without ARCH_ and MODE_. */
  readonly capstone: { readonly arch: string; readonly modes: readonly string[]; readonly hasAttSyntax?: boolean };
  readonly shortest: number;
  readonly longest: number;
  /** The size of an instruction that Capstone does not know, where its first bytes tell. Otherwise it is `shortest`. */
  sizeOf?(code: Buffer): number;
  /** The bytes as `disassemble /r` shows them, padded to a column. */
  showBytes(bytes: Buffer): string;
  present(instruction: DecodedInstruction, name: NameAddress): InstructionText;
}

/** `pointer` is a code address with any marks that a function pointer would have; `registers` stand in for those. */
export type ChooseInstructionSet = (pointer: bigint, registers?: RegisterFile) => InstructionSet;

/** Little-endian groups of `unit` bytes, each as one number. */
export function bytesInGroups(unit: number, width: number): InstructionSet['showBytes'] {
  return (bytes) => {
    const groups: string[] = [];
    for (let at = 0; at < bytes.length; at += unit)
      groups.push(
        Buffer.from(bytes.subarray(at, at + unit))
          .reverse()
          .toString('hex'),
      );
    return groups.join(' ').padEnd(width);
  };
}

export function parseSigned(text: string): bigint {
  return text.startsWith('-') ? -BigInt(text.slice(1)) : BigInt(text);
}

interface Syntax {
  /** The mnemonics whose last operand, if it is a number, is an address. */
  readonly takesAddress: RegExp;
  /** That number counts from the instruction. */
  readonly isRelative?: boolean;
  /** Between operands. */
  readonly comma: ',' | ', ';
  /** The operands start in this column, or else after a tab. */
  readonly column?: number;
}

/** GDB's layout, with the target of a branch named. */
export function presenter({ takesAddress, isRelative, comma, column }: Syntax): InstructionSet['present'] {
  return ({ address, mnemonic, operands }, name) => {
    const parts = operands.split(', ');
    const last = operands.includes('[') ? undefined : /^#?(-?(?:0x[\da-f]+|\d+))$/.exec(parts.at(-1) ?? '')?.[1];
    const target =
      last && takesAddress.test(mnemonic) ? name(parseSigned(last) + (isRelative ? address : 0n)) : undefined;
    const head = column ? `${mnemonic.padEnd(column - 1)} ` : `${mnemonic}\t`;
    const text = head + (target ? parts.with(-1, target.text) : parts).join(comma);
    return { text: text.trimEnd(), target: target?.address };
  };
}
