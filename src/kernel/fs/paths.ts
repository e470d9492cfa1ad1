import { hex } from '../../io/bytes.js';
import { DebuggerError } from '../../util/errors.js';
import type { KernelImage } from '../kernel-image.js';
import type { KernelObject } from '../kernel-object.js';

/** PATH_MAX allows half as many; directories can be nested deeper, but not without end. */
const MAX_DEPTH = 4096;
export const DELETED = ' (deleted)';

function nameOf(dentry: KernelObject): string {
  return dentry.string('d_name.name');
}

/** Files that are in no directory are named by a function of their file system. These are its results, by its name. */
function madeUpName(kernel: KernelImage, dentry: KernelObject, namer: bigint): string {
  const inode = (): bigint => dentry.bigint('d_inode.i_ino');
  switch (kernel.program.symbolAt(namer)?.name) {
    case 'pipefs_dname':
      return `pipe:[${inode()}]`;
    case 'sockfs_dname':
      return `socket:[${inode()}]`;
    case 'anon_inodefs_dname':
      return `anon_inode:${nameOf(dentry)}`;
    case 'pidfs_dname':
      return 'anon_inode:[pidfd]';
    case 'simple_dname':
      return `/${nameOf(dentry)}${DELETED}`;
    case 'ns_dname':
      return `${kernel.object('ns_common', dentry.bigint('d_inode.i_private')).string('ops.name')}:[${inode()}]`;
    default:
      return `${dentry.string('d_sb.s_type.name')}:[${inode()}]`;
  }
}

export interface Climb {
  readonly path: string;
  /** False if it ended at the top of a tree of mounts without passing the root. */
  readonly isUnderRoot: boolean;
}

/** The path from `root`, a `struct path`, down to a dentry in a `struct mount`. */
export function climb(first: KernelObject, firstMount: KernelObject, root: KernelObject | undefined): Climb {
  const [rootDentry, rootMount] = [root?.bigint('dentry'), root?.bigint('mnt')];
  const names: string[] = [];
  const result = (isUnderRoot: boolean): Climb => ({ path: `/${names.reverse().join('/')}`, isUnderRoot });
  for (let dentry = first, mount = firstMount, depth = 0; depth < MAX_DEPTH; depth++) {
    if (dentry.address === rootDentry && mount.get('mnt').address === rootMount) return result(true);
    const isMountRoot = dentry.address === mount.bigint('mnt.mnt_root');
    const [own, above] = isMountRoot ? [mount, mount.follow('mnt_parent')] : [dentry, dentry.follow('d_parent')];
    if (!above || above.address === own.address) return result(root === undefined);
    if (isMountRoot) {
      [dentry, mount] = [mount.get('mnt_mountpoint').at(0), above];
    } else {
      names.push(nameOf(dentry));
      dentry = above;
    }
  }
  throw new DebuggerError(`The path of the dentry at ${hex(first.address)} has no end.`);
}

/** A `struct path` as the links in /proc give it. */
export function pathOf(kernel: KernelImage, path: KernelObject, root: KernelObject | undefined): string {
  const dentry = path.get('dentry').at(0);
  const mount = kernel.container('mount', 'mnt', path.bigint('mnt'));
  const isTop = dentry.bigint('d_parent') === dentry.address;
  const namer = dentry.follow('d_op')?.bigint('d_dname');
  if (namer && !(isTop && dentry.address === mount.bigint('mnt.mnt_root'))) return madeUpName(kernel, dentry, namer);
  const isDeleted = !isTop && !dentry.bigint('d_hash.pprev');
  return climb(dentry, mount, root).path + (isDeleted ? DELETED : '');
}
