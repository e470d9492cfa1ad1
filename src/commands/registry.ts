import { lazy } from '../io/lazy.js';
import type { Command } from './command.js';
import { CommandTree } from './command-tree.js';
import { acceptedSettings, controlCommands } from './control.js';
import { disassembleCommands } from './disassemble.js';
import { examineCommand } from './examine.js';
import { fileCommands } from './files.js';
import { helpCommands } from './help.js';
import { kernelCommands } from './kernel.js';
import { liveCommands } from './live.js';
import { maintenanceCommands } from './maintenance.js';
import { pipeCommands } from './pipe.js';
import { printCommands } from './print.js';
import { printSettingCommands } from './print-settings.js';
import { typeCommands } from './print-type.js';
import { printfCommand } from './printf.js';
import { memoryTagCommands } from './memory-tags.js';
import { processCommands } from './process.js';
import { rawMemoryCommands } from './raw-memory.js';
import { registerCommands } from './registers.js';
import { reportCommands } from './report.js';
import { sourceCommands } from './source.js';
import { stackCommands } from './stack.js';
import { symbolCommands } from './symbol-info.js';
import { symbolListCommands } from './symbol-lists.js';
import { threadCommands } from './threads.js';

export interface CommandFamily {
  /** The heading in `help`. */
  readonly title: string;
  readonly commands: readonly Command[];
}

export const commandFamilies = lazy((): CommandFamily[] => [
  { title: 'Stack', commands: [...stackCommands, ...reportCommands] },
  { title: 'Data', commands: [...printCommands, examineCommand, printfCommand, ...typeCommands] },
  { title: 'Printing', commands: printSettingCommands },
  { title: 'Threads', commands: threadCommands },
  { title: 'Memory', commands: [...disassembleCommands, ...rawMemoryCommands] },
  { title: 'Registers', commands: registerCommands },
  { title: 'Memory tags', commands: memoryTagCommands },
  { title: 'Symbols', commands: [...symbolListCommands, ...symbolCommands, ...maintenanceCommands] },
  { title: 'Source', commands: sourceCommands },
  { title: 'Process', commands: processCommands },
  { title: 'Kernel', commands: kernelCommands },
  { title: 'Files', commands: fileCommands },
  { title: 'Session', commands: [...helpCommands(commandFamilies, commandTree), ...controlCommands, ...pipeCommands] },
]);

export const commandTree: () => CommandTree = lazy(
  () =>
    new CommandTree([...commandFamilies().flatMap(({ commands }) => commands), ...liveCommands, ...acceptedSettings]),
);
