import { hex } from '../../io/bytes.js';
import { attempt, DebuggerError } from '../../util/errors.js';
import { rootOf, workingDirectoryOf } from '../fs/files.js';
import { DELETED, pathOf } from '../fs/paths.js';
import type { Kernel } from '../kernel.js';
import { listMappings, mappingName, VM } from '../mm/mappings.js';
import type { MappingInfo, MappingList, TaskProcessInfo } from '../plain-data.js';
import type { Task } from '../tasks.js';
import { requireUserMemory } from './user-memory.js';

/** The kernel allows three quarters of 8 MiB. */
const MAX_ARGUMENTS_SIZE = 2 ** 23;

/** From the task's own memory, which a filtered dump lacks. */
export function commandLineOf(kernel: Kernel, task: Task): string[] {
  const memory = requireUserMemory(kernel, task);
  const start = memory.mm.bigint('arg_start');
  const size = Number(memory.mm.bigint('arg_end') - start);
  if (size < 0 || size > MAX_ARGUMENTS_SIZE) throw new DebuggerError(`The command line cannot take ${size} bytes.`);
  return memory.read(start, size).toString().replace(/\0$/, '').split('\0');
}

function executableOf(kernel: Kernel, task: Task): string | undefined {
  const file = task.mm?.follow('exe_file');
  return file && pathOf(kernel, file.get('f_path'), rootOf(task.object));
}

export function describeProcess(kernel: Kernel, task: Task): TaskProcessInfo {
  const problems: string[] = [];
  const read = <T>(what: string, work: () => T): T | undefined =>
    attempt(work, (problem) => problems.push(`${what} is not known. ${problem}`));
  return {
    pid: task.tgid,
    arguments: read('the command line', () => task.mm && commandLineOf(kernel, task)),
    cwd: read('the working directory', () => workingDirectoryOf(kernel, task.object)),
    executable: read('the executable', () => executableOf(kernel, task)),
    problems,
  };
}

/** As in /proc/PID/maps. */
export function describeMappings(kernel: Kernel, task: Task): MappingList {
  const { mm } = requireUserMemory(kernel, task);
  const problems: string[] = [];
  const mappings = listMappings(kernel, mm, (problem) => problems.push(problem)).map((mapping): MappingInfo => {
    const { start, end, flags, offset } = mapping;
    const name = attempt(
      () => mappingName(kernel, mm, mapping, rootOf(task.object)),
      (problem) => problems.push(`the name of the mapping at ${hex(start)} is not known. ${problem}`),
    );
    const access = [VM.read, VM.write, VM.execute].map((bit, i) => (flags & bit ? 'rwx'[i] : '-')).join('');
    const isDeleted = name?.endsWith(DELETED) ?? false;
    const path = (isDeleted ? name?.slice(0, -DELETED.length) : name) || undefined;
    return {
      start: hex(start),
      end: hex(end),
      permissions: access + (flags & VM.mayShare ? 's' : 'p'),
      offset,
      path,
      isDeleted,
    };
  });
  return { mappings, problems };
}
