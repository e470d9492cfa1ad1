// A printer for circular lists whose links are members of the entries, as in Linux's <linux/list.h>.
//
//   (tsdbg) source examples/intrusive-list.mjs
//   (tsdbg) p tasks
//   (tsdbg) p tasks[1].name
//
// A link does not say what it is part of. Copy this file, and describe your own lists at its end.

/** `head` is the type of a list's head and `first` its link; each `entry` is on the list by its member `link`. */
function intrusiveList({ head, first, entry, link }) {
  return {
    type: head,
    summary: () => `list of ${entry}`,
    *children(list) {
      const end = list.member(first);
      const seen = new Set();
      for (let node = end.member('next'); node.toBigInt() !== end.address; node = node.member('next')) {
        if (seen.has(node.toBigInt())) throw new Error('the list has a cycle that misses its head');
        seen.add(node.toBigInt());
        yield node.dereference().containerOf(entry, link);
      }
    },
  };
}

export default [intrusiveList({ head: 'struct task_list', first: 'head', entry: 'struct task', link: 'link' })];
