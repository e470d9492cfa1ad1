import { CXX } from '../../dwarf/dialects.js';
import type { Language } from '../language.js';
import { standardLibraryPrinter } from './printers/standard-library.js';

export const cxx: Language = { ...CXX, hasBool: true, printer: standardLibraryPrinter };
