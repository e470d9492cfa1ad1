import { DebuggerError } from '../../util/errors.js';
import type { Debugger } from '../../session/debugger.js';
import { evaluateInteger } from '../../session/evaluate.js';
import { inputRadix } from '../../session/input-radix.js';
import { printSettings } from '../../session/print-settings.js';
import type { PrintOptions } from '../../values/print-options.js';
import type { Command } from '../interpreter/command.js';
import { settingCommands, type Setting, type SettingKind } from '../interpreter/setting.js';

type Radix = PrintOptions['radix'];

/** The number is itself read in the input radix, so after `set radix 16` it takes `set radix 0xa` to go back. */
function radixKind(direction: string): SettingKind<Radix> {
  return {
    usage: '8|10|16',
    example: '16',
    parse(text, session) {
      const radix = Number(session ? evaluateInteger(session, text || '0xa') : text);
      if (radix === 8 || radix === 10 || radix === 16) return radix;
      throw new DebuggerError(`Unsupported ${direction}radix \`${radix || text}'; ${direction}radix unchanged.`);
    },
    show: String,
  };
}

const OUTPUT: Setting<Radix> = {
  name: 'output-radix',
  summary: 'the base in which integers are printed',
  kind: radixKind('output '),
  describe: (shown) => `Default output radix for printing of values is ${shown}.`,
  get: (session) => printSettings(session).options.radix,
  set(session, radix) {
    const settings = printSettings(session);
    settings.options = { ...settings.options, radix };
  },
};

const INPUT: Setting<Radix> = {
  name: 'input-radix',
  summary: 'the base in which integers are read',
  kind: radixKind('input '),
  describe: (shown) => `Default input radix for entering numbers is ${shown}.`,
  get: (session) => inputRadix(session).radix,
  set: (session, radix) => (inputRadix(session).radix = radix),
};

function spelled(radix: number): string {
  return `decimal ${radix}, hex ${radix.toString(16)}, octal ${radix.toString(8)}`;
}

function bothOf(session: Debugger): Radix[] {
  return [INPUT.get(session), OUTPUT.get(session)];
}

export const radixCommands: readonly Command[] = [
  ...settingCommands(OUTPUT),
  ...settingCommands(INPUT),
  ...settingCommands<Radix[]>({
    name: 'radix',
    summary: 'the base in which integers are both read and printed',
    kind: {
      ...radixKind(''),
      parse: (text, session) => Array<Radix>(2).fill(radixKind('').parse(text, session)),
      show: (radixes) => [...new Set(radixes)].join(' '),
    },
    get: bothOf,
    set(session, [input, output]) {
      INPUT.set(session, input);
      OUTPUT.set(session, output);
    },
    describe(shown) {
      const [input, output] = shown.split(' ').map((radix) => spelled(Number(radix)));
      return output
        ? `Input radix set to ${input}.\nOutput radix set to ${output}.`
        : `Input and output radices set to ${input}.`;
    },
  }),
];
