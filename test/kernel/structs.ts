import { die, ref, type DieSpec } from '../support/die-builder.js';

/** Members by name. A type is `char`, `short`, `int`, `long`, a struct's name, `T*` or `T[N]`. */
export type StructSpecs = Record<string, Record<string, string>>;

const INTEGER_SIZES: Record<string, number | undefined> = { char: 1, short: 2, int: 4, long: 8 };
const ARRAY = /^(.+)\[(\d+)\]$/;

/** Lays out structs as a C compiler would, and describes them in DWARF. */
export class Structs {
  constructor(readonly specs: StructSpecs) {}

  sizeOf(type: string): number {
    const [, element, count] = ARRAY.exec(type) ?? [];
    if (element) return this.sizeOf(element) * Number(count);
    return type.endsWith('*') ? 8 : (INTEGER_SIZES[type] ?? this.layout(type).size);
  }

  /** `path` is like `thread.sp` or `mem.1.base`. */
  member(type: string, path: string) {
    const place = { offset: 0, type };
    for (const step of path.split('.')) {
      const element = ARRAY.exec(place.type)?.[1];
      const offset = element ? Number(step) * this.sizeOf(element) : this.layout(place.type).offsets[step];
      if (offset === undefined) throw new Error(`${type} has no member ${path}`);
      place.offset += offset;
      place.type = element ?? this.specs[place.type][step];
    }
    return place;
  }

  /** Each type is labelled with its own text. */
  dies(moreTypes: string[]) {
    const dies = new Map<string, DieSpec>();
    const pending = new Set([...Object.keys(this.specs), ...moreTypes]);
    const use = (type: string) => (pending.add(type), ref(type));
    for (const label of pending) {
      const [, element, count] = ARRAY.exec(label) ?? [];
      const size = this.sizeOf(label);
      if (element)
        dies.set(
          label,
          die('array_type', { label, type: use(element) }, die('subrange_type', { count: Number(count) })),
        );
      else if (label.endsWith('*'))
        dies.set(label, die('pointer_type', { label, byte_size: 8, type: use(label.slice(0, -1)) }));
      else if (INTEGER_SIZES[label])
        dies.set(
          label,
          die('base_type', { label, name: label, byte_size: size, encoding: size === 1 ? 6 : size === 8 ? 7 : 5 }),
        );
      else {
        const members = Object.entries(this.specs[label]).map(([name, type]) =>
          die('member', { name, type: use(type), data_member_location: this.member(label, name).offset }),
        );
        dies.set(label, die('structure_type', { label, name: label, byte_size: size }, ...members));
      }
    }
    return [...dies.values()];
  }

  private layout(struct: string) {
    const offsets: Record<string, number | undefined> = {};
    let size = 0;
    for (const [name, type] of Object.entries(this.specs[struct])) {
      const alignment = INTEGER_SIZES[type] ?? 8;
      offsets[name] = Math.ceil(size / alignment) * alignment;
      size = offsets[name] + this.sizeOf(type);
    }
    return { offsets, size: Math.ceil(size / 8) * 8 };
  }
}

const longs = (names: string) => Object.fromEntries(names.split(' ').map((name) => [name, 'long']));

export type Release = '4.4' | '4.19' | '6.1' | '6.12' | '7.3';

/** The members that the debugger reads, as they were in each release. */
export function kernelStructs(release: Release, isArm: boolean): Structs {
  const since = (first: Release) =>
    ['4.4', '4.19', '6.1', '6.12', '7.3'].indexOf(release) >= ['4.4', '4.19', '6.1', '6.12', '7.3'].indexOf(first);
  const symbols = { symtab: 'long', num_symtab: 'int', strtab: 'char*' };
  const memory: Record<string, string> = since('6.12')
    ? { mem: 'module_memory[7]' }
    : since('4.19')
      ? { core_layout: 'module_memory', init_layout: 'module_memory' }
      : { module_init: 'long', module_core: 'long', init_size: 'int', core_size: 'int' };
  return new Structs({
    list_head: { next: 'list_head*', prev: 'list_head*' },
    hlist_head: { first: 'hlist_node*' },
    hlist_node: { next: 'hlist_node*', pprev: 'hlist_node**' },
    rb_root: { rb_node: 'rb_node*' },
    rb_root_cached: { rb_root: 'rb_root', rb_leftmost: 'rb_node*' },
    rb_node: { __rb_parent_color: 'long', rb_right: 'rb_node*', rb_left: 'rb_node*' },
    item: { key: 'int', list: 'list_head', hash: 'hlist_node', tree: 'rb_node' },
    atomic: { counter: 'int' },
    thread_info: { flags: 'long', cpu: 'int' },
    cpu_context: longs('x19 x20 x21 x22 x23 x24 x25 x26 x27 x28 fp sp pc'),
    thread_struct: isArm ? { cpu_context: 'cpu_context' } : { sp: 'long' },
    inactive_task_frame: longs('r15 r14 r13 r12 bx bp ret_addr'),
    pt_regs: { regs: since('7.3') ? 'long[37]' : 'long[38]', stackframe: 'long[2]' },
    signal_struct: { thread_head: 'list_head' },
    task_struct: {
      ...(release === '4.19' ? { cpu: 'int' } : since('6.1') ? { thread_info: 'thread_info' } : {}),
      [since('6.1') ? '__state' : 'state']: 'int',
      ...{ stack: 'long', flags: 'int', exit_state: 'int', tasks: 'list_head', pid: 'int', tgid: 'int' },
      ...{ real_parent: 'task_struct*', thread_node: 'list_head', comm: 'char[16]', signal: 'signal_struct*' },
      thread: 'thread_struct',
    },
    rq: { cpu: 'int', curr: 'task_struct*', idle: 'task_struct*' },
    module_memory: { base: 'long', size: 'int' },
    mod_kallsyms: symbols,
    mod_arch_specific: isArm ? { core: 'long' } : { num_orcs: 'int', orc_unwind_ip: 'long', orc_unwind: 'long' },
    module_use: { source_list: 'list_head', source: 'module*' },
    module: {
      ...{ state: 'int', list: 'list_head', name: 'char[56]', ...memory, arch: 'mod_arch_specific' },
      ...(since('4.19') ? { kallsyms: 'mod_kallsyms*' } : symbols),
      ...{ sect_attrs: 'module_sect_attrs*', percpu: 'long', source_list: 'list_head', refcnt: 'atomic' },
    },
    attribute: { name: 'char*' },
    bin_attribute: { attr: 'attribute', private: 'long' },
    attribute_group: { bin_attrs: 'bin_attribute**' },
    module_sect_attr: since('6.1') ? { battr: 'bin_attribute', address: 'long' } : { name: 'char*', address: 'long' },
    module_sect_attrs: since('7.3')
      ? { grp: 'attribute_group', attrs: 'bin_attribute[0]' }
      : { grp: 'attribute_group', nsections: 'int', attrs: 'module_sect_attr[0]' },
    printk_log: {
      ts_nsec: 'long',
      len: 'short',
      text_len: 'short',
      dict_len: 'short',
      facility: 'char',
      level: 'char',
    },
    printk_info: { seq: 'long', ts_nsec: 'long', text_len: 'short', facility: 'char', level: 'char' },
    prb_data_blk_lpos: longs('begin next'),
    prb_desc: { state_var: 'long', text_blk_lpos: 'prb_data_blk_lpos' },
    prb_desc_ring: { count_bits: 'int', ...longs('descs infos head_id tail_id') },
    prb_data_ring: { size_bits: 'int', data: 'long' },
    printk_ringbuffer: { desc_ring: 'prb_desc_ring', text_data_ring: 'prb_data_ring' },
  });
}
