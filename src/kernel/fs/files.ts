import { hex } from '../../io/bytes.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import { usedSlots } from '../containers/words.js';
import type { KernelImage } from '../kernel-image.js';
import type { KernelObject } from '../kernel-object.js';
import type { FileList, OpenFileInfo } from '../plain-data.js';
import { pathOf } from './paths.js';

/** By the FMODE_READ and FMODE_WRITE bits. */
const MODES = ['-', 'r', 'w', 'rw'] as const;

/** The `struct path` that a task's paths start at. */
export function rootOf(task: KernelObject): KernelObject | undefined {
  return task.follow('fs')?.get('root');
}

export function workingDirectoryOf(kernel: KernelImage, task: KernelObject): string {
  const directory = task.follow('fs')?.get('pwd');
  if (!directory) throw new DebuggerError('The task has exited, and has no working directory.');
  return pathOf(kernel, directory, rootOf(task));
}

/** The slots of the table count, and not its bitmap, in which a blocked accept() or open() has already set a bit. */
export function listOpenFiles(kernel: KernelImage, task: KernelObject): FileList {
  const table = task.get('files').follow()?.follow('fdt');
  const files: OpenFileInfo[] = [];
  const problems: string[] = [];
  const slots = { start: table?.bigint('fd') ?? 0n, count: table?.number('max_fds') ?? 0, stride: 8 };
  for (const descriptor of usedSlots(kernel.memory, slots, (problem) =>
    problems.push(`some files may be missing. ${problem}`),
  )) {
    const file = kernel.object('file', kernel.memory.pointer(slots.start + BigInt(descriptor * 8)));
    const details = attempt(
      () => ({
        mode: MODES[file.number('f_mode') & 3],
        position: file.number('f_pos'),
        path: pathOf(kernel, file.get('f_path'), rootOf(task)),
      }),
      (problem) => problems.push(`file ${descriptor} cannot be read. ${problem}`),
    );
    files.push({ descriptor, address: hex(file.address), ...details });
  }
  return { files, problems };
}
