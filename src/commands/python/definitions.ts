import type { Received, Requests } from '../../python/message.js';
import type { Python } from '../../python/python.js';
import { addedFunctions } from '../../session/evaluate.js';
import { attempt } from '../../util/errors.js';
import type { Command, CommandSet, Completion, SettingAccess } from '../interpreter/command.js';
import { helpFields, needsSubcommand, newCommandName } from '../script/define.js';
import { runScript } from './running.js';

const COMPLETIONS: readonly Completion[] = ['expression', 'function', 'file', 'command'];

function described(name: string, help: Received): Omit<Command, 'run'> {
  return { name, usage: '', ...helpFields(help.text), examples: [], isUserDefined: true };
}

function scriptCommand(python: Python, name: string, number: number, help: Received, completion: Received): Command {
  const offer: Command['offer'] = (args, word) => {
    const offered = attempt(() => python.run('command.complete', [number, args, word]))?.optional;
    return typeof offered?.raw === 'string' ? offered.oneOf(COMPLETIONS) : offered?.items.map(({ text }) => text);
  };
  return {
    ...described(name, help),
    ...(completion.raw === 'script' ? { offer } : { completes: completion.optional?.oneOf(COMPLETIONS) }),
    run({ session, commands }, args) {
      if (!runScript(python, 'command.run', [number, args, session.isInteractive]).flag)
        throw needsSubcommand(commands, name);
    },
  };
}

function parameterAccess(python: Python, name: string): SettingAccess {
  const read = (): Received => runScript(python, 'parameter.get', [name]);
  const plain = ({ raw }: Received): string | number | boolean | undefined =>
    typeof raw === 'string' || typeof raw === 'number' || typeof raw === 'boolean' ? raw : undefined;
  return {
    text: () => read().at(1).text,
    value: () => plain(read().at(0)) ?? 0,
    save() {
      const value = plain(read().at(0));
      return () => void attempt(() => python.run('parameter.restore', [name, value]));
    },
  };
}

/** The commands, functions and settings that scripts define. */
export function definitionRequests(python: Python, commands: CommandSet): Requests {
  const { wire } = python;
  return {
    'define.command': ({ number }, name, help, completion) =>
      commands.add(scriptCommand(python, newCommandName(commands, name.text), number, help, completion)),
    'define.function'({ number }, { text: name }) {
      addedFunctions(wire.session).set(name, {
        name,
        parameters: ['[...]'],
        call: (args) => wire.decode(runScript(python, 'function.call', [number, args.map((arg) => wire.encode(arg))])),
      });
    },
    'define.parameter'({ text: name }, setHelp, showHelp, choices) {
      const [setName, showName] = ['set', 'show'].map((verb) => newCommandName(commands, `${verb} ${name}`));
      const setting = parameterAccess(python, name);
      commands.add({
        ...described(setName, setHelp),
        repeat: 'never',
        setting,
        offer: () => choices.items.map(({ text }) => text),
        run({ out }, args) {
          const { text } = runScript(python, 'parameter.set', [name, args]);
          if (text) out.line(text);
        },
      });
      commands.add({
        ...described(showName, showHelp),
        run({ session, out }) {
          out.line(runScript(python, 'parameter.show', [name]).text);
          if (!out.wantsData) return;
          const value = setting.text(session);
          out.data(() => ({ setting: name, value }));
        },
      });
    },
  };
}
