import { lazy } from '../util/lazy.js';
import { sessionState, type Debugger } from '../session/debugger.js';
import { addedFunctions } from '../session/evaluate.js';
import type { CommandFamily } from './interpreter/command.js';
import { CommandTree } from './interpreter/command-tree.js';
import { acceptedCommands } from './script/accepted.js';
import { pythonCommands, unusedPythonCommands } from './python/python.js';
import { scriptCommands } from './script/script.js';
import { settingFunctions } from './script/settings.js';
import { controlCommands } from './session/control.js';
import { disassembleCommands } from './machine/disassemble.js';
import { examineCommand } from './data/examine.js';
import { debuginfodCommands } from './session/debuginfod.js';
import { fileCommands } from './session/files.js';
import { heapCommands } from './analysis/heap.js';
import { lockCommands } from './analysis/locks.js';
import { goroutineCommands } from './stack/goroutines.js';
import { helpCommands } from './session/help.js';
import { kernelCommands } from './kernel/kernel.js';
import { directoryCommands } from './session/directory.js';
import { inferiorCommands, threadFindCommand } from './process/inferior.js';
import { sectionsCommand } from './symbols/sections.js';
import { liveCommands } from './process/live.js';
import { maintenanceCommands } from './symbols/maintenance.js';
import { pipeCommands } from './session/pipe.js';
import { printCommands } from './data/print.js';
import { printSettingCommands } from './data/print-settings.js';
import { typeCommands } from './data/print-type.js';
import { printfCommand } from './data/printf.js';
import { memoryTagCommands } from './machine/memory-tags.js';
import { processCommands } from './process/process.js';
import { rawMemoryCommands } from './machine/raw-memory.js';
import { registerCommands } from './machine/registers.js';
import { reportCommands } from './report/report.js';
import { sourceCommands } from './symbols/source.js';
import { pythonFrameCommands } from './stack/python-frames.js';
import { stackCommands } from './stack/stack.js';
import { symbolCommands } from './symbols/symbol-info.js';
import { symbolListCommands } from './symbols/symbol-lists.js';
import { threadCommands } from './stack/threads.js';

export const commandFamilies = lazy((): CommandFamily[] => [
  { title: 'Stack', commands: [...stackCommands, ...pythonFrameCommands, ...reportCommands] },
  { title: 'Data', commands: [...printCommands, examineCommand, printfCommand, ...typeCommands] },
  { title: 'Printing', commands: printSettingCommands },
  { title: 'Threads', commands: [...threadCommands, threadFindCommand, ...goroutineCommands] },
  { title: 'Memory', commands: [...disassembleCommands, ...rawMemoryCommands] },
  { title: 'Registers', commands: registerCommands },
  { title: 'Memory tags', commands: memoryTagCommands },
  { title: 'Symbols', commands: [...symbolListCommands, ...symbolCommands, ...maintenanceCommands, sectionsCommand] },
  { title: 'Source', commands: sourceCommands },
  { title: 'Process', commands: [...processCommands, ...inferiorCommands] },
  { title: 'Locks and the heap', commands: [...lockCommands, ...heapCommands] },
  { title: 'Kernel', commands: kernelCommands },
  { title: 'Files', commands: [...fileCommands, ...directoryCommands, ...debuginfodCommands] },
  { title: 'Scripts', commands: scriptCommands() },
  { title: 'Python', commands: pythonCommands },
  { title: 'Session', commands: [...helpCommands(commandFamilies, commandTree), ...controlCommands, ...pipeCommands] },
]);

function builtInTree(): CommandTree {
  const offered = commandFamilies().flatMap(({ commands }) => commands);
  return new CommandTree([...offered, ...liveCommands, ...acceptedCommands(), ...unusedPythonCommands]);
}

const sharedTree = lazy(builtInTree);

const sessionTree = sessionState((session) => {
  const tree = builtInTree();
  for (const each of settingFunctions(session, tree)) addedFunctions(session).set(each.name, each);
  return tree;
});

/** The built-in commands and, given a session, those that its scripts have defined. */
export function commandTree(session?: Debugger): CommandTree {
  return session ? sessionTree(session) : sharedTree();
}
