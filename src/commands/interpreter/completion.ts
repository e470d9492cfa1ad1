import { readdirSync } from 'node:fs';
import { isFolder } from '../../io/folders.js';
import { attempt, orUndefined } from '../../util/errors.js';
import { dollarNames, globalNames, localNames, memberNames } from '../../session/completion.js';
import type { Debugger } from '../../session/debugger.js';
import { expandHome } from './arguments.js';
import type { CommandNode, CommandTree } from './command-tree.js';
import type { Command } from './command.js';

export interface Completions {
  /** The end of the line, which each candidate starts with and would replace. */
  readonly word: string;
  readonly candidates: string[];
  /** What follows a candidate that is the only one. */
  readonly suffix: string;
}

const MAX_CANDIDATES = 200;

/** The commands whose argument is, or ends with, another command: what comes before that one. */
const BEFORE_INNER_COMMAND = /^(?:(?:all|level|-\w+|[\d-]+)\s+)*/;

function matching(word: string, names: readonly string[], suffix = ''): Completions {
  // Names come from the dump, and the line editor would print them as they are.
  const all = [...new Set(names)].filter((name) => name.startsWith(word) && !/[\p{Cc}\p{Cf}]/u.test(name)).sort();
  // The last one stays, or the part that the others have in common would pass for certain.
  return { word, candidates: all.toSpliced(MAX_CANDIDATES - 1, all.length - MAX_CANDIDATES), suffix };
}

/** Abbreviations are left out, and so is what cannot run here. */
function subcommandWords({ children }: CommandNode): string[] {
  const isOffered = ({ path, command, children: below }: CommandNode): boolean =>
    (command !== undefined && !command.isUnavailable && (command.name === path || !command.name.startsWith(path))) ||
    [...below.values()].some(isOffered);
  return [...children].filter(([word, child]) => /^\w/.test(word) && isOffered(child)).map(([word]) => word);
}

/** The plain words of a usage line, such as `on` and `off` in `[on|off]`. */
function keywordsOf({ usage }: Command): string[] {
  return usage.split(/[\s[\]|]+/).filter((word) => /^-?[a-z][a-z-]*$/.test(word));
}

function entriesOf(folder: string): string[] {
  return orUndefined(() => readdirSync(folder)) ?? [];
}

function completeFile(args: string): Completions {
  const lastWord = /(?:^|\s)(?:(["'])((?:(?!\1).)*)|((?:\\.|[^\s"'\\])*))$/.exec(
    args.replace(/(["']).*?\1(?=\s)/g, ''),
  );
  const quote = lastWord?.at(1) ?? '';
  const typed = lastWord?.at(2) ?? lastWord?.at(3) ?? '';
  const special = quote === '"' ? /["\\]/g : /[\s"'\\]/g;
  const escape = (name: string): string => (quote === "'" ? name : name.replace(special, '\\$&'));
  const word = typed.slice(typed.lastIndexOf('/') + 1);
  const typedFolder = typed.slice(0, typed.length - word.length);
  const folder = expandHome(quote === "'" ? typedFolder : typedFolder.replace(/\\(.)/g, '$1'));
  const names = entriesOf(folder || '.')
    .filter((name) => escape(name).startsWith(word) && (word !== '' || !name.startsWith('.')))
    .map((name) => escape(name) + (isFolder(folder + name) ? '/' : ''));
  return matching(word, names, names.at(0)?.endsWith('/') ? '' : `${quote} `);
}

/** The postfix expression that the text ends with, such as `(*a).b[i]->c`. */
function lastOperand(text: string): string {
  let depth = 0;
  let start = text.length;
  for (; start > 0; start--) {
    const character = text[start - 1];
    if (')]'.includes(character)) depth++;
    else if (depth > 0) depth -= Number('(['.includes(character));
    else if (text.endsWith('->', start)) start--;
    else if (!/[\w$.:]/.test(character)) break;
  }
  return text.slice(start);
}

function completeExpression(session: Debugger, args: string, withLocals: boolean): Completions {
  const word = /(?:\$|\b)[\w:]*$|$/.exec(args)?.[0] ?? '';
  const before = args.slice(0, args.length - word.length);
  const access = /(?:\.|->)\s*$/.exec(before);
  if (access) return matching(word, memberNames(session, lastOperand(before.slice(0, access.index))));
  if (word.startsWith('$')) return matching(word, dollarNames(session));
  const locals = withLocals ? localNames(session) : [];
  // With nothing to go by, every name of every library would be an answer.
  return matching(word, word ? [...locals, ...globalNames(session, word)] : locals);
}

/** What Tab offers at the end of `line`. */
export function complete(session: Debugger, tree: CommandTree, line: string, onlyCommands = false): Completions {
  const word = /[\w-]*$/.exec(line)?.[0] ?? '';
  const resolved = attempt(() => tree.resolve(line.slice(0, line.length - word.length)));
  if (!resolved) return matching(word, []);
  const { node, args: earlier } = resolved;
  const { command } = node;
  const subcommands = matching(word, earlier ? [] : subcommandWords(node), ' ');
  if (!command || subcommands.candidates.length || onlyCommands) return subcommands;

  const args = line.slice(earlier ? line.lastIndexOf(earlier) : line.length - word.length);
  const keywords = matching(word, keywordsOf(command), ' ');
  const offered = command.offer ? command.offer(args, word) : command.completes;
  if (typeof offered === 'object') return matching(word, offered, ' ');
  switch (offered) {
    case 'file':
      return completeFile(args);
    case 'command': {
      const inner = complete(session, tree, args.replace(BEFORE_INNER_COMMAND, ''), command.name === 'help');
      return !earlier && keywords.candidates.length
        ? matching(word, [...keywords.candidates, ...inner.candidates], ' ')
        : inner;
    }
    case 'register':
      return matching(
        word,
        dollarNames(session)
          .filter((name) => name[1] !== '_')
          .map((name) => name.slice(1)),
        ' ',
      );
    case 'expression':
    case 'function':
      return completeExpression(session, args, offered === 'expression');
    case undefined:
      return keywords;
  }
}
