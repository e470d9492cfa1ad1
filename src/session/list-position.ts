import { sessionState } from './debugger.js';
import type { Location } from './locations.js';

/** Where `list` goes on from. Printing a frame moves it there. */
export const listPosition = sessionState((): { around?: Location; shown?: Location & { last: number } } => ({}));
