import { cacheSubcommand } from './cache.js';
import { indexSubcommand } from './index-command.js';
import { reportSubcommand } from './report-command.js';
import { searchSubcommand } from './search-command.js';
import type { Subcommand } from './subcommand.js';

export const SUBCOMMANDS: readonly Subcommand[] = [
  reportSubcommand,
  searchSubcommand,
  indexSubcommand,
  cacheSubcommand,
];
