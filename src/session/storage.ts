import { AT, TAG } from '../dwarf/constants.js';
import { sourceOf } from '../dwarf/expression.js';
import { entryAddress, locationList } from '../dwarf/lists.js';
import { decodeOperations, type Operation } from '../dwarf/operations.js';
import { hex } from '../io/bytes.js';
import { DebuggerError } from '../util/errors.js';
import { findInUnit, findSymbols } from '../symbols/name-lookup.js';
import type { DebugSymbol, Program } from '../symbols/program.js';
import { partialRegisters } from '../arch/index.js';
import type { Frame } from '../unwind/frame.js';
import { localsOf, parametersOf } from '../unwind/variables.js';

/** Where a symbol is kept, in the words that follow `Symbol "x" is`. */
export interface Storage {
  readonly description: string;
  readonly address?: bigint;
}

function findSymbol(program: Program, frame: Frame | undefined, name: string): DebugSymbol | undefined {
  const local = frame && [...localsOf(frame), ...parametersOf(frame)].find(({ die }) => die.name === name);
  if (local) return local;
  const module = frame?.module;
  const die =
    frame?.function && findInUnit(frame.function.unit, name, 'value').find((found) => !found.flag(AT.declaration));
  if (module && die) return { module, die };
  const [global] = findSymbols(program, name, 'value');
  return global;
}

function describeExpression(program: Program, { module, die }: DebugSymbol, expression: Buffer): Storage {
  const operations = decodeOperations(expression, sourceOf(die.unit));
  const registerName = (number: bigint): string =>
    `$${program.arch.dwarf.name(Number(number), partialRegisters(program.arch, {})) ?? number}`;
  const operand = ({ name, operands: [first] }: Operation): bigint =>
    name === 'addrx' || name === 'constx' ? die.unit.indexedAddress(Number(first)) : first;
  switch (operations.map(({ name }) => name.replace(/(addr|const)x/, '$1')).join(' ')) {
    case '':
      return { description: 'optimized out' };
    case 'addr': {
      const address = module.runtime(operand(operations[0]));
      return { description: `static storage at address ${hex(address)}`, address };
    }
    case 'const form_tls_address':
    case 'addr form_tls_address':
      return {
        description: `a thread-local variable at offset ${hex(operand(operations[0]))} in the thread-local storage for \`${module.displayName}'`,
      };
    case 'reg':
      return { description: `a variable in ${registerName(operations[0].operands[0])}` };
    case 'fbreg':
      return { description: `a variable at frame base offset ${operations[0].operands[0]}` };
    case 'breg':
      return {
        description: `a variable at offset ${operations[0].operands[1]} from base reg ${registerName(operations[0].operands[0])}`,
      };
    case 'const stack_value':
      return { description: `the constant ${operand(operations[0])}` };
    default: {
      const lines = operations.map(
        ({ start, name, operands }) => `${String(start).padStart(6)}: ${[`DW_OP_${name}`, ...operands].join(' ')}\n`,
      );
      return { description: `a complex DWARF expression:\n${lines.join('')}` };
    }
  }
}

export function describeSymbol(program: Program, symbol: DebugSymbol): Storage {
  const { module, die } = symbol;
  const entry = die.tag === TAG.subprogram ? entryAddress(die) : undefined;
  if (entry !== undefined)
    return { description: `a function at address ${hex(module.runtime(entry))}`, address: module.runtime(entry) };
  if (die.holder(AT.const_value)) return { description: 'constant' };
  const holder = die.holder(AT.location);
  const list = holder && locationList(holder, AT.location);
  if (!holder || !list)
    return describeExpression(program, { module, die: holder ?? die }, holder?.block(AT.location) ?? Buffer.alloc(0));
  const ranges = list.map(({ start, end, expression }) => {
    const { description } = describeExpression(program, { module, die: holder }, expression);
    return `  Range ${hex(module.runtime(start))}-${hex(module.runtime(end))}: ${description}\n`;
  });
  return { description: `multi-location:\n${ranges.join('')}` };
}

export function storageOf(program: Program, frame: Frame | undefined, name: string): Storage {
  const symbol = findSymbol(program, frame, name);
  if (symbol) return describeSymbol(program, symbol);
  const address = program.symbolNamed(name)?.address;
  if (address === undefined) throw new DebuggerError(`No symbol "${name}" in current context.`);
  return { description: `at ${hex(address)} in a file compiled without debugging`, address };
}
