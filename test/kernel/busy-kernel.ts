import { BtfBuilder } from '../support/btf-builder.js';
import { Bytes } from '../support/bytes.js';
import { CPU_COUNT, FUNCTION_SIZE, type FakeKernel, type Fields } from './fake-kernel.js';
import { addKallsyms, addOrc, addTask, crashedKernel, FakeStack } from './scenes.js';
import { ENUMS, subsystemStructs } from './subsystem-structs.js';

const PAGE = 0x1000;
const SECRET = 0x5ec2e7n;
const STACK_SIZE = 0x400n;
export const USER_PAGE = 0x400000n;
const X86_REGISTERS = 'r15 r14 r13 r12 bp bx r11 r10 r9 r8 ax cx dx si di orig_ax ip cs flags sp ss';

/** Describes the kernel's structs and per-CPU variables. */
export function btfOf({ structs, symbols }: FakeKernel) {
  const btf = new BtfBuilder();
  const variables = [...symbols.values()].filter(({ section }) => section === '.data..percpu');
  const ids = new Map<string, number>();
  const idOf = (type: string) => ids.get(type) ?? (ids.set(type, ids.size + 1), ids.size);
  [...Object.keys(structs.specs), ...variables.map(({ variableType = '' }) => variableType)].forEach(idOf);
  for (const type of ids.keys()) {
    const [, element, count] = /^(.+)\[(\d+)\]$/.exec(type) ?? [];
    const [members, size] = [structs.specs[type], structs.sizeOf(type)];
    if (element) btf.add('array', { words: [idOf(element), 0, Number(count)] });
    else if (type.endsWith('*')) btf.add('pointer', { sizeOrType: idOf(type.slice(0, -1)) });
    else if (!members) btf.int(type, size, size !== 8);
    else {
      const words = Object.entries(members).flatMap(([name, of]) => [
        name,
        idOf(of),
        structs.member(type, name).offset * 8,
      ]);
      btf.add('struct', { name: type, count: words.length / 3, sizeOrType: size, words });
    }
  }
  for (const [name, values] of Object.entries(ENUMS)) btf.enum(name, values);
  const placed = variables.flatMap(({ name, variableType = '', value, size = 0 }) => [
    btf.add('variable', { name, sizeOrType: idOf(variableType), words: [1] }),
    Number(value - variables[0].value),
    size,
  ]);
  btf.add('section', { name: '.data..percpu', count: variables.length, words: placed });
  btf.add('function', { name: 'start_kernel', sizeOrType: btf.add('prototype', {}) });
  return btf;
}

/** An x86-64 kernel with all that the commands for subsystems read, laid out as in Linux 5.10 or as in 7.3. */
export class BusyKernel {
  readonly kernel;
  readonly cache;
  /** Of the cache "widget": eight to a slab of two pages. 1 and 2 are on the slab's list, and 3 and 4 kept for CPUs. */
  readonly widgets;
  readonly clerk;
  private readonly pageArray;
  private readonly mounts: bigint[] = [];
  private readonly firstWaiters = new Map<bigint, bigint>();

  constructor(readonly isNew: boolean) {
    const kernel = (this.kernel = crashedKernel({ release: isNew ? '7.3' : '6.1', structs: subsystemStructs(isNew) }));
    kernel.structs.specs.pt_regs = Object.fromEntries(X86_REGISTERS.split(' ').map((name) => [name, 'long']));
    kernel.label('__start_init_stack', kernel.image.start + 0x1f000n);
    kernel.label('__end_init_stack', kernel.image.start + 0x1f000n + STACK_SIZE);
    kernel.label('__sched_text_start', kernel.fn('__mutex_lock') - 1n);
    kernel.label('__sched_text_end', kernel.fn('rwsem_down_read_slowpath', FUNCTION_SIZE - 1));
    for (let cpu = 0; cpu < CPU_COUNT; cpu++) kernel.set('rq', kernel.perCpu('runqueues', cpu), { clock: 20e9 });
    // These stand for tasks whose stacks have been freed.
    for (const task of Object.values(kernel.tasks)) kernel.set('task_struct', task, { stack: 0 });
    this.pageArray = this.addPages();
    [this.cache, this.widgets] = this.addSlab();
    this.clerk = this.addClerk();
  }

  pageOf(address: bigint) {
    return this.pageArray + ((address - this.kernel.heap.start) / BigInt(PAGE)) * 64n;
  }

  lock(name: string, type: 'mutex' | 'rw_semaphore', fields: Fields = {}) {
    const { kernel } = this;
    const lock = kernel.set(type, kernel.variable(name, type), fields);
    if (!this.isNew) kernel.emptyList(kernel.at(type, lock, 'wait_list'));
    return lock;
  }

  task(pid: number, comm: string, fields: Fields = {}, state = 2) {
    return addTask(this.kernel, { pid, comm, 'sched_info.last_arrival': 7.5e9, ...fields }, { state });
  }

  /** Puts a task to sleep in `caller`, on a lock if one is given. Returns its waiter. */
  block(task: bigint, caller: string, lock?: bigint, type: 'mutex' | 'rw_semaphore' = 'mutex') {
    const { kernel } = this;
    const stack = new FakeStack(kernel);
    const base = stack.sp - STACK_SIZE;
    stack.push(
      ...X86_REGISTERS.split(' ').map((name) => ({ cs: 0x33n, ss: 0x2bn, ip: USER_PAGE + 0x10n, di: 77n })[name] ?? 0n),
    );
    const waiter = stack.push(0, 0, lock ? task : 0, 1);
    stack
      .enter(0n)
      .callFrom('startup', caller, ...(lock ? [type === 'mutex' ? '__mutex_lock' : 'rwsem_down_read_slowpath'] : []));
    kernel.set('task_struct', task, {
      stack: base,
      'thread.sp': stack.push(0, 0, 0, 0, lock ?? 0n, stack.fp, kernel.fn('schedule', 0x40)),
    });
    if (lock && !this.isNew) kernel.append(kernel.at(type, lock, 'wait_list'), waiter);
    else if (lock && this.firstWaiters.has(lock)) kernel.append(this.firstWaiters.get(lock) ?? 0n, waiter);
    else if (lock) this.firstWaiters.set(kernel.set(type, lock, { first_waiter: waiter }), kernel.emptyList(waiter));
    return waiter;
  }

  /** 20 and 21 take two mutexes in opposite orders, unless 21 only sleeps. 22 waits behind them, and the clerk on a rwsem. */
  hang(isCycle = true) {
    const [credit, debit, late] = [
      this.task(20, 'credit'),
      this.task(21, 'debit', {}, isCycle ? 2 : 1),
      this.task(22, 'late'),
    ];
    const [accounts, journal] = [
      this.lock('accounts', 'mutex', { owner: credit | 1n }),
      this.lock('journal', 'mutex', { owner: debit | 1n }),
    ];
    const config = this.lock('config', 'rw_semaphore', { count: 3, owner: credit });
    const waiter = this.block(credit, 'write_journal', journal);
    this.block(debit, 'update_accounts', isCycle ? accounts : undefined);
    this.block(late, 'write_journal', journal);
    this.block(this.clerk, 'read_ledger', config, 'rw_semaphore');
    return { credit, journal, config, waiter };
  }

  /** Adds what the kernel carries about itself. Nothing may be defined after this. */
  finish() {
    const { kernel } = this;
    addOrc(kernel);
    const btf = btfOf(kernel).build();
    kernel.label('__start_BTF', kernel.write(kernel.image.allocate(btf.length), btf));
    kernel.label('__stop_BTF', kernel.addressOf('__start_BTF') + BigInt(btf.length));
    addKallsyms(kernel, this.isNew ? 'self-relative' : 'base-relative with per-CPU offsets');
    return kernel;
  }

  /** The dump alone. */
  open() {
    return this.finish().open({ vmlinux: null });
  }

  private addPages() {
    const { kernel } = this;
    const [firstPfn, count] = [kernel.heap.physical / PAGE, kernel.heap.data.length / PAGE];
    const array = kernel.image.allocate(count * 64, PAGE);
    kernel.info.set('SYMBOL(vmemmap)', (array - BigInt(firstPfn * 64)).toString(16));
    kernel.info.set('NUMBER(PAGE_BUDDY_MAPCOUNT_VALUE)', this.isNew ? String(0xf0 << 24) : '-129');
    kernel.info.set(
      this.isNew ? 'NUMBER(PAGE_SLAB_MAPCOUNT_VALUE)' : 'NUMBER(PG_slab)',
      String(this.isNew ? 0xf5 << 24 : 9),
    );
    kernel.set('pglist_data', kernel.variable('contig_page_data', 'pglist_data'), {
      'node_zones.0.zone_start_pfn': firstPfn,
      'node_zones.0.spanned_pages': count,
    });
    kernel.set('page', array + BigInt((count - 4) * 64), { _mapcount: this.isNew ? 0xf0 << 24 : -129, private: 2 });
    kernel.words(kernel.variable('_totalram_pages', 'long'), 32);
    kernel.words(kernel.variable('vm_zone_stat', 'long[2]'), 4, -1);
    kernel.words(kernel.variable('vm_node_stat', 'long[4]'), 3, 1, 0, 2);
    const area = kernel.create('vmap_area', {
      va_start: kernel.moduleArea.start,
      va_end: kernel.moduleArea.start + 0x3000n,
    });
    kernel.words(kernel.variable('vmap_area_root', 'rb_root'), kernel.at('vmap_area', area, 'rb_node'));
    return array;
  }

  private addSlab() {
    const { kernel, isNew } = this;
    const start = kernel.heap.allocate(2 * PAGE, 2 * PAGE);
    const widgets = Array.from({ length: 8 }, (_, i) => start + BigInt(i * 1000));
    const link = (object: bigint, next: bigint) =>
      kernel.words(
        object + 8n,
        next ^
          SECRET ^
          new Bytes()
            .u64(object + 8n)
            .build()
            .readBigUInt64BE(),
      );
    const own = kernel.perCpuVariable('widget_cpu', isNew ? 'slub_percpu_sheaves' : 'kmem_cache_cpu');
    const node = kernel.create('kmem_cache_node', { nr_slabs: 1 });
    const cache = kernel.create('kmem_cache', {
      name: kernel.store('widget'),
      size: 1000,
      object_size: 990,
      offset: 8,
      random: SECRET,
    });
    kernel.append(
      kernel.emptyList(kernel.variable('slab_caches', 'list_head')),
      kernel.at('kmem_cache', cache, 'list'),
    );
    kernel.words(kernel.variable('kmem_cache', 'long'), cache);
    const head = this.pageOf(start);
    kernel.set(isNew ? 'slab' : 'page', head, { slab_cache: cache, freelist: widgets[1], inuse: 6, objects: 8 });
    kernel.set('page', head, isNew ? { _mapcount: 0xf5 << 24 } : { flags: 1 << 9 });
    kernel.set('page', head + 64n, isNew ? { compound_info: -127n } : { compound_head: head | 1n });
    link(widgets[1], widgets[2]);
    link(widgets[2], 0n);
    // The last CPU is offline, as after a panic, and its objects are still free.
    kernel.words(kernel.addressOf('__cpu_online_mask'), 2);
    if (isNew) {
      const [main, full] = [3, 4].map((i) => kernel.create('slab_sheaf', { size: 1, 'objects.0': widgets[i] }));
      const barn = kernel.emptyList(kernel.create('node_barn'));
      kernel.append(barn, full);
      kernel.words(kernel.perCpu('widget_cpu', 2), main);
      kernel.set('kmem_cache', cache, { cpu_sheaves: own, 'per_node.0.node': node, 'per_node.0.barn': barn });
    } else {
      kernel.words(kernel.perCpu('widget_cpu', 2), widgets[3]);
      link(widgets[3], widgets[4]);
      link(widgets[4], 0n);
      kernel.set('kmem_cache', cache, { cpu_slab: own, 'node.0': node });
    }
    return [cache, widgets] as const;
  }

  private dentry(name: string, parent?: bigint, fields: Fields = {}) {
    const { kernel } = this;
    const dentry = kernel.create('dentry', { 'd_name.name': kernel.store(name), 'd_hash.pprev': 8, ...fields });
    return kernel.set('dentry', dentry, { d_parent: parent ?? dentry });
  }

  private mount(type: string, flags: number, parent?: bigint, point?: bigint) {
    const { kernel } = this;
    const root = this.dentry('/');
    const superBlock = kernel.create('super_block', {
      s_type: kernel.create('file_system_type', { name: kernel.store(type) }),
    });
    const mount = kernel.create('mount', { 'mnt.mnt_root': root, 'mnt.mnt_sb': superBlock, 'mnt.mnt_flags': flags });
    this.mounts.push(
      kernel.set('mount', mount, {
        mnt_parent: parent ?? mount,
        mnt_mountpoint: point ?? root,
        mnt_devname: kernel.store(`my-${type}`),
      }),
    );
    return { mount, root, mnt: kernel.at('mount', mount, 'mnt') };
  }

  /** A tree that is one chain of right children. */
  private chain(root: bigint, nodes: bigint[]) {
    nodes.forEach((node, i) => this.kernel.words(i ? nodes[i - 1] + 8n : root, node));
  }

  private addSockets(net: bigint) {
    const { kernel } = this;
    const [listening, established] = [kernel.heap.allocate(48), kernel.heap.allocate(48)];
    const table = kernel.variable('tcp_hashinfo', 'inet_hashinfo');
    kernel.set('inet_hashinfo', table, {
      ehash: established,
      ehash_mask: 1,
      ...(this.isNew ? { lhash2: listening, lhash2_mask: 1 } : {}),
    });
    const add = (head: bigint, common: Fields, own: Fields = {}) => {
      const socket = kernel.set('sock_common', kernel.create('tcp_sock', own), {
        'skc_net.net': net,
        'skc_node.next': 3,
        ...common,
      });
      kernel.words(head, kernel.at('sock_common', socket, 'skc_node'));
      return socket;
    };
    const socket = kernel.create('socket_alloc', { 'vfs_inode.i_ino': 1200 });
    const head = this.isNew ? listening : kernel.at('inet_hashinfo', table, 'listening_hash');
    add(
      head + 32n,
      { skc_family: 2, skc_state: 10, skc_rcv_saddr: 0x0100007f, skc_num: 7070 },
      { 'sock.sk_socket': socket, 'sock.sk_ack_backlog': 2 },
    );
    const wide = add(
      established + 16n,
      { skc_family: 10, skc_state: 1, skc_num: 80, skc_dport: 0x901f },
      { rcv_nxt: 5, copied_seq: -6 },
    );
    kernel.write(
      kernel.at('sock_common', wide, 'skc_v6_rcv_saddr'),
      Buffer.from('20010db8000000010000000000000001', 'hex'),
    );
    add(established + 40n, { skc_family: 2, skc_state: 1, 'skc_net.net': kernel.create('net') });
  }

  /** One page of anonymous memory is mapped. The file's second page is only in the page cache. */
  private addAddressSpace(file: bigint) {
    const { kernel, isNew } = this;
    const [top, upper, middle, lowest, data, cached] = Array.from({ length: 6 }, () =>
      kernel.heap.allocate(PAGE, PAGE),
    );
    const entry = (page: bigint) =>
      kernel.paging.encode(page - kernel.heap.start + BigInt(kernel.heap.physical), 'page') & ~0x80n;
    [top, upper, middle + 16n, lowest].forEach((slot, i) =>
      kernel.words(slot, entry([upper, middle, lowest, data][i])),
    );
    kernel.write(data, Buffer.from('clerk\0--year\0two words\0'));
    kernel.write(cached, Buffer.from('opening balance'));
    const node = kernel.create('xa_node', {
      'slots.1': kernel.set('page', this.pageOf(cached), { flags: 4, index: 1, _refcount: 1 }),
    });
    kernel.set('file', file, { f_mapping: kernel.create('address_space', { 'i_pages.xa_head': node | 2n }) });
    const areas = [
      kernel.create('vm_area_struct', { vm_start: USER_PAGE, vm_end: USER_PAGE + 0x2000n, vm_flags: 3 }),
      kernel.create('vm_area_struct', {
        vm_start: 0x500000,
        vm_end: 0x502000,
        vm_flags: 0x81,
        vm_pgoff: 1,
        vm_file: file,
      }),
    ];
    const mm = kernel.create('mm_struct', {
      pgd: top,
      start_stack: USER_PAGE + 8n,
      arg_start: USER_PAGE,
      arg_end: USER_PAGE + 23n,
    });
    if (!isNew) {
      this.chain(
        mm,
        areas.map((area) => kernel.at('vm_area_struct', area, 'vm_rb')),
      );
      return kernel.set('mm_struct', mm, { 'rss_stat.count.1': 20, 'rss_stat.count.2': 99, 'rss_stat.count.3': 5 });
    }
    const leaf = kernel.words(kernel.heap.allocate(256, 256), 1, 0x3fffff, 0x401fff, 0x4fffff, 0x501fff, -1);
    kernel.set('maple_range_64', leaf, { 'slot.1': areas[0], 'slot.3': areas[1] });
    const shares = kernel.perCpuVariable('rss_shares', 'long');
    kernel.words(kernel.perCpu('rss_shares', 2), -3);
    return kernel.set('mm_struct', mm, {
      'mm_mt.ma_root': leaf | 0xen,
      'rss_stat.1.count': 28,
      'rss_stat.1.counters': shares,
      'rss_stat.2.count': 99,
    });
  }

  /** Task 30. Its root is a mount on top of another, which it therefore does not see. */
  private addClerk() {
    const { kernel } = this;
    const hidden = this.mount('rootfs', 0);
    const root = this.mount('ext4', 0x20, hidden.mount, hidden.root);
    const books = this.mount('tmpfs', 0x41, root.mount, this.dentry('books', this.dentry('mnt', root.root)));
    const namespace = kernel.create('mnt_namespace');
    if (this.isNew)
      this.chain(
        namespace,
        this.mounts.map((mount) => kernel.at('mount', mount, 'mnt_node')),
      );
    else
      this.mounts.forEach((mount, i) =>
        kernel.append(i ? namespace : kernel.emptyList(namespace), kernel.at('mount', mount, 'mnt_list')),
      );
    const year = this.dentry('2031', books.root);
    const file = (dentry: bigint) =>
      kernel.create('file', { 'f_path.mnt': books.mnt, 'f_path.dentry': dentry, f_mode: 3, f_pos: 8 });
    const named = {
      d_op: kernel.create('dentry_operations', { d_dname: kernel.fn('pipefs_dname') }),
      d_inode: kernel.create('inode', { i_ino: 1199 }),
    };
    const files = [
      file(this.dentry('accounts.db', year)),
      0n,
      file(this.dentry('scratch', books.root, { 'd_hash.pprev': 0 })),
      file(this.dentry('', undefined, named)),
      0xffffdead00000000n,
    ];
    const net = kernel.create('net');
    this.addSockets(net);
    const shared = {
      fs: kernel.create('fs_struct', {
        'root.mnt': root.mnt,
        'root.dentry': root.root,
        'pwd.mnt': books.mnt,
        'pwd.dentry': year,
      }),
      nsproxy: kernel.create('nsproxy', { mnt_ns: namespace, net_ns: net }),
    };
    kernel.set('task_struct', kernel.tasks.init, shared);
    const fdt = kernel.create('fdtable', {
      max_fds: files.length,
      fd: kernel.store(new Bytes().u64(...files).build()),
    });
    const clerk = this.task(30, 'clerk', {
      ...shared,
      files: kernel.create('files_struct', { fdt }),
      mm: this.addAddressSpace(files[0]),
    });
    this.block(clerk, 'read_ledger');
    return clerk;
  }
}
