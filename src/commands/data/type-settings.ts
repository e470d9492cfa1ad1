import { sessionState } from '../../session/debugger.js';
import type { Command } from '../interpreter/command.js';
import { limitKind, ON_OFF, settingCommands } from '../interpreter/setting.js';

/** What `ptype` does where its flags do not say. */
export const typeSettings = sessionState(() => ({ methods: true, typedefs: true, hex: false, nestedTypes: 0 }));

function switchCommands(name: 'methods' | 'typedefs' | 'hex', summary: string, sentence: string): Command[] {
  return settingCommands({
    name: `print type ${name}`,
    summary,
    kind: ON_OFF,
    get: (session) => typeSettings(session)[name],
    set: (session, value) => (typeSettings(session)[name] = value),
    describe: (value) => `${sentence} is ${value}`,
  });
}

export const typeSettingCommands: readonly Command[] = [
  ...switchCommands('methods', "whether ptype shows a class's methods", 'Printing of methods defined in a class'),
  ...switchCommands('typedefs', "whether ptype shows a class's typedefs", 'Printing of typedefs defined in a class'),
  ...switchCommands(
    'hex',
    'whether ptype/o shows offsets in hexadecimal',
    'Display of struct members offsets and sizes in hexadecimal',
  ),
  ...settingCommands({
    name: 'print type nested-type-limit',
    summary: 'how many levels of the types defined in a class ptype shows',
    kind: limitKind(-1),
    get: (session) => typeSettings(session).nestedTypes,
    set: (session, limit) => (typeSettings(session).nestedTypes = limit),
    describe: (limit) => `Will ${limit === '0' ? 'not print' : `print ${limit}`} nested types defined in a class`,
  }),
];
