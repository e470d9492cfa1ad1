import { attempt } from '../../util/errors.js';
import type { Requests } from '../../python/message.js';
import { Python } from '../../python/python.js';
import { sessionState, type Debugger } from '../../session/debugger.js';
import { splitWords, unescapeText } from '../interpreter/arguments.js';
import type { CommandContext } from '../interpreter/command.js';
import { styled, type Text } from '../interpreter/output.js';
import { RecordedOutput } from '../interpreter/recorded-output.js';
import { scriptState, withArguments } from '../interpreter/script-state.js';
import { statementsOf } from '../interpreter/statements.js';
import { renderText } from '../interpreter/text-output.js';
import { findSetting } from '../script/settings.js';
import { definitionRequests } from './definitions.js';

/** A script may colour its text. Other control characters may have come from the dump, and are escaped. */
const COLOUR = new RegExp(`(${'\x1b'}\\[[\\d;]*m)`);

const started = sessionState((): { python?: Python } => ({}));

function scriptText(text: string): Text[] {
  return text.split(COLOUR).map((part, index) => (index % 2 ? styled('verbatim', part) : part));
}

function execute({ commands, call, out, run }: CommandContext, text: string, isCaptured: boolean): string | null {
  const recorded = isCaptured ? new RecordedOutput(out) : undefined;
  for (const statement of statementsOf(commands, text.split('\n')))
    run({ ...statement, line: withArguments(statement.line, call.words) }, recorded);
  return recorded?.parts.map((part) => renderText(part)).join('') ?? null;
}

function interpreterRequests(current: () => CommandContext): Requests {
  return {
    'session.execute': (text, isCaptured) => execute(current(), text.text, isCaptured.flag),
    'session.words': ({ text }) => splitWords(text),
    'session.unescape': ({ text }) => unescapeText(text),
    'session.setting'(name) {
      const { session, commands } = current();
      const setting = attempt(() => findSetting(commands, name.text));
      const value = setting?.value(session);
      if (typeof value === 'string') return [value.replace(/^auto; .*/, 'auto')];
      return setting ? [value === 0 && setting.text(session) === 'unlimited' ? null : value] : [];
    },
  };
}

/** Undefined until a command has needed it, and again if it has died. */
export function runningPython(session: Debugger): Python | undefined {
  const { python } = started(session);
  return python?.isOver ? undefined : python;
}

/** The session's Python, which is started if need be. */
export function pythonFor(context: CommandContext): Python {
  const { session, commands } = context;
  // A printer may run for an editor, outside any command.
  const current = (): CommandContext => scriptState(session).running ?? context;
  let unfinishedError = '';
  return (started(session).python =
    runningPython(session) ??
    new Python(session, {
      sharesInput: session.isInteractive,
      sharesOutput: context.out.lendDescriptor?.() === 1,
      requests: (python) => ({ ...interpreterRequests(current), ...definitionRequests(python, commands) }),
      warn: (message) => (scriptState(session).running?.out ?? session.environment).warn(message),
      write(text, isError) {
        const { out } = current();
        if (!isError) {
          out.write(...scriptText(text));
          // So a slow script's progress shows, and comes before that of a program that it starts.
          return out.flush?.();
        }
        const lines = (unfinishedError + text).split('\n');
        unfinishedError = lines.pop() ?? '';
        for (const line of lines) out.warn(line, true);
      },
    }));
}
