import { hex } from '../../io/bytes.js';
import { attempt, DebuggerError, type Warn } from '../../util/errors.js';
import type { KernelImage } from '../kernel-image.js';
import type { KernelObject } from '../kernel-object.js';
import type { MountInfo, MountList } from '../plain-data.js';
import { salvageList, walkTree } from '../walks.js';
import { climb } from './paths.js';

const SUPER_BLOCK_OPTIONS = { sync: 1 << 4, dirsync: 1 << 7, mand: 1 << 6, lazytime: 1 << 25 };
const MOUNT_OPTIONS = {
  nosuid: 0x1,
  nodev: 0x2,
  noexec: 0x4,
  noatime: 0x8,
  nodiratime: 0x10,
  relatime: 0x20,
  nosymfollow: 0x80,
};
const [SUPER_BLOCK_READ_ONLY, MOUNT_READ_ONLY] = [0x1, 0x40];

/** A list, and since Linux 6.8 a tree. */
function mountsIn(kernel: KernelImage, namespace: KernelObject, warn: Warn): KernelObject[] {
  if (namespace.has('list')) {
    const nodes = salvageList(kernel.memory, namespace.get('list').address, 'mounts', warn);
    return nodes.map((node) => kernel.container('mount', 'mnt_list', node));
  }
  const mounts: KernelObject[] = [];
  attempt(
    () => {
      for (const node of walkTree(kernel.memory, namespace.get('mounts').address))
        mounts.push(kernel.container('mount', 'mnt_node', node));
    },
    (problem) => warn(`some mounts may be missing. ${problem}`),
  );
  return mounts;
}

function describeMount(mount: KernelObject, root: KernelObject): MountInfo | undefined {
  const superBlock = mount.follow('mnt.mnt_sb');
  // Each reader of /proc/mounts keeps its place with an empty mount.
  if (!superBlock) return undefined;
  const { path, isUnderRoot } = climb(mount.get('mnt.mnt_root').at(0), mount, root);
  if (!isUnderRoot) return undefined;
  const [own, shared] = [mount.number('mnt.mnt_flags'), Number(superBlock.bigint('s_flags') & 0xffffffffn)];
  const set = (options: Record<string, number>, flags: number): string[] =>
    Object.keys(options).filter((name) => flags & options[name]);
  const access = own & MOUNT_READ_ONLY || shared & SUPER_BLOCK_READ_ONLY ? 'ro' : 'rw';
  const subtype = superBlock.bigint('s_subtype') ? `.${superBlock.string('s_subtype')}` : '';
  return {
    source: mount.bigint('mnt_devname') ? mount.string('mnt_devname') : 'none',
    path,
    type: superBlock.string('s_type.name') + subtype,
    options: [access, ...set(SUPER_BLOCK_OPTIONS, shared), ...set(MOUNT_OPTIONS, own)],
    address: hex(mount.address),
    superBlock: hex(superBlock.address),
  };
}

/** Those that a task sees in /proc/mounts. */
export function listMounts(kernel: KernelImage, task: KernelObject): MountList {
  const [namespace, root] = [task.follow('nsproxy')?.follow('mnt_ns'), task.follow('fs')?.get('root')];
  if (!namespace || !root) throw new DebuggerError('The task has exited, and has no mounts.');
  const problems: string[] = [];
  const mounts = mountsIn(kernel, namespace, (problem) => problems.push(problem)).flatMap(
    (mount) =>
      attempt(
        () => describeMount(mount, root),
        (problem) => problems.push(`the mount at ${hex(mount.address)} cannot be read. ${problem}`),
      ) ?? [],
  );
  return { mounts, problems };
}
