import { ASSEMBLY, C } from '../../dwarf/dialects.js';
import type { Language } from '../language.js';

/** What every other record's fields are differences from. */
export const c: Language = { ...C };

export const assembly: Language = { ...ASSEMBLY };
