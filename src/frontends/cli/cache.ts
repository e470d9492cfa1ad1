import { renderText } from '../../commands/interpreter/text-output.js';
import { counted } from '../../util/counted.js';
import { DebuggerError } from '../../util/errors.js';
import {
  cacheEntries,
  cacheFolder,
  cacheLimit,
  clearCache,
  type CacheEntry,
} from '../../symbols/cache/cache-folder.js';
import type { Subcommand } from './subcommand.js';

function mebibytes(bytes: number): string {
  return `${(bytes / 2 ** 20).toFixed(1)} MiB`;
}

function totalOf(entries: readonly CacheEntry[]): string {
  const bytes = entries.reduce((sum, entry) => sum + entry.bytes, 0);
  return `${counted(entries.length, 'entry', 'entries')}, ${mebibytes(bytes)}`;
}

function describeCache(): string[] {
  const entries = cacheEntries();
  const rows = entries.map(
    ({ name, bytes, lastUsed }) => `${mebibytes(bytes).padStart(12)}  ${lastUsed.toISOString().slice(0, 10)}  ${name}`,
  );
  return [`Folder: ${cacheFolder()}`, `Holds:  ${totalOf(entries)}`, `Limit:  ${mebibytes(cacheLimit())}`, ...rows];
}

export const cacheSubcommand: Subcommand = {
  name: 'cache',
  usage: 'info|clear',
  summary: 'Show or empty the cache of indexes and inflated sections.',
  async run(argv, stdout) {
    const action = argv.join(' ');
    const usage = `Usage: tsdbg-core ${this.name} ${this.usage}`;
    let lines: string[];
    if (action === 'info') lines = describeCache();
    else if (action === 'clear') lines = [`Removed ${totalOf(clearCache())}, from ${cacheFolder()}.`];
    else if (/^--?h(elp)?$/.test(action)) lines = [usage, this.summary];
    else throw new DebuggerError(usage);
    stdout.write(renderText(`${lines.join('\n')}\n`));
    return 0;
  },
};
