import { AT, TAG } from '../dwarf/constants.js';
import { sourceOf } from '../dwarf/expression.js';
import { entryAddress, locationList } from '../dwarf/lists.js';
import { qualifiedName } from '../dwarf/names.js';
import { decodeOperations, type Operation } from '../dwarf/operations.js';
import { isInDomain, isInstanceField } from '../expr/class-scope.js';
import { meaningOfName } from '../expr/name-values.js';
import { isSatisfying } from '../expr/names/meaning.js';
import type { Scope } from '../expr/scope.js';
import { hex } from '../io/bytes.js';
import { DebuggerError } from '../util/errors.js';
import { boundSymbol } from '../symbols/linking/bindings.js';
import { replacementOf } from '../symbols/linking/linked-definitions.js';
import type { Module } from '../symbols/module.js';
import type { DebugSymbol, LoadedSymbol, Program } from '../symbols/program.js';
import { partialRegisters } from '../arch/index.js';

/** Where a symbol is kept, in the words that follow `Symbol "x" is`. */
export interface Storage {
  readonly description: string;
  readonly address?: bigint;
}

function threadLocalStorage({ displayName }: Module, offset: bigint): Storage {
  return {
    description: `a thread-local variable at offset ${hex(offset)} in the thread-local storage for \`${displayName}'`,
  };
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
      return threadLocalStorage(module, operand(operations[0]));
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

function describeLinked({ module, address, minimal }: LoadedSymbol, tag: number | undefined): Storage {
  if (minimal?.kind === 'tls') return threadLocalStorage(module, address);
  if (tag === undefined) return { description: `at ${hex(address)} in a file compiled without debugging`, address };
  return {
    description: `${tag === TAG.subprogram ? 'a function' : 'static storage'} at address ${hex(address)}`,
    address,
  };
}

/** Of what the name means in an expression. */
export function storageOf(scope: Scope, name: string): Storage {
  const { program } = scope;
  const found = meaningOfName(scope, { kind: 'name', name });
  // A class only declares its static members.
  const isStaticMember = found?.owner && !isSatisfying(found.die);
  const meaning = (isStaticMember && scope.find(`::${qualifiedName(found.die)}`, ['value'])) || found;
  if (meaning && isInstanceField(meaning.die)) return { description: "a field of the local class variable `this'" };
  if (meaning && !isInDomain(meaning.die, 'value')) return { description: 'a typedef' };
  const replacement = meaning && replacementOf(program, meaning, meaning.user);
  if (replacement) return describeLinked(boundSymbol(replacement), meaning.die.tag);
  if (meaning && isSatisfying(meaning.die)) return describeSymbol(program, meaning);
  const linked = program.symbolNamed(meaning?.die.linkageName ?? name, meaning && (meaning.user ?? meaning.module));
  if (linked) return describeLinked(linked, meaning?.die.tag);
  if (meaning) return { description: 'optimized out' };
  throw new DebuggerError(`No symbol "${name}" in current context.`);
}
