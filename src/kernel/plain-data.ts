// What the library returns of a kernel. This file imports nothing, so that users' compilers never see our internal types.
// Addresses are hexadecimal strings. `problems` says what could not be read, and so is missing.

export type MemoryInfo = {
  /** By the names of /proc/meminfo, in its order. */
  readonly kilobytes: Readonly<Record<string, number>>;
  readonly problems: readonly string[];
};

export type MountInfo = {
  readonly source: string;
  readonly path: string;
  readonly type: string;
  /** Without those that only the file system knows. */
  readonly options: readonly string[];
  /** Of its `struct mount`. */
  readonly address: string;
  readonly superBlock: string;
};

export type MountList = { readonly mounts: readonly MountInfo[]; readonly problems: readonly string[] };

export type SocketInfo = {
  /** `tcp`, `tcp6`, `udp`, `udp6`, `unix-stream`, `unix-dgram` or `unix-seqpacket`. */
  readonly protocol: string;
  readonly state: string;
  readonly local?: string;
  readonly remote?: string;
  /** In bytes; for a socket that listens, in connections. */
  readonly receiveQueue?: number;
  readonly sendQueue?: number;
  readonly inode?: number;
  /** Of its `struct sock`. */
  readonly address: string;
};

export type SocketList = { readonly sockets: readonly SocketInfo[]; readonly problems: readonly string[] };

export type OpenFileInfo = {
  readonly descriptor: number;
  /** Of its `struct file`. */
  readonly address: string;
  readonly mode?: 'r' | 'w' | 'rw' | '-';
  readonly position?: number;
  /** As the link in /proc/PID/fd has it. */
  readonly path?: string;
};

export type FileList = { readonly files: readonly OpenFileInfo[]; readonly problems: readonly string[] };

export type MappingInfo = {
  readonly start: string;
  readonly end: string;
  /** Such as `r-xp`. */
  readonly permissions: string;
  readonly offset: number;
  /** A file, or a name such as `[heap]`. */
  readonly path?: string;
  readonly isDeleted: boolean;
};

export type MappingList = { readonly mappings: readonly MappingInfo[]; readonly problems: readonly string[] };

export type TaskName = { readonly pid: number; readonly name: string };

export type CpuInfo = {
  readonly cpu: number;
  readonly current?: TaskName;
  /** The tasks that were ready to run on it. */
  readonly queued?: readonly TaskName[];
};

export type SystemInfo = {
  readonly uptimeSeconds?: number;
  /** Over 1, 5 and 15 minutes. */
  readonly loadAverage?: readonly number[];
  readonly taint?: { readonly mask: number; readonly letters: string };
  readonly commandLine?: string;
  readonly cpus: readonly CpuInfo[];
  readonly problems: readonly string[];
};

export type TaskProcessInfo = {
  /** Of the process. */
  readonly pid: number;
  readonly arguments?: readonly string[];
  readonly cwd?: string;
  readonly executable?: string;
  readonly problems: readonly string[];
};

/** `first` and `last` are the indexes that an entry covers, in a container that has them. */
export type WalkEntry = { readonly address: string; readonly first?: string; readonly last?: string };
