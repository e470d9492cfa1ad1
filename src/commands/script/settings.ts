import type { CallContext, ConvenienceFunction } from '../../expr/convenience.js';
import { stringValue } from '../../expr/literal-values.js';
import { textOf } from '../../expr/text-of.js';
import { DebuggerError } from '../../util/errors.js';
import { withCleanup } from '../../util/interrupts.js';
import type { Debugger } from '../../session/debugger.js';
import { builtinTypes } from '../../types/builtin-types.js';
import { Value } from '../../values/value.js';
import { unescapeText } from '../interpreter/arguments.js';
import type { Command, CommandContext, CommandSet, SettingAccess } from '../interpreter/command.js';
import { scriptState } from '../interpreter/script-state.js';
import { limitKind, ON_OFF, settingCommands } from '../interpreter/setting.js';

/** The setting that the words name, each of which may be cut short. */
export function findSetting(commands: CommandSet, name: string): SettingAccess | undefined {
  const { command, args } = commands.find(`set ${name}`);
  return args ? undefined : command?.setting;
}

/** The line before this one, which then counts as the last again, so that several `with`s can try it in turn. */
function relaunched(session: Debugger): string {
  const state = scriptState(session);
  const { before } = state.typed;
  state.typed = { last: before };
  if (before === undefined) throw new DebuggerError('No previous command to relaunch');
  return before;
}

function runWith({ session, commands, run }: CommandContext, args: string): void {
  const delimiter = /(?:^|\s)--(?:\s+|$)/.exec(args);
  const change = args.slice(0, delimiter?.index);
  if (!change) throw new DebuggerError(args ? "Missing setting before '--' delimiter." : 'Missing arguments.');
  const { command } = commands.find(`set ${change}`);
  if (!command?.setting) throw new DebuggerError(`"with" needs a setting, and "${change}" does not name one.`);
  const line = (delimiter && args.slice(delimiter.index + delimiter[0].length)) || relaunched(session);
  withCleanup(command.setting.save(session), () => {
    run(`set ${change}`);
    run(line);
  });
}

/** `$_gdb_setting` and `$_gdb_setting_str`. */
export function settingFunctions(session: Debugger, commands: CommandSet): ConvenienceFunction[] {
  const read = (name: string, asText: boolean, [argument]: readonly Value[], context: CallContext): Value => {
    const setting = findSetting(commands, textOf(argument, context.options.printers));
    if (!setting) throw new DebuggerError(`First argument of $${name} must be a valid setting of the 'show' command.`);
    const { space } = context.scope.context;
    const value = setting.value(session);
    if (asText || typeof value === 'string') return stringValue(space, [setting.text(session)]);
    return Value.ofInteger(space, builtinTypes(space.program.arch).int, BigInt(value));
  };
  return ['_gdb_setting', '_gdb_setting_str'].map((name) => ({
    name,
    parameters: ['setting'],
    call: (args, context) => read(name, name.endsWith('_str'), args, context),
  }));
}

export const scriptSettingCommands: readonly Command[] = [
  {
    name: 'with',
    aliases: ['w'],
    usage: 'SETTING [VALUE] [-- COMMAND]',
    summary: 'Run one command, by default the last one typed, with a setting changed.',
    examples: ['with print pretty -- p *this', 'with print elements 4 -- info locals'],
    run: runWith,
  },
  ...settingCommands({
    name: 'max-user-call-depth',
    summary: 'how deeply the commands that you define may call each other',
    kind: limitKind(0),
    get: (session) => scriptState(session).maxCallDepth,
    set: (session, depth) => (scriptState(session).maxCallDepth = depth),
    describe: (depth) => `The max call depth for user-defined commands is ${depth}.`,
  }),
  ...settingCommands({
    name: 'trace-commands',
    summary: 'whether each command is printed before it runs',
    kind: ON_OFF,
    get: (session) => scriptState(session).tracesCommands,
    set: (session, isOn) => (scriptState(session).tracesCommands = isOn),
    describe: (state) => `Tracing of CLI commands is ${state}.`,
  }),
  ...settingCommands<string>({
    name: 'prompt',
    summary: "the shell's prompt",
    kind: {
      usage: 'TEXT',
      example: '(core)',
      // GDB's files mark colour codes with \001 and \002, and their last space is lost with the line's end.
      parse: (text) => `${unescapeText(text).replaceAll('\x01', '').replaceAll('\x02', '').trimEnd()} `,
      show: String,
    },
    get: (session) => scriptState(session).prompt,
    set: (session, prompt) => (scriptState(session).prompt = prompt),
    describe: (prompt) => `The prompt is "${prompt}".`,
  }),
];
