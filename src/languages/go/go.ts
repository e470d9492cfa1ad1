import { GO } from '../../dwarf/dialects.js';
import type { Language } from '../language.js';
import { goText } from './format.js';

export const go: Language = { ...GO, hasBool: true, valueText: goText };
