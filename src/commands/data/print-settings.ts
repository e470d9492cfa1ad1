import { languageNamed, languageOf, LANGUAGES } from '../../languages/index.js';
import { DebuggerError } from '../../util/errors.js';
import type { Debugger } from '../../session/debugger.js';
import { currentLanguage, printSettings } from '../../session/print-settings.js';
import type { PrintOptions } from '../../values/print-options.js';
import type { Command } from '../interpreter/command.js';
import { choiceKind, limitKind, ON_OFF, settingCommands, type SettingKind } from '../interpreter/setting.js';
import { radixCommands } from './radix.js';

/** A setting of `set print`, which `print` also takes as an option. */
interface PrintSetting {
  readonly name: string;
  readonly isFlag: boolean;
  readonly commands: readonly Command[];
  /** The options with this one changed. */
  apply(options: PrintOptions, text: string): PrintOptions;
  /** The sentence that `show` prints. */
  describe(options: PrintOptions): string;
}

const MIN_VALUE_SIZE = 16;

function change(session: Debugger, changes: Partial<PrintOptions>): void {
  const settings = printSettings(session);
  settings.options = { ...settings.options, ...changes };
}

/** `sentence` has `%` where the value goes. */
function setting<Key extends keyof PrintOptions>(
  name: string,
  key: Key,
  kind: SettingKind<PrintOptions[Key]>,
  summary: string,
  sentence: string,
): PrintSetting {
  const describe = (shown: string): string => sentence.replace('%', shown);
  return {
    name,
    isFlag: kind.usage === ON_OFF.usage,
    apply: (options, text) => ({ ...options, [key]: kind.parse(text) }),
    describe: (options) => describe(kind.show(options[key])),
    commands: settingCommands({
      name: `print ${name}`,
      summary,
      kind,
      describe,
      get: (session) => printSettings(session).options[key],
      set: (session, value) => change(session, { [key]: value }),
    }),
  };
}

const CHARACTERS: SettingKind<number | 'elements'> = {
  usage: 'N|elements|unlimited',
  example: '1000',
  parse: (text) => (text && 'elements'.startsWith(text) ? 'elements' : limitKind(0).parse(text)),
  show: (value) => (value === 'elements' ? value : limitKind(0).show(value)),
};

const PRINT_SETTINGS: readonly PrintSetting[] = [
  setting('address', 'address', ON_OFF, 'whether pointers show their addresses', 'Printing of addresses is %.'),
  setting('array', 'array', ON_OFF, 'whether each element has a line of its own', 'Pretty formatting of arrays is %.'),
  setting(
    'array-indexes',
    'arrayIndexes',
    ON_OFF,
    'whether elements show their indexes',
    'Printing of array indexes is %.',
  ),
  setting(
    'characters',
    'characters',
    CHARACTERS,
    'how much of a string is shown',
    'Limit on string characters to print is %.',
  ),
  setting(
    'elements',
    'elements',
    limitKind(0),
    'how many elements are shown',
    'Limit on string chars or array elements to print is %.',
  ),
  setting('max-depth', 'maxDepth', limitKind(-1), 'how deeply nested values are shown', 'Maximum print depth is %.'),
  setting(
    'nibbles',
    'nibbles',
    ON_OFF,
    'whether binary digits come in fours',
    'Printing binary values in groups is %.',
  ),
  setting(
    'null-stop',
    'nullStop',
    ON_OFF,
    'whether a NUL ends a character array',
    'Printing of char arrays to stop at first null char is %.',
  ),
  setting(
    'object',
    'object',
    ON_OFF,
    'whether objects are shown as their dynamic types',
    "Printing of object's derived type based on vtable info is %.",
  ),
  setting(
    'pretty',
    'pretty',
    ON_OFF,
    'whether each member has a line of its own',
    'Pretty formatting of structures is %.',
  ),
  setting(
    'raw-values',
    'rawValues',
    ON_OFF,
    'whether printers are bypassed',
    'Whether to print values in raw form is %.',
  ),
  setting(
    'repeats',
    'repeats',
    limitKind(0),
    'how many equal elements are shown one by one',
    'Threshold for repeated print elements is %.',
  ),
  setting(
    'sevenbit-strings',
    'sevenBitStrings',
    ON_OFF,
    'whether all but ASCII is escaped',
    'Printing of 8-bit characters in strings as \\nnn is %.',
  ),
  setting(
    'static-members',
    'staticMembers',
    ON_OFF,
    'whether static members are shown',
    'Printing of C++ static members is %.',
  ),
  setting(
    'symbol',
    'symbol',
    ON_OFF,
    'whether pointers show their symbols',
    'Printing of symbols when printing pointers is %.',
  ),
  setting(
    'union',
    'union',
    ON_OFF,
    'whether unions in structs are shown',
    'Printing of unions interior to structures is %.',
  ),
];

/** Splits `-pretty -elements 4 -- rest`. As in GDB, there are options only if `--` ends them, so that `-p` negates. */
export function takePrintOptions(text: string, defaults: PrintOptions): { options: PrintOptions; rest: string } {
  const end = text.startsWith('-') ? /(?:^|\s)--(?:\s+|$)/.exec(text) : null;
  if (!end) return { options: defaults, rest: text };
  const words = text.slice(0, end.index).split(/\s+/).filter(Boolean);
  let options = defaults;
  for (let at = 0; at < words.length;) {
    const from = `${words.slice(at).join(' ')}${text.slice(end.index)}`;
    const word = words[at++];
    const matches = PRINT_SETTINGS.filter(({ name }) => `-${name}`.startsWith(word));
    const chosen = matches.length === 1 ? matches[0] : matches.find(({ name }) => `-${name}` === word);
    if (!chosen) throw new DebuggerError(`${matches.length ? 'Ambiguous' : 'Unrecognized'} option at: ${from}`);
    const hasValue = at < words.length && !(chosen.isFlag && words[at].startsWith('-'));
    if (!hasValue && !chosen.isFlag) throw new DebuggerError(`-${chosen.name} requires an argument`);
    options = chosen.apply(options, hasValue ? words[at++] : '');
  }
  return { options, rest: text.slice(end.index + end[0].length) };
}

function withMismatchWarning(command: Command): Command {
  const run: Command['run'] = (context, args) => {
    const { session, out } = context;
    const pending = command.run(context, args);
    const framed = session.frame?.function?.unit.dialect;
    if (framed && languageOf(framed) !== currentLanguage(session))
      out.line('Warning: the current language does not match this frame.');
    return pending;
  };
  return { ...command, run };
}

export const printSettingCommands: readonly Command[] = [
  ...PRINT_SETTINGS.flatMap(({ commands }) => commands),
  {
    name: 'show print',
    usage: '',
    summary: 'Show the settings that decide how values are printed.',
    examples: ['show print'],
    run({ session, out }, args) {
      if (args) throw new DebuggerError(`Undefined show print command: "${args}".  Try "help show print".`);
      const { options } = printSettings(session);
      const settings = PRINT_SETTINGS.map(({ name, describe }) => ({
        setting: `print ${name}`,
        text: describe(options),
      }));
      for (const { setting: name, text } of settings) out.line(`${name}:  ${text}`);
      out.data(() => ({ settings }));
    },
  },
  ...settingCommands({
    name: 'max-value-size',
    summary: 'how many bytes are read for one value',
    kind: limitKind(-1),
    describe: (shown) => `Maximum value size is ${shown}${shown === 'unlimited' ? '' : ' bytes'}.`,
    get: (session) => printSettings(session).options.maxValueSize,
    set(session, size) {
      change(session, { maxValueSize: Math.max(size, MIN_VALUE_SIZE) });
      if (size < MIN_VALUE_SIZE)
        throw new DebuggerError(`max-value-size set too low, increasing to ${MIN_VALUE_SIZE} bytes`);
    },
  }),
  ...radixCommands,
  ...settingCommands<string>({
    name: 'language',
    summary: 'the language in which expressions are read and values are shown',
    kind: choiceKind(['auto', 'local', ...LANGUAGES.map(({ name }) => name)]),
    describe: (shown) => `The current source language is "${shown}".`,
    get: (session) =>
      printSettings(session).options.language?.name ?? `auto; currently ${currentLanguage(session).name}`,
    set: (session, name) => change(session, { language: languageNamed(name) }),
  }).map(withMismatchWarning),
];
