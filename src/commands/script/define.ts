import { attempt, DebuggerError } from '../../util/errors.js';
import type { Command, CommandContext, CommandSet, Statement } from '../interpreter/command.js';
import { scriptState } from '../interpreter/script-state.js';
import { sourceOf } from '../interpreter/statements.js';
import { runBlock } from './blocks.js';

interface Definition {
  /** Absent for a prefix that has not been defined as a command. */
  readonly body?: readonly Statement[];
  readonly isPrefix: boolean;
  readonly help?: string;
}

const definitions = new WeakMap<Command, Definition>();

/** Spaces part the arguments, except in quotes, which are kept. */
const ARGUMENT = /(?:"(?:\\.|[^"\\])*"?|'(?:\\.|[^'\\])*'?|\\.?|[^\s"'\\])+/gs;

/** The whole name for a new command. The words before its last must name a command, and may be cut short. */
export function newCommandName(commands: CommandSet, text: string): string {
  const words = text.split(/\s+/).filter(Boolean);
  const last = words.pop();
  if (last === undefined) throw new DebuggerError('Argument required (name of command to define).');
  if (!/^\w[\w.-]*$/.test(last)) throw new DebuggerError(`"${last}" is not a valid name for a command.`);
  if (!words.length) return last;
  const prefix = commands.find(words.join(' '));
  if (prefix.args) throw new DebuggerError(`"${words.join(' ')}" is not a prefix command.`);
  return `${prefix.path} ${last}`;
}

/** The first line of a script's help is its summary. */
export function helpFields(help: string): Pick<Command, 'summary' | 'details'> {
  const [summary, ...rest] = help.split('\n');
  return { summary, details: rest.length ? rest.join('\n') : undefined };
}

export function needsSubcommand(commands: CommandSet, name: string): DebuggerError {
  const choices = commands.under(name).map((command) => command.name.slice(name.length + 1));
  return new DebuggerError(`"${name}" must be followed by the name of a subcommand: ${choices.sort().join(', ')}.`);
}

function userCommand(name: string, definition: Definition): Command {
  const { body, help = 'User-defined.' } = definition;
  const command: Command = {
    name,
    usage: '',
    ...helpFields(help),
    examples: [],
    completes: 'expression',
    isUserDefined: true,
    run(context, args) {
      if (!body) throw needsSubcommand(context.commands, name);
      const depth = context.call.depth + 1;
      if (depth > scriptState(context.session).maxCallDepth)
        throw new DebuggerError('Max user call depth exceeded -- command aborted.');
      return runBlock(context, body, { ...context.call, depth, words: args.match(ARGUMENT) ?? [] });
    },
  };
  definitions.set(command, definition);
  return command;
}

function definitionOf(commands: CommandSet, name: string): Definition | undefined {
  const command = commands.named(name);
  return command && definitions.get(command);
}

function attachHook({ session, commands, out }: CommandContext, hook: Command): void {
  const [, prefix, isAfter, word] = /^(.* |)hook(post)?-([^ ]+)$/.exec(hook.name) ?? [];
  // Nothing ever stops here, so the hook for that is defined and never run.
  if (word === undefined || word === 'stop') return;
  const { command, args } = attempt(() => commands.find(prefix + word)) ?? {};
  if (command && !args) scriptState(session).hooks[isAfter ? 'after' : 'before'].set(command.name, hook);
  else out.warn(`Your new \`${hook.name}' command does not hook any existing command.`);
}

function define(context: CommandContext, args: string): void {
  const { commands, statement } = context;
  const name = newCommandName(commands, args);
  const existing = commands.named(name);
  const isBuiltIn = (command: Command): boolean => !command.isUserDefined && !command.isUnavailable;
  if (!existing?.isUserDefined && commands.under(name).some(isBuiltIn))
    throw new DebuggerError(`Can't redefine built-in prefix command "${name}".`);
  if (existing?.opensBlock && !existing.isUserDefined) throw new DebuggerError(`Can't redefine "${name}".`);
  const command = userCommand(name, { isPrefix: false, ...definitionOf(commands, name), body: statement.body });
  commands.add(command);
  attachHook(context, command);
}

function document({ commands, statement }: CommandContext, args: string): void {
  const name = newCommandName(commands, args);
  const command = commands.named(name);
  if (!command) throw new DebuggerError(`Undefined command: "${name}".`);
  if (!command.isUserDefined) throw new DebuggerError(`Command "${name}" is built-in.`);
  const help = statement.text?.join('\n') ?? '';
  const definition = definitions.get(command);
  commands.add(definition ? userCommand(name, { ...definition, help }) : { ...command, ...helpFields(help) });
}

function showUser({ commands, out }: CommandContext, args: string): void {
  const { command, path, args: rest } = commands.find(args);
  if (rest || (args && !(command && definitions.has(command)))) throw new DebuggerError('Not a user command.');
  const listed = [...(command ? [command] : []), ...commands.under(path)]
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((each) => {
      const { body, isPrefix } = definitions.get(each) ?? {};
      if (isPrefix === undefined) return [];
      const lines = [...sourceOf(body ?? [], '  ')];
      out.line(`User ${isPrefix ? 'prefix' : ''}command "${each.name}":`);
      if (lines.length) out.line(lines.join('\n'), '\n');
      return { name: each.name, lines };
    });
  out.data(() => ({ commands: listed }));
}

function alias({ commands }: CommandContext, args: string): void {
  const [, words, expansion] = /^(?:-a\s+)?(?:--\s+)?([^=]+?)\s*=\s*(.+)$/.exec(args) ?? [];
  if (words === undefined) throw new DebuggerError('Usage: alias [-a] [--] ALIAS = COMMAND [DEFAULT-ARGS...]');
  const name = newCommandName(commands, words);
  const existing = commands.named(name);
  if (existing && !existing.isUnavailable)
    throw new DebuggerError(
      existing.name === name && !existing.isUserDefined
        ? `Alias ${name} is the name of an existing command`
        : `Alias already exists: ${name}`,
    );
  const { command, path, args: defaults } = commands.find(expansion);
  if (!path || (!command && defaults)) throw new DebuggerError(`Undefined command: "${expansion}".  Try "help".`);
  const line = `${path} ${defaults}`.trim();
  commands.add({
    name,
    usage: '',
    summary: `Alias for "${line}".`,
    examples: [],
    completes: command?.completes,
    repeat: command?.repeat,
    setting: command?.setting,
    opensBlock: command?.opensBlock,
    isUserDefined: true,
    *run({ step, statement }, more) {
      yield step({ ...statement, line: `${line} ${more}` });
    },
  });
}

export const defineCommands: readonly Command[] = [
  {
    name: 'define',
    usage: 'NAME',
    summary: 'Make a command of the lines up to `end`.',
    details: [
      'In them, $arg0, $arg1 and so on are replaced by the words after its name, and $argc by their number.',
      'A command named hook-NAME runs before each NAME, and hookpost-NAME after it.',
    ].join('\n'),
    examples: ['define walk-list', 'define hook-backtrace'],
    repeat: 'never',
    opensBlock: () => 'commands',
    run: define,
  },
  {
    name: 'document',
    usage: 'NAME',
    summary: 'Make the lines up to `end` the help of a command that you defined.',
    examples: ['document walk-list'],
    repeat: 'never',
    opensBlock: () => 'text',
    run: document,
  },
  {
    name: 'define-prefix',
    usage: 'NAME',
    summary: 'Make a word the start of several commands, as `info` is.',
    examples: ['define-prefix cache'],
    repeat: 'never',
    run({ commands }, args) {
      const name = newCommandName(commands, args);
      const definition = definitionOf(commands, name);
      if (!definition && commands.named(name)) throw new DebuggerError(`Command "${name}" is built-in.`);
      commands.add(userCommand(name, { ...definition, isPrefix: true }));
    },
  },
  {
    name: 'alias',
    usage: '[-a] ALIAS = COMMAND [ARGUMENTS]',
    summary: 'Give a command another name, and optionally its first arguments.',
    examples: ['alias px = print/x', 'alias pp = with print pretty -- print'],
    repeat: 'never',
    run: alias,
  },
  {
    name: 'show user',
    usage: '[NAME]',
    summary: 'Show the lines of the commands that `define` made.',
    examples: ['show user'],
    completes: 'command',
    run: showUser,
  },
  {
    name: 'dont-repeat',
    usage: '',
    summary: 'In a command that you define: do not let an empty line run it again.',
    examples: ['dont-repeat'],
    run({ session }) {
      scriptState(session).forbidsRepeat = true;
    },
  },
];
