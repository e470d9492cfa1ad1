import type { Command } from '../interpreter/command.js';
import { autoLoadCommand } from './auto-load.js';
import { blockCommands } from './blocks.js';
import { defineCommands } from './define.js';
import { loggingCommands } from './logging.js';
import { scriptSettingCommands } from './settings.js';
import { sourceCommand } from './source-command.js';

export function scriptCommands(): Command[] {
  return [
    sourceCommand,
    autoLoadCommand,
    ...defineCommands,
    ...blockCommands,
    ...scriptSettingCommands,
    ...loggingCommands,
  ];
}
