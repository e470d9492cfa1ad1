import { DebuggerError } from '../../util/errors.js';
import type { Debugger } from '../../session/debugger.js';
import type { Command, SettingAccess } from './command.js';

/** How a setting's value is typed and shown. */
export interface SettingKind<T> {
  readonly usage: string;
  readonly example: string;
  /** The number that also means `unlimited`. */
  readonly unlimitedAs?: number;
  parse(text: string, session?: Debugger): T;
  show(value: T): string;
}

export const ON_OFF: SettingKind<boolean> = {
  usage: '[on|off]',
  example: 'on',
  parse(text) {
    if (['', 'on', '1', 'yes', 'enable'].includes(text)) return true;
    if (['off', '0', 'no', 'disable'].includes(text)) return false;
    throw new DebuggerError('"on" or "off" expected.');
  },
  show: (value) => (value ? 'on' : 'off'),
};

/** A count in which `unlimited`, and the number `unlimitedAs`, mean Infinity. */
export function limitKind(unlimitedAs: number | undefined): SettingKind<number> {
  return {
    usage: 'N|unlimited',
    example: '50',
    unlimitedAs,
    parse(text) {
      if (!text) throw new DebuggerError('Argument required (integer to set it to, or "unlimited").');
      const value = Number(text);
      if ('unlimited'.startsWith(text) || value === unlimitedAs) return Infinity;
      if (!Number.isSafeInteger(value)) throw new DebuggerError(`"${text}" is not an integer or "unlimited".`);
      if (value < 0) throw new DebuggerError(`integer ${value} out of range`);
      return value;
    },
    show: (value) => (value === Infinity ? 'unlimited' : String(value)),
  };
}

export function choiceKind<T extends string>(choices: readonly T[]): SettingKind<T> {
  return {
    usage: choices.join('|'),
    example: choices[0],
    parse(text) {
      if (!text) throw new DebuggerError(`Requires an argument. Valid arguments are ${choices.join(', ')}.`);
      const matches = choices.filter((choice) => choice.startsWith(text));
      const choice = matches.length === 1 ? matches[0] : matches.find((match) => match === text);
      if (choice === undefined)
        throw new DebuggerError(`${matches.length ? 'Ambiguous' : 'Undefined'} item: "${text}".`);
      return choice;
    },
    show: (value) => value,
  };
}

export interface Setting<T> {
  /** Without `set`, as in `print pretty`. */
  readonly name: string;
  readonly aliases?: readonly string[];
  readonly summary: string;
  readonly kind: SettingKind<T>;
  get(session: Debugger): T;
  set(session: Debugger, value: T): void;
  /** The sentence that `show` prints. */
  describe(shown: string): string;
}

function accessTo<T>(setting: Setting<T>): SettingAccess {
  const { kind } = setting;
  return {
    text: (session) => kind.show(setting.get(session)),
    value(session) {
      const value = setting.get(session);
      if (value === Infinity) return kind.unlimitedAs ?? -1;
      return typeof value === 'boolean' || typeof value === 'number' ? value : kind.show(value);
    },
    save(session) {
      const value = setting.get(session);
      return () => setting.set(session, value);
    },
  };
}

/** The `set` and `show` commands of a setting. */
export function settingCommands<T>(setting: Setting<T>): Command[] {
  const { name, aliases = [], summary, kind } = setting;
  const names = (verb: string): Pick<Command, 'name' | 'aliases'> => ({
    name: `${verb} ${name}`,
    aliases: aliases.map((alias) => `${verb} ${alias}`),
  });
  return [
    {
      ...names('set'),
      usage: kind.usage,
      summary: `Set ${summary}.`,
      examples: [`set ${name} ${kind.example}`],
      completes: /DIR|PATH/.test(kind.usage) ? 'file' : undefined,
      repeat: 'never',
      run: ({ session }, args) => setting.set(session, kind.parse(args, session)),
      setting: accessTo(setting),
    },
    {
      ...names('show'),
      usage: '',
      summary: `Show ${summary}.`,
      examples: [`show ${name}`],
      run({ session, out }) {
        const value = kind.show(setting.get(session));
        out.line(setting.describe(value));
        out.data(() => ({ setting: name, value }));
      },
    },
  ];
}
