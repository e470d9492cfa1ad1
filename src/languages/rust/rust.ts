import { RUST } from '../../dwarf/dialects.js';
import type { Language } from '../language.js';
import { rustText } from './format.js';
import { rustGrammar } from './parser.js';
import { rustPrinter } from './printers/standard-library.js';
import { isRustPanicCode, isRustRuntime, isRustSymbol, plainRustName, rustPanic } from './runtime.js';
import { declareInRust, rustDefinition, rustName } from './type-syntax.js';
import { sliceElements } from './values.js';

export const rust: Language = {
  ...RUST,
  typeName: rustName,
  grammar: rustGrammar,
  printer: rustPrinter,
  definition: rustDefinition,
  declareSymbol: declareInRust,
  hasBool: true,
  valueText: rustText,
  sliceElements,
  shadowingReplaces: true,
  isRuntimeCode: isRustRuntime,
  isPanicCode: isRustPanicCode,
  ownsSymbol: isRustSymbol,
  plainName: plainRustName,
  panicIn: rustPanic,
};
