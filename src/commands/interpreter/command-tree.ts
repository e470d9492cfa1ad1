import { DebuggerError } from '../../util/errors.js';
import { memoize } from '../../util/lazy.js';
import { ownEntry } from '../../util/own-entry.js';
import type { Command, CommandSet } from './command.js';

/** One word of a command's name. `thread` is both a command and the start of `thread apply`. */
export interface CommandNode {
  /** The words up to here. */
  readonly path: string;
  readonly children: Map<string, CommandNode>;
  command?: Command;
}

export interface Resolved {
  readonly node: CommandNode;
  readonly args: string;
}

/** Abbreviations of words that several commands start with, which GDB takes although they are ambiguous. */
const WORD_ALIASES: Readonly<Record<string, string | undefined>> = {
  i: 'info',
  inf: 'info',
  t: 'thread',
  f: 'frame',
  mt: 'maintenance',
  'set p': 'print',
  'set pr': 'print',
  'show p': 'print',
  'show pr': 'print',
};

/** Commands that keep an abbreviation, and any longer one, although newer commands start the same way. */
const SHORTEST: Readonly<Record<string, string | undefined>> = {
  demangle: 'de',
  down: 'do',
  maintenance: 'ma',
  set: 'se',
  'frame apply': 'a',
  'info auxv': 'au',
  'info frame': 'fr',
  'info proc': 'p',
  'info source': 'so',
  'set convenience': 'c',
  'set debug-file-directory': 'de',
  'set max-value-size': 'm',
  'set print frame-arguments': 'f',
  'set print raw-values': 'ra',
};

function keepsAbbreviation({ path }: CommandNode, word: string): boolean {
  const shortest = ownEntry(SHORTEST, path.replace(/^show /, 'set '));
  return shortest !== undefined && word.startsWith(shortest);
}

const WORD = /^[A-Za-z_][\w-]*|^[|!]/;

/** A script may also name a command with dots, or with a digit first. */
function nextWord({ children }: CommandNode, text: string): string | undefined {
  const long = /^[\w.-]+/.exec(text)?.[0];
  return long !== undefined && children.has(long) ? long : WORD.exec(text)?.[0];
}

function nodesUnder({ children }: CommandNode): CommandNode[] {
  return [...children.values()].flatMap((child) => [child, ...nodesUnder(child)]);
}

function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    rows[i] = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped =
        i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? rows[i - 2][j - 2] + 1 : Infinity;
      rows[i][j] = Math.min(
        rows[i - 1][j] + 1,
        rows[i][j - 1] + 1,
        rows[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]),
        swapped,
      );
    }
  }
  return rows[a.length][b.length];
}

function suggestionFor(word: string, { children }: CommandNode): string {
  const allowed = word.length > 5 ? 2 : 1;
  const near = [...children.keys()]
    .filter((name) => name.length > 1 && Math.abs(name.length - word.length) <= allowed)
    .map((name) => ({ name, distance: editDistance(word.toLowerCase(), name) }))
    .filter(({ distance }) => distance <= allowed)
    .sort((a, b) => a.distance - b.distance);
  return near.length ? `\nDid you mean "${children.get(near[0].name)?.path}"?` : '';
}

/** Finds commands by their words, each of which may be cut short as long as it stays unambiguous. */
export class CommandTree implements CommandSet {
  readonly root: CommandNode = { path: '', children: new Map() };

  constructor(commands: readonly Command[]) {
    for (const command of commands) {
      for (const name of [command.name, ...(command.aliases ?? [])]) this.nodeFor(name).command ??= command;
    }
  }

  /** The deepest node that the line's words lead to, and the rest of the line. */
  resolve(line: string): Resolved {
    let node = this.root;
    let args = line.trim();
    for (let word = nextWord(node, args); word !== undefined; word = nextWord(node, args)) {
      const child = this.childOf(node, word);
      if (!child) break;
      node = child;
      args = args.slice(word.length).trimStart();
    }
    return { node, args };
  }

  find(line: string): ReturnType<CommandSet['find']> {
    const { node, args } = this.resolve(line);
    return { path: node.path, command: node.command, args };
  }

  named(path: string): Command | undefined {
    return this.nodeAt(path)?.command;
  }

  under(path: string): Command[] {
    const node = this.nodeAt(path);
    const commands = node ? nodesUnder(node).flatMap(({ command }) => command ?? []) : [];
    return [...new Set(commands)].filter((command) => command !== node?.command);
  }

  add(command: Command): void {
    const node = this.nodeFor(command.name);
    const replaced = node.command?.name === command.name ? node.command : undefined;
    for (const other of replaced ? nodesUnder(this.root) : []) if (other.command === replaced) other.command = command;
    node.command = command;
  }

  /** The error for a line that does not lead to a command. */
  undefinedCommand({ node, args }: Resolved): DebuggerError {
    if (!args) {
      const choices = [...node.children.keys()]
        .filter((word) => word.length > 2)
        .sort()
        .join(', ');
      return new DebuggerError(`"${node.path}" must be followed by the name of a subcommand: ${choices}.`);
    }
    const word = WORD.exec(args)?.[0] ?? args.split(/\s/)[0];
    const [kind, topic] = node.path ? [`${node.path} `, ` ${node.path}`] : ['', ''];
    return new DebuggerError(`Undefined ${kind}command: "${word}".  Try "help${topic}".${suggestionFor(word, node)}`);
  }

  private nodeAt(path: string): CommandNode | undefined {
    const words = path ? path.split(' ') : [];
    return words.reduce((node: CommandNode | undefined, word) => node?.children.get(word), this.root);
  }

  private nodeFor(name: string): CommandNode {
    const step = (parent: CommandNode, word: string): CommandNode =>
      memoize(parent.children, word, () => ({ path: `${parent.path} ${word}`.trim(), children: new Map() }));
    return name.split(' ').reduce(step, this.root);
  }

  private childOf(node: CommandNode, word: string): CommandNode | undefined {
    const key = `${node.path} ${word}`.trim();
    const exact =
      node.children.get(word) ?? node.children.get((Object.hasOwn(WORD_ALIASES, key) && WORD_ALIASES[key]) || '');
    if (exact) return exact;
    const matches = [...node.children].filter(([name]) => name.startsWith(word));
    const keeper = matches.find(([, child]) => keepsAbbreviation(child, word));
    if (keeper) return keeper[1];
    // A name and its alias are one command, and what cannot run here does not get in the way of what can.
    const usable = matches.filter(([, child]) => !child.command?.isUnavailable);
    const candidates = usable.length ? usable : matches;
    if (new Set(candidates.map(([, child]) => child.command ?? child)).size <= 1) {
      return (candidates.find(([, child]) => child.children.size) ?? candidates.at(0))?.[1];
    }
    const names = matches
      .map(([name]) => name)
      .sort()
      .join(', ');
    throw new DebuggerError(`Ambiguous ${node.path ? `${node.path} ` : ''}command "${word}": ${names}.`);
  }
}
