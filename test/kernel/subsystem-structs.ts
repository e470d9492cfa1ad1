import type { StructSpecs } from './structs.js';

const all = (type: string, names: string) => Object.fromEntries(names.split(' ').map((name) => [name, type]));

export const ENUMS = {
  zone_stat_item: { NR_FREE_PAGES: 0, NR_MLOCK: 1 },
  node_stat_item: { NR_ANON_MAPPED: 0, NR_SHMEM: 1, NR_SLAB_RECLAIMABLE_B: 2, NR_SLAB_UNRECLAIMABLE_B: 3 },
  pageflags: { PG_uptodate: 2 },
};

/** What the readers of locks, memory, files and sockets use: as in Linux 5.10, or as in 7.3. */
export function subsystemStructs(isNew: boolean): StructSpecs {
  const either = (old: Record<string, string>, newer: Record<string, string>) => (isNew ? newer : old);
  const waiters = either({ wait_list: 'list_head' }, { first_waiter: 'long' });
  const slab = { slab_cache: 'kmem_cache*', freelist: 'long', inuse: 'short', objects: 'short' };
  return {
    task_struct: {
      ...{ mm: 'mm_struct*', fs: 'fs_struct*', files: 'files_struct*', nsproxy: 'nsproxy*', on_rq: 'int' },
      ...{ sched_info: 'sched_info', worker_private: 'long' },
    },
    thread_struct: { fsbase: 'long' },
    sched_info: { last_arrival: 'long' },
    kthread: { full_name: 'char*' },
    rq: { clock: 'long' },
    mutex: { owner: 'long', ...waiters },
    rw_semaphore: { count: 'long', owner: 'long', ...waiters },
    mutex_waiter: { list: 'list_head', task: 'task_struct*' },
    rwsem_waiter: { list: 'list_head', task: 'task_struct*', type: 'int' },

    page: {
      ...{ flags: 'long', [isNew ? 'compound_info' : 'compound_head']: 'long', ...either(slab, all('long', 'a b c')) },
      ...{ private: 'long', _mapcount: 'int', _refcount: 'int', index: 'long' },
    },
    ...(isNew ? { slab: { flags: 'long', link: 'long', ...slab } } : {}),
    zone: all('long', 'zone_start_pfn spanned_pages'),
    pglist_data: { node_zones: 'zone[2]', node_id: 'int' },
    kmem_cache: {
      ...{ name: 'char*', list: 'list_head', ...all('int', 'size object_size offset red_left_pad oo'), random: 'long' },
      ...either({ cpu_slab: 'long', node: 'kmem_cache_node*[1]' }, { cpu_sheaves: 'long', per_node: 'per_node[1]' }),
    },
    per_node: { barn: 'node_barn*', node: 'kmem_cache_node*' },
    kmem_cache_node: { nr_slabs: 'long' },
    kmem_cache_cpu: { freelist: 'long' },
    slub_percpu_sheaves: all('slab_sheaf*', 'main spare'),
    slab_sheaf: { barn_list: 'list_head', size: 'int', objects: 'long[2]' },
    node_barn: { sheaves_full: 'list_head' },
    vmap_area: { ...all('long', 'va_start va_end'), rb_node: 'rb_node' },

    xarray: { xa_head: 'long' },
    xa_node: { shift: 'char', parent: 'long', slots: 'long[64]' },
    idr: { idr_rt: 'xarray', idr_base: 'int' },
    maple_tree: { ma_root: 'long' },
    maple_range_64: { parent: 'long', pivot: 'long[15]', slot: 'long[16]' },
    percpu_counter: all('long', 'count counters'),
    mm_rss_stat: { count: 'long[4]' },
    mm_struct: {
      ...either({ mm_rb: 'rb_root', rss_stat: 'mm_rss_stat' }, { mm_mt: 'maple_tree', rss_stat: 'percpu_counter[4]' }),
      ...{
        ...all('long', 'pgd start_brk brk start_stack arg_start arg_end'),
        exe_file: 'file*',
        saved_auxv: 'long[4]',
      },
    },
    vm_area_struct: {
      ...{ ...all('long', 'vm_start vm_end vm_flags vm_pgoff vm_ops anon_vma'), vm_file: 'file*', vm_rb: 'rb_node' },
    },

    qstr: { name: 'char*' },
    inode: { i_ino: 'long' },
    dentry_operations: { d_dname: 'long' },
    dentry: {
      d_hash: 'hlist_node',
      d_parent: 'dentry*',
      d_name: 'qstr',
      d_inode: 'inode*',
      d_op: 'dentry_operations*',
    },
    file_system_type: { name: 'char*' },
    super_block: { s_type: 'file_system_type*', s_flags: 'long', s_subtype: 'char*' },
    vfsmount: { mnt_root: 'dentry*', mnt_sb: 'super_block*', mnt_flags: 'int' },
    mount: {
      ...{ mnt_parent: 'mount*', mnt_mountpoint: 'dentry*', mnt: 'vfsmount', mnt_devname: 'char*' },
      ...either({ mnt_list: 'list_head' }, { mnt_node: 'rb_node' }),
    },
    mnt_namespace: either({ list: 'list_head' }, { mounts: 'rb_root' }),
    path: { mnt: 'vfsmount*', dentry: 'dentry*' },
    address_space: { i_pages: 'xarray' },
    file: { f_path: 'path', f_mode: 'int', f_pos: 'long', f_mapping: 'address_space*' },
    fs_struct: all('path', 'root pwd'),
    fdtable: { max_fds: 'int', fd: 'file**' },
    files_struct: { fdt: 'fdtable*' },
    nsproxy: { mnt_ns: 'mnt_namespace*', net_ns: 'net*' },

    net: { count: 'int' },
    possible_net: { net: 'net*' },
    sock_common: {
      ...{
        ...all('int', 'skc_daddr skc_rcv_saddr'),
        ...all('short', 'skc_dport skc_num skc_family'),
        skc_state: 'char',
      },
      ...{ skc_net: 'possible_net', ...all('char[16]', 'skc_v6_daddr skc_v6_rcv_saddr'), skc_node: 'hlist_node' },
    },
    sock: { common: 'sock_common', sk_socket: 'long', sk_ack_backlog: 'int' },
    tcp_sock: { sock: 'sock', ...all('int', 'rcv_nxt copied_seq write_seq snd_una') },
    socket_alloc: { socket: 'long', vfs_inode: 'inode' },
    bucket: { lock: 'long', nulls_head: 'hlist_head', chain: 'hlist_head' },
    inet_hashinfo: {
      ehash: 'bucket*',
      ehash_mask: 'int',
      ...either({ listening_hash: 'bucket[2]' }, { lhash2: 'bucket*', lhash2_mask: 'int' }),
    },
    btf: { data: 'long', data_size: 'int' },
    btf_module: { list: 'list_head', module: 'module*', btf: 'btf*' },
  };
}
