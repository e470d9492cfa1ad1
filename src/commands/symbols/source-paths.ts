import { resolve } from 'node:path';
import { DebuggerError } from '../../util/errors.js';
import { sourceFiles } from '../../session/source-files.js';
import { expandHome, splitWords } from '../interpreter/arguments.js';
import type { Command, CommandContext } from '../interpreter/command.js';

function showDirectories({ session, out }: CommandContext): void {
  const { directories } = sourceFiles(session);
  out.line(
    `Source directories searched: ${[...directories.map((folder) => resolve(folder)), '$cdir', '$cwd'].join(':')}`,
  );
  out.data(() => ({ directories }));
}

/** Where source files are looked for. */
export const sourcePathCommands: readonly Command[] = [
  {
    name: 'directory',
    aliases: ['dir', 'set directories'],
    usage: '[DIR…]',
    summary: 'Look for source files in these folders first; with none, forget them all.',
    examples: ['directory ~/src/server'],
    completes: 'file',
    repeat: 'never',
    run(context, args) {
      const { directories } = sourceFiles(context.session);
      const added = splitWords(args)
        .flatMap((word) => word.split(':'))
        .filter(Boolean)
        .map(expandHome);
      directories.splice(0, args ? 0 : directories.length, ...added);
      if (context.session.isInteractive) showDirectories(context);
    },
  },
  {
    name: 'show directories',
    usage: '',
    summary: 'Show where source files are looked for.',
    examples: ['show directories'],
    run: showDirectories,
  },
  {
    name: 'set substitute-path',
    usage: 'FROM TO',
    summary: 'Look in TO for source files that were recorded under FROM.',
    examples: ['set substitute-path /build/server ~/src/server'],
    completes: 'file',
    run({ session }, args) {
      const words = splitWords(args);
      if (words.length !== 2 || !words[0])
        throw new DebuggerError('Incorrect usage: "set substitute-path" takes FROM and TO.');
      sourceFiles(session).substitutions.set(words[0].replace(/(.)\/+$/, '$1'), expandHome(words[1]));
    },
  },
  {
    name: 'unset substitute-path',
    usage: '[FROM]',
    summary: 'Forget one path substitution, or all.',
    examples: ['unset substitute-path'],
    run({ session }, args) {
      const { substitutions } = sourceFiles(session);
      const from = splitWords(args).at(0);
      if (from === undefined) substitutions.clear();
      else if (!substitutions.delete(from)) throw new DebuggerError(`No substitution rule defined for \`${from}'`);
    },
  },
  {
    name: 'show substitute-path',
    usage: '',
    summary: 'Show the path substitutions.',
    examples: ['show substitute-path'],
    run({ session, out }) {
      const rules = [...sourceFiles(session).substitutions].map(([from, to]) => ({ from, to }));
      out.line('List of all source path substitution rules:');
      for (const { from, to } of rules) out.line(`  \`${from}' -> \`${to}'.`);
      out.data(() => ({ rules }));
    },
  },
];
