import type {
  FileList,
  MappingList,
  MemoryInfo,
  MountList,
  SocketList,
  SystemInfo,
  TaskProcessInfo,
  WalkEntry,
} from '../kernel/plain-data.js';

/** What a session can be asked of a kernel's dump. `task` is the ID of a task. */
export interface KernelMethods {
  /** Uptime, load, taint, the command line, and what each CPU ran and had queued. */
  system(): SystemInfo;
  meminfo(): MemoryInfo;
  /** As a task sees them: by default the one that crashed, or process 1 if that is a kernel thread. */
  mounts(task?: number): MountList;
  sockets(task?: number): SocketList;
  taskProcess(task: number): TaskProcessInfo;
  taskFiles(task: number): FileList;
  taskMappings(task: number): MappingList;
  /** The nodes of a list or a tree, or the entries of an xarray, a maple tree or an IDR. `head` is an expression. */
  walk(head: string): WalkEntry[];
}
