import { GO } from '../../dwarf/dialects.js';
import type { Language } from '../language.js';
import { goText } from './format.js';
import { goGrammar } from './parser.js';
import { goPrinter } from './printer.js';
import { isCgoGlue, isGoRuntime, plainGoName } from './runtime.js';
import { goDefinition, goName } from './type-syntax.js';

export const go: Language = {
  ...GO,
  grammar: goGrammar,
  typeName: goName,
  definition: goDefinition,
  hasBool: true,
  valueText: goText,
  printer: goPrinter,
  isRuntimeCode: isGoRuntime,
  isGlueCode: isCgoGlue,
  plainName: plainGoName,
};
