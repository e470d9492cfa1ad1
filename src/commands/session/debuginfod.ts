import { sessionState } from '../../session/debugger.js';
import { debuginfodUrls } from '../../symbols/debuginfod/client.js';
import { withoutCredentials } from '../../symbols/debuginfod/config.js';
import type { Command } from '../interpreter/command.js';
import { choiceKind, limitKind, settingCommands } from '../interpreter/setting.js';

const verbosity = sessionState(() => ({ level: 1 }));

export const debuginfodCommands: readonly Command[] = [
  ...settingCommands({
    name: 'debuginfod enabled',
    summary: 'whether debuginfod servers are used; ask is as off, since nothing is ever asked',
    kind: choiceKind(['on', 'off', 'ask'] as const),
    describe: (shown) => `Debuginfod functionality is currently set to "${shown}".`,
    get: ({ settings }) => settings.debuginfod ?? 'on',
    set(session, value) {
      const wasOn = (session.settings.debuginfod ?? 'on') === 'on';
      session.settings.debuginfod = value;
      if (value === 'on' && !wasOn) session.reopen(session.environment.warn);
    },
  }),
  ...settingCommands<string>({
    name: 'debuginfod urls',
    summary: 'the debuginfod servers, in place of DEBUGINFOD_URLS',
    kind: { usage: '[URL…]', example: 'file:///srv/symbols', parse: (text) => text, show: withoutCredentials },
    describe: (shown) =>
      shown ? `Debuginfod URLs are currently set to:\n${shown}` : 'Debuginfod URLs have not been set.',
    get: ({ settings }) => debuginfodUrls(settings),
    set(session, urls) {
      session.settings.debuginfodUrls = urls;
      if (urls) session.reopen(session.environment.warn);
    },
  }),
  ...settingCommands({
    name: 'debuginfod verbose',
    summary: 'a level that changes nothing here',
    kind: { ...limitKind(undefined), usage: 'N', example: '0' },
    describe: (shown) => `Debuginfod verbose output is set to ${shown}.`,
    get: (session) => verbosity(session).level,
    set: (session, level) => void (verbosity(session).level = level),
  }),
];
