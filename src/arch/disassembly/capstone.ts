import { lazy } from '../../util/lazy.js';
import { loadModule } from '../../util/package-files.js';

export interface CapstoneRequest {
  /** The names of Capstone's constants, without ARCH_ and MODE_. */
  readonly arch: string;
  readonly modes: readonly string[];
  readonly usesAttSyntax: boolean;
  readonly code: Uint8Array;
  readonly address: bigint;
  /** Whether the code follows that of the last request. A Thumb IT instruction changes the meaning of the next ones. */
  readonly continues: boolean;
}

/** Size, mnemonic and operands. */
export type CapstoneInstruction = readonly [number, string, string];

interface Decoder {
  option(option: number, value: number): void;
  disasm_iter(
    code: Uint8Array,
    address: bigint,
    each: (found: { size: number; mnemonic: string; op_str: string }) => void,
  ): number;
  close(): void;
}

type Capstone = { readonly [constant: `${'ARCH' | 'MODE' | 'OPT'}_${string}`]: number } & {
  readonly Capstone: new (arch: number, mode: number) => Decoder;
};

const loadCapstone = lazy(() => loadModule<() => Promise<Capstone>>('@alexaltea/capstone-js')());

let decoder: Decoder | undefined;

/** The work of workers/disassemble.ts: the instructions up to the first that is unknown or incomplete. */
export async function runCapstone(request: CapstoneRequest): Promise<CapstoneInstruction[]> {
  const capstone = await loadCapstone();
  if (!decoder || !request.continues) {
    decoder?.close();
    const mode = request.modes.reduce((bits, name) => bits | capstone[`MODE_${name}`], 0);
    decoder = new capstone.Capstone(capstone[`ARCH_${request.arch}`], mode);
    if (request.usesAttSyntax) decoder.option(capstone.OPT_SYNTAX, capstone.OPT_SYNTAX_ATT);
  }
  const found: CapstoneInstruction[] = [];
  decoder.disasm_iter(request.code, request.address, ({ size, mnemonic, op_str }) => {
    found.push([size, mnemonic, op_str]);
  });
  return found;
}
