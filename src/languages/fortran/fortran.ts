import { FORTRAN } from '../../dwarf/dialects.js';
import type { Language } from '../language.js';
import { fortranText } from './format.js';
import { fortranGrammar } from './grammar.js';
import { compoundDefinition, declareInFortran, fortranDefinition, fortranName } from './type-syntax.js';

export const fortran: Language = {
  ...FORTRAN,
  typeName: fortranName,
  definition: compoundDefinition,
  structDefinition: fortranDefinition,
  declareSymbol: declareInFortran,
  grammar: fortranGrammar,
  hasBool: true,
  valueText: fortranText,
  isRuntimeCode: (name, file) => name.startsWith('_gfortran') || file.includes('/libgfortran/'),
};
