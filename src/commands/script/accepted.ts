import { DebuggerError } from '../../util/errors.js';
import { sessionState } from '../../session/debugger.js';
import type { Command } from '../interpreter/command.js';
import { limitKind, ON_OFF, settingCommands, type SettingKind } from '../interpreter/setting.js';

/** Settings of a live process or of GDB's own screen. Each name is followed by `=` and its first value, if it has one. */
const WITHOUT_EFFECT = `
  pagination=off, confirm=off, height=unlimited, width=unlimited, verbose=off, editing=on, complaints=0,
  max-completions=200, interactive-mode=auto, extended-prompt, exec-done-display=off, startup-quietly=off,
  suppress-cli-notifications=off, annotate=0, logging debugredirect=off, print vtbl=off, print finish=on,
  print thread-events=on, print inferior-events=on, print symbol-loading=full, print pascal_static-members=on,
  args, cwd, environment, exec-wrapper, inferior-tty, startup-with-shell=on, disable-randomization=on,
  follow-fork-mode=parent, follow-exec-mode=same, detach-on-fork=on, schedule-multiple=off, scheduler-locking=replay,
  non-stop=off, mi-async=off, target-async=off, step-mode=off, range-stepping=on, displaced-stepping=auto,
  can-use-hw-watchpoints=1, stop-on-solib-events=0, exec-direction=forward, disassemble-next-line=off,
  unwindonsignal=off, unwind-on-signal=off, unwind-on-timeout=off, unwind-on-terminating-exception=on,
  may-call-functions=on, coerce-float-to-double=on, dprintf-style=gdb, remotetimeout=2, watchdog=0,
  auto-connect-native-target=on, libthread-db-search-path, use-coredump-filter=on, dump-excluded-mappings=off,
  stack-cache=on, code-cache=on, trust-readonly-sections=off, exec-file-mismatch=ask, multiple-symbols=all,
  python ignore-environment=off, python dont-write-bytecode=auto, observer=off, may-interrupt=on, remotelogfile`;

/** The same, for settings with more words after them, as in `set style address foreground blue`. */
const FAMILIES_WITHOUT_EFFECT = `
  auto-load, breakpoint, debug, dcache, guile, history, index-cache, mem, record, remote, serial, source,
  style, tcp, tui`;

/** Settings that would change answers. Only the values that describe what always happens here are accepted. */
const FIXED: Readonly<Record<string, readonly string[]>> = {
  'print demangle': ['on'],
  'print asm-demangle': ['on'],
  'print memory-tag-violations': ['on'],
  'print symbol-filename': ['off'],
  'print max-symbolic-offset': ['unlimited', '0'],
  'check type': ['on'],
  'check range': ['auto', 'off'],
  'demangle-style': ['auto', 'gnu-v3'],
  charset: ['UTF-8', 'auto'],
  'host-charset': ['UTF-8', 'auto'],
  'target-charset': ['UTF-8', 'auto'],
  'target-wide-charset': ['UTF-32', 'auto'],
  'filename-display': ['relative'],
  'case-sensitive': ['auto', 'on'],
  'opaque-type-resolution': ['on'],
  'overload-resolution': ['on'],
  'auto-solib-add': ['on'],
  'backtrace past-entry': ['off'],
  'script-extension': ['soft', 'strict'],
  architecture: ['auto'],
  endian: ['auto'],
  osabi: ['auto', 'default', 'GNU/Linux'],
  'cp-abi': ['auto', 'gnu-v3'],
  write: ['off'],
};

const COMMANDS_WITHOUT_EFFECT = `
  handle, skip, unset environment, unset exec-wrapper, path, tty, add-auto-load-safe-path,
  add-auto-load-scripts-directory, maintenance set, sharedlibrary, layout, tui, focus, winheight`;

const SUMMARY = 'Accepted so that scripts written for GDB run; it changes nothing.';
const TEXT: SettingKind<string> = { usage: 'VALUE', example: '', parse: String, show: String };

const chosen = sessionState(() => new Map<string, string>());

function itemsOf(list: string): string[] {
  return list.split(',').map((item) => item.trim());
}

function remembered<T>(name: string, first: string, kind: SettingKind<T>, check?: (shown: string) => void): Command[] {
  return settingCommands({
    name,
    summary: `"${name}", which is accepted so that scripts written for GDB run`,
    kind,
    get: (session) => kind.parse(chosen(session).get(name) ?? first),
    set(session, value) {
      check?.(kind.show(value));
      chosen(session).set(name, kind.show(value));
    },
    describe: (shown) => `"${name}" is ${shown || 'not set'}${check ? '' : ', and has no effect here'}.`,
  });
}

function setting(name: string, first: string, check?: (shown: string) => void): Command[] {
  if (first === 'on' || first === 'off') return remembered(name, first, ON_OFF, check);
  return first === 'unlimited' && !check ? remembered(name, first, limitKind(0)) : remembered(name, first, TEXT, check);
}

function fixedSetting([name, allowed]: [string, readonly string[]]): Command[] {
  return setting(name, allowed[0], (value) => {
    if (!allowed.some((each) => each.toLowerCase() === value.toLowerCase()))
      throw new DebuggerError(`"set ${name} ${value}" is not supported: it is always ${allowed[0]} here.`);
  });
}

function inert(name: string, run: Command['run'] = () => undefined): Command {
  return { name, usage: '', summary: SUMMARY, examples: [], repeat: 'never', run };
}

function refused(name: string, reason: string): Command {
  const run = (): never => {
    throw new DebuggerError(reason);
  };
  return { ...inert(name, run), summary: reason };
}

function family(name: string): Command[] {
  return [
    inert(`set ${name}`, ({ session, run }, args) => {
      // `set debug DIR` is short for `set debug-file-directory DIR`.
      if (name === 'debug' && /^\S*\//.test(args)) return run(`set debug-file-directory ${args}`);
      const words = args.split(/\s+/);
      const value = words.length > 1 || /^(on|off)$/.test(args) ? words.pop() : undefined;
      chosen(session).set([name, ...words].join(' '), value ?? 'on');
    }),
    inert(`show ${name}`, ({ session, out }, args) => {
      const wanted = [name, ...args.split(/\s+/)].join(' ').trim();
      const settings = [...chosen(session)]
        .filter(([key]) => `${key} `.startsWith(`${wanted} `))
        .map(([key, value]) => ({ setting: key, value }));
      for (const each of settings) out.line(`"${each.setting}" is ${each.value}, and has no effect here.`);
      if (!settings.length) out.line(`"${wanted}" is not set, and has no effect here.`);
      out.data(() => ({ settings }));
    }),
  ];
}

/** What files written for GDB often hold. None of it is offered by `help` or Tab. */
export function acceptedCommands(): Command[] {
  return [
    ...itemsOf(WITHOUT_EFFECT).flatMap((item) => setting(item.split('=')[0], item.split('=').at(1) ?? '')),
    ...itemsOf(FAMILIES_WITHOUT_EFFECT).flatMap(family),
    ...Object.entries(FIXED).flatMap(fixedSetting),
    ...itemsOf(COMMANDS_WITHOUT_EFFECT).map((name) => inert(name)),
    ...['end', 'else'].map((name) => refused(name, 'This command cannot be used at the top level.')),
    // Its `end` must not be taken for that of a command that only mentions it.
    { ...refused('commands', 'There are no breakpoints in a core file.'), opensBlock: () => 'commands' as const },
  ].map((command) => ({ ...command, examples: [], isUnavailable: true }));
}
