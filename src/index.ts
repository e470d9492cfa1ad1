export { DebuggerError } from './io/errors.js';
export { indexFiles, searchDatabase, searchFiles } from './session/search.js';
export type { IndexOptions, SymbolFileOptions, SymbolSearch } from './session/search.js';
export type { IndexOutcome, InlineFrame, SymbolKind, SymbolQuery, SymbolResult } from './symbols/search/plain-data.js';
